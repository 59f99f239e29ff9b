// Phrases that several doubts share.
import { brief } from '../support/numbers.js';
import { withUnit } from '../units/labels.js';
import type { TransitionEvidence } from './evidence.js';

export const percent = (share: number): string => `${brief(100 * share, 2)}%`;

/** As `x = 0.3 nm`, for the CV of the interfaces unless another is named. Reduced units would only clutter a sentence. */
export function valueOf(
  { cv, cvUnits }: TransitionEvidence,
  value: number,
  digits: number,
  name = cv,
): string {
  const amount = brief(value, digits);
  const hasUnit = Object.hasOwn(cvUnits, name) && !cvUnits[name].startsWith('length unit');
  return `${name} = ${hasUnit ? withUnit(amount, cvUnits[name]) : amount}`;
}

/** Where interface k lies. One past the last is another state. */
export function placeOf(evidence: TransitionEvidence, k: number): string {
  const { levels, from } = evidence;
  const position = levels.at(k)?.position;
  if (position === undefined) return 'another state';
  return position === null ? `state ${from}` : valueOf(evidence, position, 6);
}

export function betterOrderParameter({ cv }: TransitionEvidence): string {
  return `Look at the paths with "rarepath report", and put the interfaces on a CV that follows all of them better than ${cv} does.`;
}
