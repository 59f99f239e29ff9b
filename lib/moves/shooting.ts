import type { Trajectory } from '../engines/engine.js';
import type { Ensemble } from '../ensembles/ensemble.js';
import type { Path } from '../paths/path.js';
import { RarepathError } from '../support/errors.js';
import type { MoveContext, Recipe, Rejection } from './mover.js';
import type { Sample, SampleSet } from './sample-set.js';
import { type Selector, selectorFor, type SelectorOptions } from './selectors.js';
import { type Proposal, TrialMover } from './trial-mover.js';

type Origin = NonNullable<Sample['origin']>;

/** The most frames that a trial may have, and the reason to give if it needs more. */
interface LengthLimit {
  readonly frames: number;
  readonly reason: Rejection;
}

/**
 * Shooting from a uniformly chosen interior frame is accepted with probability
 * exp(logRatio) (old length - 2) / (new length - 2). Given the threshold, that is a limit on the length.
 */
function lengthLimit(old: Path, margin: number, maxFrames: number): LengthLimit {
  const drawn = 2 + Math.floor((old.length - 2) * Math.exp(margin));
  return drawn <= maxFrames
    ? { frames: drawn, reason: 'metropolis' }
    : { frames: maxFrames, reason: 'max-frames' };
}

/** Why one part of a shot is of no use, if so. The shooting point may not be an end of the new path. */
function faultOf({ path, ending }: Trajectory, limit: LengthLimit): Rejection | undefined {
  if (ending !== 'stopped') return ending === 'max-frames' ? limit.reason : ending;
  return path.length < 2 ? 'not-in-ensemble' : undefined;
}

/** What the shooting moves share. In an ensemble of one length, the shooting point keeps its index. */
export abstract class Shooting extends TrialMover {
  /** @internal */
  protected readonly selector: Selector;
  /** @internal */
  protected readonly hasFixedLength: boolean;

  constructor(
    kind: string,
    protected readonly ensemble: Ensemble,
    selector?: SelectorOptions,
  ) {
    super(`${kind} shooting ${ensemble.name}`, [ensemble]);
    const { minLength, maxLength } = ensemble.compiled;
    this.selector = selectorFor(selector);
    this.hasFixedLength = minLength === maxLength;
    if (!this.hasFixedLength && !ensemble.compiled.hasDefiniteEnds) {
      throw new RarepathError(
        `cannot shoot in ${ensemble.name}: shooting needs paths of one length, or paths whose first and last frames are told from the others by the volumes that they are in`,
      );
    }
  }

  /** @internal */
  protected limitFor(old: Path, margin: number, maxFrames: number): LengthLimit {
    return lengthLimit(old, this.selector.isUniform ? margin : Infinity, maxFrames);
  }

  /** @internal */
  protected shot(
    old: Sample,
    path: Path,
    origin: Origin,
    logRatio: number,
    direction = 0,
  ): Proposal {
    const { selector } = this;
    const selection =
      selector.logProbability(path, origin.newIndex) -
      selector.logProbability(old.path, origin.oldIndex);
    return {
      trials: [{ ensemble: old.ensemble, replica: old.replica, path, origin, direction }],
      logRatio: logRatio + selection,
    };
  }

  /** @internal Keeps the path on one side of a frame, and regrows the other side with new noise. */
  protected regrow(
    old: Sample,
    oldIndex: number,
    forward: boolean,
    { engine, random }: MoveContext,
    logThreshold: number,
  ): Proposal {
    if (engine.deterministic) throw new RarepathError(ONE_WAY_NEEDS_NOISE);
    const limit = this.limitFor(old.path, -logThreshold, engine.maxFrames);
    const kept = forward ? old.path.slice(0, oldIndex) : old.path.slice(oldIndex + 1);
    if (limit.frames < kept.length + 2) return limit.reason;
    const grown = engine.propagate(old.path.snapshot(oldIndex), {
      stop: forward ? this.ensemble.stopForward(kept) : this.ensemble.stopBackward(kept),
      maxFrames: limit.frames - kept.length,
      random,
    });
    const path = forward ? kept.concat(grown.path) : grown.path.concat(kept);
    const newIndex = forward ? oldIndex : grown.path.length - 1;
    return (
      faultOf(grown, limit) ?? this.shot(old, path, { oldIndex, newIndex }, 0, forward ? 1 : -1)
    );
  }
}

