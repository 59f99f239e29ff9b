// From the shots of S-shooting to C_AB(t) and the rates. docs/method.md derives it.
import { BlockSums } from '../statistics/block-sums.js';
import { gammaInterval, studentQuantile } from '../statistics/confidence.js';
import { type Estimate, NOT_OBSERVED, productOf } from '../statistics/estimate.js';
import { jackknife, totalOf } from '../statistics/jackknife.js';
import type { SurveyRecords } from '../storage/format.js';
import type { SurveyLegend } from '../storage/legend.js';
import { brief, mean, rounded, sum } from '../support/numbers.js';
import type { Doubt, DoubtCause } from '../verdict/doubt.js';
import { groupsFor } from './pooling.js';
import type { Rate } from './result.js';
import type { Finding } from './survey-analysis.js';
import { poolLate } from './umbrella.js';

/** Given points are taken in so many runs of neighbours, so that errors show how few they are. */
const POINT_GROUPS = 20;
/** What errors need before they are trusted, and before they are shown at all. */
const REACTIVE_SHOTS = { trusted: 100, toShow: 20 };
/** From this many shots a point on, only more points can lower the error. */
export const SHOTS_PER_POINT = 200;
/** A rate that so many shots have not shown needs another setup. */
const HOPELESS_SHOTS = 20_000;
const TOLERATED = { leaps: 0.05, bend: 0.1, saturation: 0.1 };

/** A shot adds its curve to the sums, and then its weight. */
export class ShotTally {
  /** By time; or for given points, by group. */
  readonly sums: BlockSums;
  readonly groups: Float64Array[];
  reactive = 0;
  passages = 0;
  leaps = 0;
  private readonly vector: Float64Array;

  constructor(
    private readonly lags: number,
    private readonly points = 0,
  ) {
    this.vector = new Float64Array(lags + 1);
    this.sums = new BlockSums(lags + 1);
    this.groups = Array.from({ length: Math.min(points, POINT_GROUPS) }, () => this.vector.slice());
  }

  add({ shots, curves }: SurveyRecords): void {
    const { vector, lags, groups } = this;
    for (let row = 0, next = 0; row < shots.weight.length; row++) {
      if (shots.hasCurve[row]) vector.set(curves.values.subarray(next, (next += lags)));
      else vector.fill(0);
      vector[lags] = shots.weight[row];
      this.reactive += shots.hasCurve[row];
      this.passages += shots.passages[row];
      this.leaps += shots.leaps[row];
      this.sums.add(vector);
      if (groups.length === 0) continue;
      const group = groups[Math.floor((shots.point[row] * groups.length) / this.points)];
      for (let k = 0; k <= lags; k++) group[k] += vector[k];
    }
  }
}

/** By least squares, over the points from `first` to `last`. */
function slopeOf(x: readonly number[], y: ArrayLike<number>, first: number, last: number): number {
  const some = x.slice(first, last + 1);
  const centre = mean(some);
  return (
    sum(some.map((value, i) => (value - centre) * y[first + i])) /
    sum(some.map((value) => (value - centre) ** 2))
  );
}

function independentGroups(
  tallies: readonly ShotTally[],
  width: number,
  points: number | undefined,
): { groups: Float64Array[]; doubt: string | undefined } {
  if (points !== undefined) {
    const groups = (tallies.at(0)?.groups ?? []).map((_, i) =>
      totalOf(
        tallies.map((tally) => tally.groups[i]),
        width,
      ),
    );
    return { groups, doubt: undefined };
  }
  const pooled = poolLate(
    tallies.map(({ sums }) => sums),
    width,
  );
  const { correlationSteps } = pooled.estimate([[width - 2, width - 1]]);
  const { number, doubt } = groupsFor(pooled.steps, correlationSteps || 1, tallies.length);
  return { groups: pooled.groups(number), doubt };
}

