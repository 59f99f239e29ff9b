// From the samples of umbrella windows to a free-energy profile and populations.
import type { BlockSums } from '../statistics/block-sums.js';
import type { Estimate } from '../statistics/estimate.js';
import { jackknife, totalOf } from '../statistics/jackknife.js';
import { Wham } from '../statistics/wham.js';
import type { SurveyLegend, UmbrellaLegend } from '../storage/legend.js';
import { brief, sum } from '../support/numbers.js';
import type { Doubt } from '../verdict/doubt.js';
import { PooledSums } from './pooled-sums.js';
import { groupsFor } from './pooling.js';
import type { FreeEnergy } from './result.js';
import type { Finding } from './survey-analysis.js';
import { offsetFrom, WindowBins, WindowTally } from './window-tally.js';

const EQUILIBRATION_SHARE = 0.1;
/** Between neighbours. Under the first, one more window would pay; under the second, errors are wrong. */
const OVERLAP = { poor: 0.03, none: 0.001 };
/** The share of the probability beyond the outermost windows that populations can bear. */
const TOLERATED_OUTSIDE = 0.01;

/** The chains together, without the start of each. */
export function poolLate(chains: readonly BlockSums[], width: number): PooledSums {
  const stretches = chains.map((sums) => ({
    sums,
    start: Math.floor(EQUILIBRATION_SHARE * sums.blocks),
  }));
  return new PooledSums(stretches, width);
}

/** It starts from the mean forces of the springs, integrated. */
function whamFor(legend: UmbrellaLegend, bins: WindowBins, offsets: readonly number[]): Wham {
  const { centers, spring, period } = legend;
  const biases = Array.from({ length: bins.count }, (_, bin) =>
    Float64Array.from(
      centers,
      (centre) => (spring / 2) * offsetFrom(centre, bins.positionOf(bin + 0.5), period) ** 2,
    ),
  );
  const energies = [0];
  for (let k = 1; k < centers.length; k++) {
    const force = (-spring * (offsets[k - 1] + offsets[k])) / 2;
    energies.push(energies[k - 1] + force * (centers[k] - centers[k - 1]));
  }
  return new Wham(biases, energies);
}

function overlapWarnings({ cv, windows }: FreeEnergy): string[] {
  const worst = windows
    .slice(0, -1)
    .reduce((a, b) => ((b.overlap ?? 0) < (a.overlap ?? 0) ? b : a));
  if ((worst.overlap ?? 0) >= OVERLAP.poor) return [];
  const next = windows[windows.indexOf(worst) + 1];
  return [
    `The windows at ${cv} = ${brief(worst.center)} and ${brief(next.center)} share only ${brief(100 * (worst.overlap ?? 0), 2)}% of their samples. Use more windows or, if they slide off a barrier, a higher stiffness.`,
  ];
}

/** `regionOver` is the population of the region S over that of each state. */
export function analyseUmbrella(
  { umbrella, states }: SurveyLegend,
  tallies: readonly WindowTally[],
): (Finding & { regionOver: Estimate[] }) | undefined {
  if (!umbrella) return undefined;
  const { cv, centers, kT } = umbrella;
  const bins = new WindowBins(umbrella);
  const [count, width] = [centers.length, (2 + states.length) * bins.count];
  const series = poolLate(
    tallies.map((tally) => tally.series),
    2 * count + 1,
  );
  const means = centers.map((_, k) => series.estimate([[k, 2 * count]]));
  const offsets = means.map(({ value }) => value - WindowTally.shiftFor(umbrella) || 0);
  const slowest = Math.max(1, ...means.map(({ correlationSteps }) => correlationSteps));
  const { number, doubt } = groupsFor(series.steps, slowest, tallies.length);
  const pooled = poolLate(
    tallies.map((tally) => tally.histograms),
    width,
  );
  const groups = pooled.groups(number);

  const wham = whamFor(umbrella, bins, offsets);
  const shareOf = (sums: Float64Array, weights: Float64Array, start: number, end: number): number =>
    sum(sums.subarray(start, end).map((samples, i) => samples * weights[(start + i) % bins.count]));
  const starts = Array.from(
    { length: (bins.count - 2 * bins.margin) / WindowBins.PER_POINT },
    (_, i) => bins.margin + i * WindowBins.PER_POINT,
  );
  const estimates = jackknife(groups, width, (sums) => {
    const { weights } = wham.solve(sums.subarray(0, bins.count));
    const [region, ...populations] = Array.from({ length: 1 + states.length }, (_, i) =>
      shareOf(sums, weights, (1 + i) * bins.count, (2 + i) * bins.count),
    ).map((share) => share || NaN);
    return [
      ...starts.map((bin) => -Math.log(shareOf(sums, weights, bin, bin + WindowBins.PER_POINT))),
      ...populations,
      ...populations.map((population) => region / population),
    ];
  });
  const profile = estimates.splice(0, starts.length);
  const populations = estimates.splice(0, states.length);
  const lowest = Math.min(...profile.map(({ value }) => value ?? Infinity));

  const counts = totalOf(groups, width).subarray(0, bins.count);
  const { weights, overlaps } = wham.solve(counts);
  const acrossCut = (k: number): number =>
    sum(overlaps.slice(0, k + 1).map((row) => sum(row.subarray(k + 1))));
  const freeEnergy: FreeEnergy = {
    cv,
    kT,
    points: profile.map(({ value, error }, i) => ({
      position: bins.positionOf(starts[i] + WindowBins.PER_POINT / 2),
      value: value === null ? null : value - lowest,
      error,
    })),
    windows: centers.map((center, k) => ({
      center,
      mean: center + offsets[k],
      acceptance: series.total(count + k) / series.steps || 0,
      overlap: k + 1 < count ? acrossCut(k) : null,
    })),
  };

  const poorOverlap = doubt ? [] : overlapWarnings(freeEnergy);
  const isBroken = freeEnergy.windows.some(({ overlap }) => (overlap ?? 1) < OVERLAP.none);
  const flaws: Doubt[] = isBroken
    ? poorOverlap.map((message) => ({ cause: 'windows', severity: 'fatal', message }))
    : [];
  const flaw = (message: string): void =>
    void flaws.push({ cause: 'windows', severity: doubt ? 'temporary' : 'lasting', message });
  const outside = 1 - shareOf(counts, weights, bins.margin, bins.count - bins.margin);
  const strays = bins.isRing ? 0 : (counts[0] + counts[bins.count - 1]) / pooled.steps;
  if (strays > TOLERATED_OUTSIDE)
    flaw(`Samples stray far beyond the range of ${cv}. Raise the stiffness.`);
  else if (states.length > 0 && outside > TOLERATED_OUTSIDE) {
    flaw(
      `${brief(100 * outside, 2)}% of the probability lies beyond the range of ${cv}, where the windows hardly reach, so the populations may be off. Widen the range.`,
    );
  }
  return {
    result: {
      freeEnergy,
      populations: states.map((state, i) => ({ state, ...populations[i] })),
      equilibrationSteps: sum(tallies.map(({ histograms }) => histograms.length)) - pooled.steps,
    },
    doubt,
    flaws,
    warnings: isBroken ? [] : poorOverlap,
    regionOver: estimates,
  };
}
