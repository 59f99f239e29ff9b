import type { DriverParts, Progress } from '../sampling/driver.js';
import { DEFAULT_LIMITS } from '../sampling/limits.js';
import { count, duration, limitsShape } from '../setup/options.js';
import { closure } from '../setup/schema.js';
import type { Limits } from '../storage/format.js';
import { cores, signal } from './options.js';

/** Numbers may be text, as on the command line. Any limit here replaces all that the setup has. */
export interface SamplingOptions {
  /** Stop when the run holds this many steps in all. */
  steps?: number | string;
  /** Stop when every rate has this relative error or less. */
  untilError?: number | string;
  /** Stop after this wall time: seconds, or text such as `12h`. */
  maxTime?: number | string;
  /** Independent chains, one core each. All cores unless given. */
  workers?: number | string;
  /** The most work that a crash may lose. */
  checkpointEvery?: number | string;
  /** Random unless given here or in the setup. A resumed run keeps its seed, and refuses another. */
  seed?: number | string;
  /** Aborting makes a checkpoint, and resolves with the result so far. */
  signal?: AbortSignal;
  /** Called a few times a second. */
  onProgress?: (progress: Progress) => void;
}

export const samplingShape = {
  ...limitsShape,
  workers: cores.optional(),
  checkpointEvery: duration.optional(),
  seed: count(0).optional(),
  signal: signal.optional(),
  onProgress: closure<(progress: Progress) => void>().optional(),
};

export type CheckedSampling = Limits &
  Partial<Pick<DriverParts, 'checkpointEvery' | 'signal' | 'onProgress'>> & { workers?: number };

/** The first of these that sets any limit. */
export function chooseLimits(...candidates: (Limits | undefined)[]): Limits {
  const chosen =
    candidates.find(
      (c) => (c?.steps ?? c?.untilError ?? c?.maxTime ?? c?.equilibrate) !== undefined,
    ) ?? DEFAULT_LIMITS;
  const { steps, untilError, maxTime, equilibrate } = chosen;
  return { steps, untilError, maxTime, equilibrate };
}
