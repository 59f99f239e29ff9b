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

class GaussianSelector implements Selector {
  readonly isUniform = false;

  constructor(
    private readonly cv: string,
    private readonly center: number,
    private readonly width: number,
  ) {
    if (!Number.isFinite(center) || !(width > 0))
      throw new RarepathError('a Gaussian selector needs a "center" and a positive "width"');
  }

  pick(path: Path, random: Random): number {
    const logs = this.logProbabilities(path);
    let left = random.uniform();
    // Rounding may leave a little over at the end, which goes to the first frame.
    return (
      1 +
      Math.max(
        0,
        logs.findIndex((log) => (left -= Math.exp(log)) < 0),
      )
    );
  }

  logProbability(path: Path, index: number): number {
    return this.logProbabilities(path)[index - 1];
  }

  /** Relative to the largest weight, so that a path far from the center does not underflow. */
  private logProbabilities(path: Path): Float64Array {
    const { cv, center, width } = this;
    const logs = path
      .slice(1, -1)
      .values(cv)
      .map((value) => -0.5 * ((value - center) / width) ** 2);
    const most = logs.reduce((a, b) => Math.max(a, b));
    const logTotal = most + Math.log(logs.reduce((total, log) => total + Math.exp(log - most), 0));
    return logs.map((log) => log - logTotal);
  }
}

export function selectorFor(options: SelectorOptions | undefined): Selector {
  if (options?.type !== 'gaussian') return UNIFORM;
  return new GaussianSelector(options.cv, options.center, options.width);
}
