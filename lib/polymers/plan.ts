// Which levels a melt goes through, and what is refused.
import { OptionError } from '../support/errors.js';
import { brief } from '../support/numbers.js';
import { DENSITY, PUSH_OFF_STEPS } from './beads.js';
import { BLOB_MODELS, type BlobModel, FINER_STEPS, firstSteps } from './blobs.js';
import { type Chains, STRIDE } from './stage.js';

export interface MeltPlan extends Chains {
  /** From coarse to fine. */
  readonly models: readonly BlobModel[];
  /** Of plain dynamics at the end. */
  readonly steps: number;
}

/** A part of the work, as users are told of it. */
interface Phase {
  readonly name: string;
  readonly steps: number;
}

/** No bond between blobs can span half the box. A box of so many bonds shortens them by about 1%. */
const ROOM = 4;
const MAX_BEADS = 5_000_000;

const chainsFor = (side: number, length: number): number =>
  Math.ceil((DENSITY * side ** 3) / length);

function obstacleTo(
  { size, cutoff }: BlobModel,
  { length, side }: Chains,
): [option: string, problem: string] | undefined {
  if (length % size !== 0)
    return ['length', `blobs of ${size} beads do not divide a chain of ${length}`];
  if (side >= 2 * cutoff) return undefined;
  const least = chainsFor(2 * cutoff, length);
  return [
    'chains',
    `the box would be ${brief(side)} σ wide, but blobs of ${size} beads need twice their cutoff of ${cutoff} σ. That takes ${least} chains or more`,
  ];
}

/** Without a `blobSize`, it starts from the largest blobs that fit. */
export function planMelt(request: {
  chains: number;
  length: number;
  blobSize?: number;
  steps: number;
}): MeltPlan {
  const { chains, length, blobSize } = request;
  if (chains * length > MAX_BEADS)
    throw new OptionError(
      'chains',
      `${chains} chains of ${length} beads are more than the ${MAX_BEADS} beads that a melt may have`,
    );
  const shape = { chains, length, side: Math.cbrt((chains * length) / DENSITY) };
  const finest = BLOB_MODELS[BLOB_MODELS.length - 1];
  const ofAll = obstacleTo(finest, shape);
  if (ofAll) {
    const [option, problem] = ofAll;
    throw new OptionError(
      option,
      `${problem}.${option === 'length' ? ` Give a multiple of ${finest.size}.` : ''}`,
    );
  }
  const first = BLOB_MODELS.findIndex((model) =>
    blobSize === undefined
      ? model === finest || (!obstacleTo(model, shape) && shape.side >= ROOM * model.b)
      : model.size === blobSize,
  );
  if (first < 0) {
    const sizes = BLOB_MODELS.map(({ size }) => size).join(', ');
    throw new OptionError(
      'blobSize',
      `there are no parameters for blobs of ${blobSize ?? NaN} beads. The choices are: ${sizes}.`,
    );
  }
  const ofFirst = obstacleTo(BLOB_MODELS[first], shape);
  if (ofFirst)
    throw new OptionError('blobSize', `${ofFirst[1]}. Choose smaller blobs, or leave this out.`);
  return {
    ...shape,
    models: BLOB_MODELS.slice(first),
    steps: STRIDE * Math.ceil(request.steps / STRIDE),
  };
}

/** What to tell users of a box that is allowed, but narrow. */
export function noticeOf({ models: [{ size, b }], length, side }: MeltPlan): string | undefined {
  if (side >= ROOM * b || length === size) return undefined;
  return `so narrow a box cuts off the longest bonds between blobs of ${size} beads, which shrinks the chains by a few percent. ${chainsFor(ROOM * b, length)} chains or more avoid that.`;
}

export function phasesOf({ models, length, steps }: MeltPlan): Phase[] {
  return [
    ...models.map(({ size }, level) => ({
      name: `blobs of ${size}`,
      steps: level === 0 ? firstSteps(length / size) : FINER_STEPS,
    })),
    { name: 'push-off', steps: PUSH_OFF_STEPS },
    { name: 'plain dynamics', steps },
  ];
}
