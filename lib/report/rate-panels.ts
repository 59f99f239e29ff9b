// The rates, their factors, what follows from them, and how they converge.
import { blockErrors, runningEstimates } from '../analysis/convergence.js';
import type { PooledSums, Ratio } from '../analysis/pooled-sums.js';
import { factorsOf } from '../analysis/factors.js';
import type { Estimate, Rate } from '../analysis/result.js';
import { DURATION } from '../analysis/transition-paths.js';
import { type Cell, type MatrixChart, MOST_CURVES } from './charts.js';
import { type Panel, single } from './figure.js';
import type { PathRun } from './path-run.js';

function matrixOf(
  value: string,
  states: readonly string[],
  cells: Cell[],
  column = 'to',
): MatrixChart {
  const [origins, ends] = (['row', 'column'] as const).map(
    (side) => new Set(cells.map((cell) => cell[side])),
  );
  const rows = states.filter((state) => origins.has(state));
  const columns = [...new Set([...states, ...ends])].filter((name) => ends.has(name));
  return { kind: 'matrix', labels: { row: 'from', column, value }, rows, columns, cells };
}

export function ratePanels({ legend, result }: PathRun): Panel[] {
  const { states, timeUnit } = legend;
  const byPair = (estimateOf: (rate: Rate) => Estimate): Cell[] =>
    result.rates.map((rate) => ({ row: rate.from, column: rate.to, ...estimateOf(rate) }));
  const fluxes = result.fluxes.map(({ from, value, error }, i) => ({
    row: from,
    column: legend.method === 'mistis' ? result.fluxes[i].ensemble : 'first interface',
    value,
    error,
  }));
  return [
    single(
      'rates',
      'Rates',
      'Each is the flux, times the probability of crossing the last interface, times the conditional probability.',
      matrixOf(
        `rate (per ${timeUnit})`,
        states,
        byPair((rate) => rate),
      ),
    ),
    single(
      'fluxes',
      'Fluxes',
      'First crossings after a visit to the state, over the time during which it was the last state visited.',
      matrixOf(`flux (per ${timeUnit})`, states, fluxes, 'through'),
    ),
    single(
      'conditional-probabilities',
      'Conditional probabilities',
      'The probability that a path through the last interface ends in each state.',
      matrixOf(
        'probability',
        states,
        byPair((rate) => rate.conditionalProbability),
      ),
    ),
  ];
}

export function kineticsPanels({ legend: { states, timeUnit }, sums }: PathRun): Panel[] {
  const times = sums.passageTimes().flatMap((time, i): Cell[] => {
    const [row, column] = [states[i % states.length], states[Math.floor(i / states.length)]];
    return time.value ? [{ row, column, ...time }] : [];
  });
  const populations = sums
    .populations()
    .flatMap((share, i) => (share.value ? [{ row: states[i], column: 'all', ...share }] : []));
  return [
    single(
      'populations',
      'Populations',
      'The share of the time during which each state is the last one visited, from the rate matrix.',
      {
        kind: 'bars',
        labels: { row: 'state', column: 'time', value: 'population' },
        rows: states,
        columns: ['all'],
        cells: populations,
      },
    ),
    single(
      'passage-times',
      'Mean first-passage times',
      'By any route through the other states. A rate that is not sampled or not observed counts as 0.',
      matrixOf(`time (${timeUnit})`, states, times),
    ),
  ];
}

/** The rates of one set of interfaces, or the duration of TPS. */
interface Measured {
  readonly pooled: PooledSums;
  readonly scale: number;
  readonly curves: readonly { name: string; ratios: readonly Ratio[] }[];
}

/** By variant. Of many rates out of one state, only the largest are drawn, and `remark` says so. */
function measuredIn({
  legend,
  pooled,
  sums,
}: PathRun): { name: string; remark: string; all: Measured[] }[] {
  const { states, transitions, frameTime, tps } = legend;
  if (tps) {
    const curves = [{ name: 'duration', ratios: [DURATION] }];
    return [{ name: '', remark: '', all: [{ pooled: pooled[0], scale: frameTime, curves }] }];
  }
  return states.flatMap((state, origin) => {
    const sets = [...transitions.keys()].filter((i) => transitions[i].from === origin);
    const rates = sets.flatMap((set) =>
      factorsOf(transitions[set]).rates.map((ratios, k) => ({
        name: `${state} → ${states[transitions[set].to[k]]}`,
        set,
        ratios,
        value: sums.products(set, ratios),
      })),
    );
    const observed = rates.filter(({ value }) => value > 0);
    const largest = observed.toSorted((a, b) => b.value - a.value).slice(0, MOST_CURVES);
    const drawn =
      rates.length > MOST_CURVES ? rates.filter((rate) => largest.includes(rate)) : rates;
    return {
      name: `from ${state}`,
      remark:
        observed.length > MOST_CURVES
          ? ` These are the ${MOST_CURVES} largest of ${observed.length} observed rates.`
          : '',
      all: sets.map((set) => ({
        pooled: pooled[set],
        scale: 1 / frameTime,
        curves: drawn.filter((rate) => rate.set === set),
      })),
    };
  });
}

export function runningPanel(run: PathRun): Panel {
  const { tps, timeUnit } = run.legend;
  return {
    kind: 'running-estimate',
    title: 'Running estimate',
    variants: measuredIn(run).map(({ name, remark, all }) => ({
      name,
      caption: `From the steps so far, less equilibration. It should wander within its band, and not drift.${remark}`,
      chart: {
        kind: 'lines',
        x: { label: 'steps' },
        y: tps
          ? { label: `mean duration (${timeUnit})` }
          : { label: `rate (per ${timeUnit})`, isLog: true },
        series: all.flatMap(({ pooled, scale, curves }) =>
          runningEstimates(
            pooled,
            curves.map(({ ratios }) => ratios),
            scale,
          ).map((looks, i) => ({
            name: curves[i].name,
            points: looks.map(({ steps, value, error }) => ({ x: steps, y: value, error })),
          })),
        ),
      },
    })),
  };
}

export function blockErrorPanel(run: PathRun): Panel {
  return {
    kind: 'block-errors',
    title: 'Block errors',
    variants: measuredIn(run).map(({ name, remark, all }) => {
      const series = all.flatMap(({ pooled, curves }) =>
        curves.map(({ name: label, ratios }) => ({
          name: label,
          points: blockErrors(pooled, ratios).map(({ blockSteps, error }) => ({
            x: blockSteps,
            y: 100 * error,
            error: (100 * error) / Math.sqrt(2 * (pooled.steps / blockSteps - 1)),
          })),
        })),
      );
      const top = Math.max(
        ...series.flatMap(({ points }) => points.map(({ y, error }) => y + error)),
      );
      return {
        name,
        caption: `The error if blocks of this length were independent. It levels off at the true error; if it still rises at the right, the run is too short.${remark}`,
        chart: {
          kind: 'lines',
          x: { label: 'block length (steps)', isLog: true },
          y: { label: 'relative error (%)', domain: [0, 1.05 * top || 1] },
          series,
        },
      };
    }),
  };
}
