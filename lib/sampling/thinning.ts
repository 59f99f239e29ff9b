import type { PathStorage } from './descriptions.js';

/** The interval starts at `first`, and doubles each time that so many sets have been kept. */
export interface Thinning {
  readonly first: number;
  readonly setsPerDoubling: number;
}

/** Where a step is one move, it takes as many steps as there are ensembles to do the work of a cycle. */
export function thinningFor(stepsPerCycle: number, hasLargeFrames: boolean): Thinning {
  if (!hasLargeFrames || stepsPerCycle === 1)
    return { first: 16 * stepsPerCycle, setsPerDoubling: 8 };
  return { first: 32 * stepsPerCycle, setsPerDoubling: Math.ceil(8 / stepsPerCycle) };
}

/** It looks at the step alone. A rule that looked at the paths would bias the sample that is kept. */
export function keepsCurrentPaths(storage: PathStorage, thinning: Thinning, step: number): boolean {
  if (typeof storage === 'number') return step % storage === 0;
  if (storage !== 'thinned') return false;
  let interval = thinning.first;
  while (step > 2 * interval * thinning.setsPerDoubling) interval *= 2;
  return step % interval === 0;
}
