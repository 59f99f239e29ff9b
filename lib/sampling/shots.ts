// The shots of S-shooting and of committors. Only what they say of the states is kept.
import type { NativeEngine } from '../engines/native-engine.js';
import { allOut } from '../ensembles/algebra.js';
import { Alphabet } from '../ensembles/alphabet.js';
import type { StopCondition } from '../ensembles/ensemble.js';
import { stateOf, type States } from '../networks/states.js';
import type { Snapshot } from '../paths/frames.js';
import type { Path } from '../paths/path.js';
import type { Random } from '../random/random.js';
import { RarepathError } from '../support/errors.js';
import { anyOf, type Volume } from '../volumes/volume.js';
import { BLOW_UP_ADVICE } from './search.js';
import { Label, type ShotSums, weighShot } from './shot-windows.js';

/** The most numbers in the frames of one call of the engine. */
const PIECE_SIZE = 2 ** 20;

/** A trajectory in pieces that fit in memory. Each begins with the last frame of the one before. */
function* piecesFrom(
  engine: NativeEngine,
  start: Snapshot,
  { frames, stop, random }: { frames: number; stop?: StopCondition; random: Random },
): Generator<Path> {
  const most = Math.ceil(PIECE_SIZE / engine.layout.size);
  for (let [left, last] = [frames - 1, start]; ;) {
    const maxFrames = 1 + Math.min(left, most);
    const { path, ending } = engine.propagate(last, { stop, maxFrames, random });
    if (ending === 'blow-up') throw new RarepathError(`a shot blew up. ${BLOW_UP_ADVICE}`);
    yield path;
    left -= path.length - 1;
    if (ending === 'stopped' || left === 0) return;
    last = path.snapshot(-1);
  }
}

function withFreshVelocities(engine: NativeEngine, point: Path, random: Random): Snapshot {
  const drawn = engine.perturb(point.snapshot(0), random);
  if (drawn) return drawn.snapshot;
  throw new RarepathError(
    'sampling.points: a frame has more potential energy than engine.totalEnergy',
  );
}

export class CommittorShooter {
  private readonly stop: StopCondition;

  constructor(
    private readonly engine: NativeEngine,
    private readonly states: States,
  ) {
    this.stop = allOut(anyOf([...states.values()])).stopForward();
  }

  /** The state that is reached first, or -1, and the frames that it takes. */
  shoot(point: Path, random: Random): { state: number; frames: number } {
    const { engine, stop } = this;
    const start = withFreshVelocities(engine, point, random);
    let [last, frames] = [point, 1];
    for (last of piecesFrom(engine, start, { frames: engine.maxFrames, stop, random }))
      frames += last.length - 1;
    return { state: stateOf(this.states, last, -1), frames };
  }
}

/** The bias that the points were drawn under. Weights are relative to the `lowest` among them. */
export interface PointBias {
  readonly cv: string;
  readonly kT: number;
  readonly lowest: number;
}

export class SShooter {
  private readonly alphabet: Alphabet;
  /** By letter. */
  private readonly labelOf: number[];
  private readonly labels: Uint8Array;
  private readonly weights: Float64Array;

  /** @param volumes the two states and the region */
  constructor(
    private readonly engine: NativeEngine,
    volumes: readonly Volume[],
    private readonly lags: readonly number[],
    private readonly bias: PointBias | undefined,
  ) {
    this.alphabet = new Alphabet(volumes.map(({ condition }) => condition));
    this.labelOf = this.alphabet.letters.map(
      ([a, b, s]) => (a ? Label.a : 0) | (b ? Label.b : 0) | (s ? Label.s : 0),
    );
    const frames = 2 * lags[lags.length - 1] + 1;
    this.labels = new Uint8Array(frames);
    this.weights = new Float64Array(frames).fill(1);
  }

  /** Forward and backward, each for the longest lag. */
  shoot(point: Path, random: Random): ShotSums {
    const { engine, lags } = this;
    const middle = lags[lags.length - 1];
    const { positions, velocities } = withFreshVelocities(engine, point, random);
    for (const way of [1, -1]) {
      const start = { positions, velocities: velocities.map((v) => way * v) };
      let at = middle;
      for (const piece of piecesFrom(engine, start, { frames: middle + 1, random })) {
        const end = at + way * (piece.length - 1);
        this.label(way > 0 ? piece : piece.reversed(), Math.min(at, end));
        at = end;
      }
    }
    return weighShot(this.labels, this.weights, lags);
  }

  private label(piece: Path, start: number): void {
    const { bias, labels, weights } = this;
    const word = this.alphabet.spell(piece);
    const energies = bias && piece.values(bias.cv);
    for (let run = 0, frame = 0; run < word.length; frame += word[run + 1], run += 2) {
      if (word[run] < 0)
        throw new RarepathError('a CV of the states or the region is not a number on a shot');
      const [label, end] = [this.labelOf[word[run]], frame + word[run + 1]];
      if (label & Label.a && label & Label.b)
        throw new RarepathError('the two states overlap: a frame of a shot is in both');
      labels.fill(label, start + frame, start + end);
      if (!energies || !(label & Label.s)) continue;
      for (let i = frame; i < end; i++)
        weights[start + i] = Math.exp((bias.lowest - energies[i]) / bias.kT);
    }
  }
}