interface OneWayShootingOptions {
  /** Uniform unless given. */
  selector?: SelectorOptions;
}

export interface TwoWayShootingOptions extends OneWayShootingOptions {
  /**
   * The width of a Gaussian change of the velocities, as a fraction of each particle's thermal speed.
   * Without it shooting is aimless: velocities are drawn afresh.
   */
  kick?: number;
}

/** Changes the velocities of one frame, and grows a new path backward and forward from it. */
export class TwoWayShooting extends Shooting {
  private readonly options: TwoWayShootingOptions;

  constructor(ensemble: Ensemble, { kick, selector }: TwoWayShootingOptions = {}) {
    super('two-way', ensemble, selector);
    this.options = { kick, selector };
  }

  /** @internal */
  override get recipe(): Recipe {
    return { type: 'TwoWayShooting', options: this.options };
  }

  propose(samples: SampleSet, context: MoveContext, logThreshold: number): Proposal {
    const old = samples.get(this.ensemble);
    if (old.path.length < 3) return 'no-shooting-point';
    return this.shootFrom(old, this.selector.pick(old.path, context.random), context, logThreshold);
  }

  /** @internal */
  shootFrom(old: Sample, oldIndex: number, context: MoveContext, logThreshold: number): Proposal {
    const { engine, random } = context;
    const point = engine.perturb(old.path.snapshot(oldIndex), random, this.options.kick);
    if (!point) return 'no-kinetic-energy';
    const limit = this.limitFor(old.path, point.logRatio - logThreshold, engine.maxFrames);
    if (limit.frames < 3) return limit.reason;

    const stop = this.ensemble.stopBackwardFromWithin();
    const backward = engine.propagate(point.snapshot, {
      stop: this.hasFixedLength ? { ...stop, room: oldIndex + 1 } : stop,
      maxFrames: limit.frames - 1,
      random,
    });
    const backwardFault = faultOf(backward, limit);
    if (backwardFault) return backwardFault;

    // If the backward part began in the wrong state, this stops at its first frame and costs nothing.
    const before = backward.path.slice(0, -1);
    if (this.hasFixedLength && before.length !== oldIndex) return 'not-in-ensemble';
    const forward = engine.propagate(point.snapshot, {
      stop: this.ensemble.stopForward(before),
      maxFrames: limit.frames - before.length,
      random,
    });
    const origin = { oldIndex, newIndex: before.length };
    return (
      faultOf(forward, limit) ?? this.shot(old, before.concat(forward.path), origin, point.logRatio)
    );
  }
}

/** Keeps the path on one side of a frame, and regrows the other side with new noise. */
export class OneWayShooting extends Shooting {
  private readonly options: OneWayShootingOptions;

  constructor(ensemble: Ensemble, { selector }: OneWayShootingOptions = {}) {
    super('one-way', ensemble, selector);
    this.options = { selector };
  }

  /** @internal */
  override get recipe(): Recipe {
    return { type: 'OneWayShooting', options: this.options };
  }

  propose(samples: SampleSet, context: MoveContext, logThreshold: number): Proposal {
    const old = samples.get(this.ensemble);
    if (old.path.length < 3) return 'no-shooting-point';
    const index = this.selector.pick(old.path, context.random);
    return this.regrow(old, index, context.random.uniform() < 0.5, context, logThreshold);
  }
}

export const ONE_WAY_NEEDS_NOISE =
  'one-way shooting would never leave its path under deterministic dynamics. Use two-way.';
