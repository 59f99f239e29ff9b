// Whether a run is long enough for its errors.
import { brief } from '../support/numbers.js';
import type { Doubt } from './doubt.js';
import type { RunLength } from './evidence.js';

/** Of the slowest factor: what errors need before they are trusted, and before they are shown at all. */
export const CORRELATION_TIMES = { inAll: 100, perChain: 20, toShow: 10 };
export const MAX_ERROR_OF_A_FACTOR = 0.3;

export const spanning = (times: number): string =>
  `it spans only about ${brief(times, 2)} correlation times`;

export function tooShort(why: string, errors = 'its errors'): Doubt {
  const message = `The run is too short for ${errors} to be trusted: ${why}.`;
  return { cause: 'too-short', severity: 'temporary', message };
}

export function hasBasisForErrors({ correlationTimes, holdsFirstPath }: RunLength): boolean {
  return correlationTimes >= CORRELATION_TIMES.toShow && !holdsFirstPath;
}

export function spansEnough({ correlationTimes, chains }: RunLength): boolean {
  const { inAll, perChain } = CORRELATION_TIMES;
  return correlationTimes >= Math.max(inAll, perChain * chains);
}

/** `errors` names those that are meant, if not all of the run. */
export function doubtOnLength(length: RunLength, errors?: string): Doubt | undefined {
  if (length.isEquilibrating)
    return tooShort('its paths still hold frames that other dynamics made');
  if (!spansEnough(length)) return tooShort(spanning(length.correlationTimes), errors);
  if (length.holdsFirstPath) return tooShort('a replica still holds its first path');
  return length.worstError > MAX_ERROR_OF_A_FACTOR
    ? tooShort('a factor of the rate rests on too few paths', errors)
    : undefined;
}
