import bars from 'cli-progress';

import type { MdResult, Progress, Rate, RunResult } from '../index.js';
import { count, duration, estimate, number, speed } from './format.js';
import { briefRate } from './format-rates.js';
import { isSurvey } from './format-survey.js';

/** A log gets its lines ever more rarely, from the first of these intervals to the second (seconds). */
const LOG_INTERVALS = { first: 2, longest: 300 };

export interface Status {
  readonly text: string;
  /** From 0 to 1. */
  readonly done: number;
}

const RATES_SHOWN = 2;

/** Of a whole matrix, only the rate that is least certain. */
function estimatesOf(result: RunResult): string[] {
  const { rates, transitionPaths, foreignFrames, committors, doubts, timeUnit } = result;
  if (committors) return [`${committors.transitionStates.length} transition states so far`];
  if (foreignFrames > 0) return [`equilibrating, ${count(foreignFrames)} foreign frames left`];
  if (transitionPaths) {
    const { duration: mean } = transitionPaths;
    const isRough = mean.value !== null && doubts.some(({ cause }) => cause === 'too-short');
    const unit = timeUnit === 'time unit' ? 'time units' : timeUnit;
    return [`duration in ${unit} ${isRough ? `about ${number(mean.value, 2)}` : estimate(mean)}`];
  }
  const describe = (rate: Rate): string =>
    `${rate.from} -> ${rate.to} ${rate.value === null ? 'not observed' : `${briefRate(rate)} per ${timeUnit}`}`;
  if (rates.length <= RATES_SHOWN) return rates.map(describe);
  const errorOf = ({ error, value }: Rate): number => (error ?? NaN) / (value ?? NaN);
  const seen = rates.filter(({ value }) => value !== null).sort((a, b) => errorOf(b) - errorOf(a));
  return [
    `${seen.length} of ${rates.length} rates seen`,
    ...seen.slice(0, 1).map((rate) => `worst ${describe(rate)}`),
  ];
}

export function samplingStatus({ phase, stage, result, seconds, secondsLeft }: Progress): Status {
  if (phase === 'first paths')
    return {
      text: `${isSurvey(result) ? 'preparing' : 'finding first paths'}${stage ? `: ${stage}` : ''}`,
      done: 0,
    };
  const parts = estimatesOf(result);
  const doubt = result.doubts.find(({ severity }) => severity !== 'temporary');
  if (doubt) parts.push(`in doubt: ${doubt.cause}`);
  if (secondsLeft !== undefined) parts.push(`${duration(secondsLeft)} left`);
  parts.push(`${count(result.steps)} steps`);
  return { text: parts.join(' | '), done: seconds / (seconds + (secondsLeft ?? Infinity)) };
}

export function mdStatus({ mdSteps, seconds, nsPerDay }: MdResult, total: number): Status {
  const left = (seconds * (total - mdSteps)) / mdSteps;
  const pace = nsPerDay === null ? '' : ` | ${speed(nsPerDay)}`;
  return { text: `${duration(left)} left | ${count(mdSteps)} steps${pace}`, done: mdSteps / total };
}

/** Shows progress on standard error: a bar on a terminal, plain lines anywhere else. */
export class ProgressDisplay {
  private bar: bars.SingleBar | undefined;
  private readonly start = performance.now();
  private lineAt = LOG_INTERVALS.first;

  show({ text, done }: Status): void {
    if (process.stderr.isTTY) return this.draw(text, done);
    const seconds = (performance.now() - this.start) / 1000;
    if (seconds < this.lineAt) return;
    this.lineAt =
      seconds + Math.min(LOG_INTERVALS.longest, Math.max(LOG_INTERVALS.first, seconds / 4));
    process.stderr.write(`[${duration(seconds)}] ${text}\n`);
  }

  close(): void {
    this.bar?.stop();
  }

  private draw(text: string, done: number): void {
    if (!this.bar) {
      this.bar = new bars.SingleBar({
        barsize: 20,
        barCompleteChar: '█',
        barIncompleteChar: '░',
        clearOnComplete: true,
        // The bar then cuts a long line itself, and a kill cannot leave the terminal's wrapping off.
        linewrap: true,
        // A template would expand braces in the names of states.
        format: (options, { progress }, payload: { text: string }) =>
          `${bars.Format.BarFormat(progress, options)} ${payload.text}`,
      });
      this.bar.start(1, 0, { text });
    }
    this.bar.update(done, { text });
  }
}
