// Trials that hit the length limit or blow up are rejected, so the ensembles lack the paths that they stand for.
import { gammaInterval } from '../statistics/confidence.js';
import { brief } from '../support/numbers.js';
import type { Doubt } from './doubt.js';
import type { TransitionEvidence, Trials } from './evidence.js';

/** Relative biases. The first is under any error that a run is likely to reach, and the second over any of use. */
const BIAS = { tolerated: 0.005, fatal: 0.1 };
/** The first paths may be unlike the others, so a mover's first trials do not end a run. */
const ATTEMPTS_TO_JUDGE = 50;

/** `leverage` is the relative change of the result, over the share of its paths that an ensemble lacks. */
export interface WeighedTrials extends Trials {
  readonly leverage: { readonly cutOff: number; readonly blownUp: number };
}

/**
 * The missing paths may all be among those that go on to the next interface. Those at the limit are
 * also missing from the mean time between two crossings, where one weighs as much as many typical ones.
 */
export function weighTrials(
  { levels, minus, otherTrials, cycleFrames }: TransitionEvidence,
  maxFrames: number,
): WeighedTrials[] {
  const longest = minus ? maxFrames / cycleFrames : 0;
  const weighed = (trials: readonly Trials[], onward: number, reached: number): WeighedTrials[] => {
    const leverage = { cutOff: Math.max(1 / onward, reached * longest), blownUp: 1 / onward };
    return trials.map((one) => ({ ...one, leverage }));
  };
  const all = weighed([...(minus?.trials ?? []), ...otherTrials], 1, 1);
  let reached = 1;
  for (const { trials, probability } of levels) {
    all.push(...weighed(trials, probability.value ?? 1, reached));
    reached *= probability.value ?? 0;
  }
  return all;
}

/** `subject` is what they bias, such as "the rate". */
export function doubtsOnLostTrials(
  all: readonly WeighedTrials[],
  maxFrames: number,
  subject: string,
): Doubt[] {
  const kinds = [
    ['cutOff', 'length-limit', `hit the limit of ${maxFrames} frames`, 'Raise engine.maxFrames'],
    [
      'blownUp',
      'blow-up',
      'blew up or gave a CV that is not a number',
      'Check engine.timestep and the formulas',
    ],
  ] as const;
  return kinds.flatMap(([kind, cause, what, advice]): Doubt | [] => {
    // In equilibrium the ensemble would lack about the share that such trials have among the accepted ones.
    const biasOf = (trials: WeighedTrials, lost = trials[kind]): number =>
      (trials.leverage[kind] * lost) / (trials.accepted + trials[kind]) || 0;
    const leastBiasOf = (trials: WeighedTrials): number =>
      biasOf(trials, gammaInterval(trials[kind], Math.sqrt(trials[kind]), 1)[0]);
    const suspects = all.filter((trials) => biasOf(trials) > BIAS.tolerated);
    const worst = suspects.toSorted((a, b) => leastBiasOf(b) - leastBiasOf(a)).at(0);
    if (!worst) return [];
    const [bias, least] = [biasOf(worst), leastBiasOf(worst)];
    const share = brief((100 * worst[kind]) / worst.attempts, 2);
    const size = bias < BIAS.fatal ? `, perhaps by ${brief(100 * bias, 1)}%` : '';
    const isFirm = worst.attempts >= ATTEMPTS_TO_JUDGE && least > BIAS.tolerated;
    return {
      cause,
      severity: isFirm ? (least > BIAS.fatal ? 'fatal' : 'lasting') : 'temporary',
      message: `${share}% of the trials of "${worst.mover}" ${what}, which biases ${subject}${size}. ${advice}, and start a new run.`,
    };
  });
}
