// Phrases that several doubts share.
import { brief } from '../support/numbers.js';
import type { TransitionEvidence } from './evidence.js';

export const percent = (share: number): string => `${brief(100 * share, 2)}%`;

/** Where interface k lies. One past the last is another state. */
export function placeOf({ levels, from, cv }: TransitionEvidence, k: number): string {
  const position = levels.at(k)?.position;
  if (position === undefined) return 'another state';
  return position === null ? `state ${from}` : `${cv} = ${brief(position, 6)}`;
}

export function betterOrderParameter({ cv }: TransitionEvidence): string {
  return `Look at the paths with "rarepath report", and put the interfaces on a CV that follows all of them better than ${cv} does.`;
}
