import type { Path } from '../paths/path.js';
import type { Random } from '../random/random.js';
import { RarepathError } from '../support/errors.js';

/** How a shooting point is chosen from the interior frames of a path. */
export type SelectorOptions =
  | { type: 'uniform' }
  /** By the weight exp(-(cv - center)^2 / (2 width^2)). */
  | { type: 'gaussian'; cv: string; center: number; width: number };

export interface Selector {
  /** Whether the acceptance of a shot depends on the length of the new path alone. */
  readonly isUniform: boolean;
  pick(path: Path, random: Random): number;
  logProbability(path: Path, index: number): number;
}

const UNIFORM: Selector = {
  isUniform: true,
  pick: (path, random) => 1 + random.integer(path.length - 2),
  logProbability: (path) => -Math.log(path.length - 2),
};

/** Of the interior frames, relative to the largest, so that those of a path far from the center do not underflow. */
interface Weights {
  readonly cumulative: Float64Array;
  /** The log of that weight. */
  readonly largest: number;
}

class GaussianSelector implements Selector {
  readonly isUniform = false;
  private readonly known = new WeakMap<Path, Weights>();

  constructor(
    private readonly cv: string,
    private readonly center: number,
    private readonly width: number,
  ) {
    if (!Number.isFinite(center) || !(width > 0))
      throw new RarepathError('a Gaussian selector needs a "center" and a positive "width"');
  }

  pick(path: Path, random: Random): number {
    const { cumulative } = this.weigh(path);
    const draw = random.uniform() * cumulative[cumulative.length - 1];
    // A CV that is NaN matches no frame, and the shot is then rejected for its ratio.
    return (
      1 +
      Math.max(
        0,
        cumulative.findIndex((total) => draw < total),
      )
    );
  }

  logProbability(path: Path, index: number): number {
    const { cumulative, largest } = this.weigh(path);
    const logTotal = largest + Math.log(cumulative[cumulative.length - 1]);
    return this.logWeight(path.value(this.cv, index)) - logTotal;
  }

  private logWeight(value: number): number {
    return -0.5 * ((value - this.center) / this.width) ** 2;
  }

  /** A path is asked again after each rejected shot. */
  private weigh(path: Path): Weights {
    const known = this.known.get(path);
    if (known) return known;
    const logs = path
      .slice(1, -1)
      .values(this.cv)
      .map((value) => this.logWeight(value));
    const largest = logs.reduce((a, b) => (b > a ? b : a));
    const { exp } = Math;
    let total = 0;
    const weights = { largest, cumulative: logs.map((log) => (total += exp(log - largest))) };
    this.known.set(path, weights);
    return weights;
  }
}

export function selectorFor(options: SelectorOptions | undefined): Selector {
  if (options?.type !== 'gaussian') return UNIFORM;
  return new GaussianSelector(options.cv, options.center, options.width);
}
