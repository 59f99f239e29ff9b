// What wire fencing, stone skipping and web throwing share. docs/method.md has the argument.
import { allOut } from '../ensembles/algebra.js';
import { Alphabet } from '../ensembles/alphabet.js';
import type { Ensemble, StopCondition } from '../ensembles/ensemble.js';
import type { Transition } from '../networks/transition.js';
import type { Path } from '../paths/path.js';
import type { Volume } from '../volumes/volume.js';
import type { Bias, MoveContext, Rejection } from './mover.js';
import type { SampleSet } from './sample-set.js';
import { type Proposal, TrialMover } from './trial-mover.js';

export interface SubpathOptions {
  /** The short trials of one move. */
  subpaths?: number;
  /** Whether a run samples with the weights that let it accept nearly every move. */
  highAcceptance?: boolean;
  /** As for two-way shooting. Only wire fencing has it. */
  kick?: number;
  /** Of web throwing: where its passages start. The interface before, unless given. */
  source?: number;
}

/** A plus ensemble, by its place among those of a transition. */
export interface Rung {
  readonly transition: Transition;
  readonly rank: number;
}

/** Frames of a path, from `start` up to `end`, that a move may begin from in `marks` ways. */
export interface Piece {
  readonly start: number;
  readonly end: number;
  readonly marks: number;
}

/** Frames on end that lie in one zone. */
interface ZoneRun {
  readonly zone: number;
  readonly start: number;
  readonly length: number;
}

/** Volumes that do not overlap. */
export class Zones {
  private readonly alphabet: Alphabet;
  private readonly byLetter: number[];

  constructor(volumes: readonly Volume[]) {
    this.alphabet = new Alphabet(volumes.map(({ condition }) => condition));
    this.byLetter = this.alphabet.letters.map((holds) => holds.indexOf(true));
  }

  /** A zone is the index of its volume, or -1 for all that is left. */
  runsIn(path: Path): ZoneRun[] {
    const word = this.alphabet.spell(path);
    const runs: ZoneRun[] = [];
    for (let i = 0, start = 0; i < word.length; start += word[i + 1], i += 2)
      runs.push({ zone: this.byLetter[word[i]] ?? -1, start, length: word[i + 1] });
    return runs;
  }
}

/** Each ends a trajectory at the first frame that `frames` cannot take. */
export class Stops {
  readonly forward: StopCondition;
  readonly backward: StopCondition;

  constructor(frames: Ensemble) {
    [this.forward, this.backward] = [frames.stopForward(), frames.stopBackward()];
  }
}

export const DEFAULT_SUBPATHS = 4;

/**
 * Picks a piece of the path, replaces it by a series of short trials, and continues the last of them into
 * a whole path. By itself that keeps the ensemble in which each path counts as often as its bias says.
 */
export abstract class SubpathMove extends TrialMover {
  readonly ensemble: Ensemble;
  /** The flux needs the plain lengths of [0+], so that ensemble is never weighted. */
  readonly hasHighAcceptance: boolean;
  protected readonly transition: Transition;
  protected readonly subpaths: number;
  private readonly toState: Stops;

  constructor(kind: string, { transition, rank }: Rung, options: SubpathOptions) {
    const ensemble = transition.plus[rank];
    super(`${kind} shooting ${ensemble.name}`, [ensemble]);
    [this.ensemble, this.transition] = [ensemble, transition];
    this.hasHighAcceptance = rank > 0 && (options.highAcceptance ?? true);
    this.subpaths = options.subpaths ?? DEFAULT_SUBPATHS;
    this.toState = new Stops(allOut(transition.anyState));
  }

  /** A transition counts twice, since its time reverse is turned into it. */
  override readonly balancedUnder: Bias = (path) =>
    Math.max(1, marksOf(this.piecesOf(path))) * (this.transition.state.contains(path, -1) ? 1 : 2);

  protected abstract piecesOf(path: Path): Piece[];

  /** Gives the last of the short trials that was accepted. It must be as likely as the way back. */
  protected abstract roam(piece: Path, context: MoveContext): Path | Rejection;

  propose(samples: SampleSet, context: MoveContext): Proposal {
    const { ensemble, replica, path: old } = samples.get(this.ensemble);
    const { engine, random } = context;
    const pieces = this.piecesOf(old);
    if (pieces.length === 0) return 'no-shooting-point';
    let chosen = 0;
    for (let mark = random.integer(marksOf(pieces)); mark >= pieces[chosen].marks; chosen++)
      mark -= pieces[chosen].marks;
    const { start, end } = pieces[chosen];
    const core = this.roam(old.slice(start, end), context);
    if (typeof core === 'string') return core;

    const room = engine.maxFrames - core.length + 1;
    if (room < 1) return 'max-frames';
    const before = engine.propagate(core.snapshot(0), {
      stop: this.toState.backward,
      maxFrames: room,
      random,
    });
    if (before.ending !== 'stopped') return before.ending;
    const after = engine.propagate(core.snapshot(-1), {
      stop: this.toState.forward,
      maxFrames: room - before.path.length + 1,
      random,
    });
    if (after.ending !== 'stopped') return after.ending;

    const whole = before.path.slice(0, -1).concat(core).concat(after.path.slice(1));
    const { state } = this.transition;
    const isReversed =
      state.contains(whole, -1) && (!state.contains(whole, 0) || random.uniform() < 0.5);
    // The new piece descends from the old one, and may hold the positions of one of its frames.
    const index = before.path.length - 1 + (core.length >> 1);
    const origin = {
      oldIndex: start + random.integer(end - start),
      newIndex: isReversed ? whole.length - 1 - index : index,
    };
    const path = isReversed ? whole.reversed() : whole;
    return { trials: [{ ensemble, replica, path, origin }], logRatio: 0 };
  }
}

function marksOf(pieces: readonly Piece[]): number {
  let total = 0;
  for (const { marks } of pieces) total += marks;
  return total;
}
