// The shots of S-shooting and of committors. Only what they say of the states is kept.
import type { CoreEngine } from '../engines/core-engine.js';
import { allOut } from '../ensembles/algebra.js';
import type { StopCondition } from '../ensembles/ensemble.js';
import { stateOf, type States } from '../networks/states.js';
import type { Snapshot } from '../paths/frames.js';
import type { Path } from '../paths/path.js';
import type { Random } from '../random/random.js';
import { RarepathError } from '../support/errors.js';
import { anyOf } from '../volumes/volume.js';
import { BLOW_UP_ADVICE } from './search.js';
import type { LabelledFrames, ShotLabeller } from './shot-labels.js';
import { type ShotSums, weighShot } from './shot-windows.js';

/** The most numbers in the frames of one call of the engine. */
const PIECE_SIZE = 2 ** 20;

/** The state that is reached first, or -1, and the frames that it takes. */
interface ShotEnding {
  readonly state: number;
  readonly frames: number;
}

export type Shot = ShotEnding | ShotSums;

export function blowUp(): RarepathError {
  return new RarepathError(`a shot blew up. ${BLOW_UP_ADVICE}`);
}

export function stopInAny(states: States): StopCondition {
  return allOut(anyOf([...states.values()])).stopForward();
}

/** A trajectory in pieces that fit in memory. Each begins with the last frame of the one before. */
function* piecesFrom(
  engine: CoreEngine,
  start: Snapshot,
  { frames, stop, random }: { frames: number; stop?: StopCondition; random: Random },
): Generator<Path> {
  const most = Math.ceil(PIECE_SIZE / engine.layout.size);
  for (let [left, last] = [frames - 1, start]; ;) {
    const maxFrames = 1 + Math.min(left, most);
    const { path, ending } = engine.propagate(last, { stop, maxFrames, random });
    if (ending === 'blow-up') throw blowUp();
    yield path;
    left -= path.length - 1;
    if (ending === 'stopped' || left === 0) return;
    last = path.snapshot(-1);
  }
}

export function withFreshVelocities(engine: CoreEngine, point: Path, random: Random): Snapshot {
  const drawn = engine.perturb(point.snapshot(0), random);
  if (drawn) return drawn.snapshot;
  throw new RarepathError(
    'sampling.points: a frame has more potential energy than engine.totalEnergy',
  );
}

export class CommittorShooter {
  private readonly stop: StopCondition;

  constructor(
    private readonly engine: CoreEngine,
    private readonly states: States,
  ) {
    this.stop = stopInAny(states);
  }

  shoot(point: Path, random: Random): ShotEnding {
    const { engine, stop } = this;
    const start = withFreshVelocities(engine, point, random);
    let [last, frames] = [point, 1];
    for (last of piecesFrom(engine, start, { frames: engine.maxFrames, stop, random }))
      frames += last.length - 1;
    return { state: stateOf(this.states, last, -1), frames };
  }
}

export class SShooter {
  private readonly labelled: LabelledFrames;

  constructor(
    private readonly engine: CoreEngine,
    private readonly labeller: ShotLabeller,
    private readonly lags: readonly number[],
  ) {
    const frames = 2 * lags[lags.length - 1] + 1;
    this.labelled = { labels: new Uint8Array(frames), weights: new Float64Array(frames).fill(1) };
  }

  /** Forward and backward, each for the longest lag. */
  shoot(point: Path, random: Random): ShotSums {
    const { engine, lags, labelled } = this;
    const middle = lags[lags.length - 1];
    const { positions, velocities } = withFreshVelocities(engine, point, random);
    for (const way of [1, -1]) {
      const start = { positions, velocities: velocities.map((v) => way * v) };
      let at = middle;
      for (const piece of piecesFrom(engine, start, { frames: middle + 1, random })) {
        this.labeller.label(piece, at, way, labelled);
        at += way * (piece.length - 1);
      }
    }
    return weighShot(labelled.labels, labelled.weights, lags);
  }
}
