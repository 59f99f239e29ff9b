import type { Ensemble } from '../ensembles/ensemble.js';
import type { Random } from '../random/random.js';
import { RarepathError } from '../support/errors.js';
import { sum } from '../support/numbers.js';
import type { MoveChange, MoveContext, Recipe } from './mover.js';
import type { SampleSet } from './sample-set.js';
import { Shooting } from './shooting.js';
import type { Proposal } from './trial-mover.js';

export const SPRING_DEFAULTS = { stiffness: 0.5, maxShift: 5 };

export interface SpringShootingOptions {
  /** Per frame: a shift of n frames the way that a shot goes is exp(-stiffness n) times as likely as one against it. 0.5 unless given. */
  stiffness?: number;
  /** The most frames by which the shooting point shifts at a time. 5 unless given. */
  maxShift?: number;
}

/**
 * One-way shooting from a frame near the last shooting point (after Brotzakis and
 * Bolhuis). That frame is part of the state of the chain, uniform over the interior of the path. The move
 * shifts it, shoots, and shifts it again by the mirrored rule, so that the move is its own reverse.
 */
export class SpringShooting extends Shooting {
  private readonly options: Required<SpringShootingOptions>;
  /** Of the shifts from `-maxShift` to `maxShift`, in the direction of the shot. */
  private readonly weights: number[];

  constructor(
    ensemble: Ensemble,
    {
      stiffness = SPRING_DEFAULTS.stiffness,
      maxShift = SPRING_DEFAULTS.maxShift,
    }: SpringShootingOptions = {},
  ) {
    super('spring', ensemble);
    if (!(stiffness >= 0) || !Number.isInteger(maxShift) || maxShift < 1 || maxShift > 1e6) {
      throw new RarepathError(
        'spring shooting needs a "stiffness" of 0 or more, and a whole "maxShift" from 1 to a million',
      );
    }
    this.options = { stiffness, maxShift };
    const weights = Array.from({ length: 2 * maxShift + 1 }, (_, i) =>
      Math.exp(-stiffness * Math.max(0, i - maxShift)),
    );
    const total = sum(weights);
    this.weights = weights.map((weight) => weight / total);
  }

  /** @internal */
  override get recipe(): Recipe {
    return { type: 'SpringShooting', options: this.options };
  }

  /** A path from another mover gets its frame here. That must outlast a rejection, or rejections would bias it. */
  override move(samples: SampleSet, context: MoveContext): MoveChange {
    const old = samples.get(this.ensemble);
    if (old.springIndex !== undefined || old.path.length < 3) return super.move(samples, context);
    const springIndex = this.selector.pick(old.path, context.random);
    return super.move(samples.with([{ ...old, springIndex }]), context);
  }

  propose(samples: SampleSet, context: MoveContext, logThreshold: number): Proposal {
    const { random } = context;
    const old = samples.get(this.ensemble);
    const direction = random.uniform() < 0.5 ? 1 : -1;
    const index = (old.springIndex ?? NaN) + direction * this.shift(random);
    if (!(index >= 1 && index <= old.path.length - 2)) return 'no-shooting-point';
    const proposal = this.regrow(old, index, direction > 0, context, logThreshold);
    if (typeof proposal === 'string') return proposal;
    const [trial] = proposal.trials;
    const springIndex = (trial.origin?.newIndex ?? NaN) - direction * this.shift(random);
    if (!(springIndex >= 1 && springIndex <= trial.path.length - 2)) return 'no-shooting-point';
    return { ...proposal, trials: [{ ...trial, springIndex }] };
  }

  private shift(random: Random): number {
    let left = random.uniform();
    const chosen = this.weights.findIndex((weight) => (left -= weight) < 0);
    return Math.max(0, chosen) - this.options.maxShift;
  }
}