/** @param measured the population of S over that of each state, unless the setup gives them */
export function analyseCorrelation(
  { correlation, points, states, frameTime }: SurveyLegend,
  tallies: readonly ShotTally[],
  measured: readonly Estimate[] = [],
): Finding | undefined {
  if (!correlation) return undefined;
  const { lags, fit } = correlation;
  const factors = correlation.regionOver?.map((value) => ({ value, error: 0 })) ?? measured;
  const times = lags.map((lag) => rounded(lag * frameTime, 12));
  const middle = (fit[0] + fit[1]) >> 1;
  const { groups, doubt } = independentGroups(tallies, lags.length + 1, points?.count);
  const [slope, bend, ...curve] = jackknife(groups, lags.length + 1, (sums) => {
    const values = sums.subarray(0, -1).map((value) => value / sums[lags.length]);
    const whole = slopeOf(times, values, ...fit);
    const change = slopeOf(times, values, middle, fit[1]) - slopeOf(times, values, fit[0], middle);
    return [whole > 0 ? whole : NaN, change / whole, ...values];
  });
  const total = (count: (tally: ShotTally) => number): number => sum(tallies.map(count));
  const [shots, reactive] = [total(({ sums }) => sums.length), total((tally) => tally.reactive)];
  // Shots are correlated through their points, and their curves differ in weight. The error shows both.
  const independentPaths = Math.round(
    Math.min(reactive, ((slope.value ?? 0) / (slope.error ?? 1)) ** 2),
  );
  const rates = [0, 1].map((i): Rate => {
    const rate = productOf(slope, factors[i]);
    const { value, error } = rate;
    const hasBasis =
      value !== null && error !== null && reactive >= REACTIVE_SHOTS.toShow && groups.length > 3;
    const z = studentQuantile(groups.length - 1);
    return {
      from: states[i],
      to: states[1 - i],
      ...rate,
      reliable: false,
      doubts: [],
      interval: hasBasis ? gammaInterval(value, error, error ** 2 / value, z) : null,
      independentPaths,
      crossingProbability: NOT_OBSERVED,
      totalCrossingProbability: NOT_OBSERVED,
      conditionalProbability: NOT_OBSERVED,
    };
  });

  const leaps = total((tally) => tally.leaps) / total((tally) => tally.passages);
  // C_AB + C_BA is how far the populations have relaxed, and so how much the slope has fallen.
  const relaxed = sum(factors.map((factor) => productOf(curve[fit[1]], factor).value ?? 0));
  const [change, noise] = [bend.value ?? 0, bend.error ?? 0];
  const isFew = points !== undefined && points.count < POINT_GROUPS;
  const flaws: [DoubtCause, string | false][] = [
    [
      'few-paths',
      isFew &&
        `With ${points.count} shooting point(s), the errors cannot show how well they represent the region. Give ${POINT_GROUPS} or more.`,
    ],
    [
      'region',
      leaps > TOLERATED.leaps &&
        `${brief(100 * leaps, 2)}% of the transitions have one frame in the region, or none. Those with none are missed, which lowers the rate. Widen the region, or lower engine.stepsPerFrame.`,
    ],
    [
      'fit',
      Math.abs(change) > TOLERATED.bend + 3 * noise &&
        `The slope ${change > 0 ? 'rises' : 'falls'} by ${brief(100 * Math.abs(change), 2)}% from the first half of the fit to the second. Move the fit to where C(t) is straight, and raise pathTime if need be.`,
    ],
    [
      'fit',
      relaxed > TOLERATED.saturation &&
        `By the end of the fit the populations have relaxed by ${brief(100 * relaxed, 2)}%, and the slope is too low by nearly as much. Fit at shorter times.`,
    ],
  ];
  const isShort = reactive < REACTIVE_SHOTS.trusted;
  const severity = isShort || doubt ? 'temporary' : 'lasting';
  const found = flaws.flatMap(([cause, message]): Doubt | [] =>
    message ? { cause, severity, message } : [],
  );
  if (!isShort && rates.some(({ value }) => value === null))
    found.push({
      cause: slope.value === null ? 'fit' : 'windows',
      severity: reactive < HOPELESS_SHOTS ? 'temporary' : 'fatal',
      message:
        slope.value === null
          ? 'C(t) does not rise within the fit. Move the fit to where it does, and raise pathTime if need be.'
          : 'The umbrella windows do not reach both states and the region. Widen their range.',
    });
  else if (reactive === 0 && shots >= HOPELESS_SHOTS)
    found.push({
      cause: 'region',
      severity: 'fatal',
      message: `None of ${shots} shots goes from state to state. Put the region on the barrier, and raise pathTime.`,
    });
  const isExhausted = points !== undefined && shots >= SHOTS_PER_POINT * points.count;
  return {
    result: {
      rates,
      correlation: {
        from: states[0],
        to: states[1],
        fit: [times[fit[0]], times[fit[1]]],
        points: times.map((time, i) => ({ time, ...productOf(curve[i], factors[0]) })),
      },
    },
    doubt: isShort ? `only ${reactive} shot(s) go from state to state` : doubt,
    flaws: found,
    warnings: isExhausted
      ? [
          `Each of the ${points.count} points has had about ${Math.round(shots / points.count)} shots. Only more points can lower the error further.`,
        ]
      : [],
  };
}
