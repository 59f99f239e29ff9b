// What shows whether the sampling works: the paths of each ensemble, the moves, and the replicas.
import { ladderOf } from '../analysis/replicas.js';
import type { MoveSummary } from '../analysis/result.js';
import type { Legend } from '../storage/legend.js';
import { sum } from '../support/numbers.js';
import { type BarsChart, type Cell, MOST_CURVES } from './charts.js';
import { axisOf } from './cv-axes.js';
import { type Panel, single } from './figure.js';
import type { PathRun } from './path-run.js';

/** Up to so many, the flows of all ladders are in one figure. */
const MOST_LADDERS = 16;

const rangeOf = (names: readonly string[]): string =>
  [...new Set([names[0], names.at(-1)])].join(' ... ');

function nameOf({ states, transitions, method }: Legend, transition: number): string {
  const { from, to } = transitions[transition];
  return `from ${states[from]}${method === 'mistis' ? ` to ${to.map((end) => states[end]).join(', ')}` : ''}`;
}

function barsOf(
  row: string,
  value: string,
  rows: readonly string[],
  values: readonly number[],
): BarsChart {
  const cells = rows.map((name, i) => ({ row: name, column: 'all', value: values[i] }));
  return { kind: 'bars', labels: { row, column: 'chains', value }, rows, columns: ['all'], cells };
}

export function crossingPanel({ legend, setup, statistics }: PathRun): Panel {
  const variants = legend.transitions.map(({ plus, outer, interfaces: { cv, rising } }, i) => {
    const { heights, interfaces } = statistics.grids[i];
    const { byRank, combined } = statistics.crossingProbabilities(i);
    const positions = heights.map((height) => (rising ? height : -height));
    const pointsOf = (values: readonly number[]): { x: number; y: number }[] =>
      values.map((y, k) => ({ x: positions[k], y }));
    const series = (outer === null ? plus : [...plus, outer]).map((ensemble, rank) => ({
      name: legend.ensembles[ensemble],
      points: pointsOf(byRank[rank]),
    }));
    const isEmpty = !(combined[1] >= 0);
    return {
      name: nameOf(legend, i),
      caption:
        'The share of paths that get so far; one that ends in another state counts everywhere. The curve of each ensemble should fall to between 0.1 and 0.5 by the next dashed interface.',
      chart: {
        kind: 'lines',
        x: { label: axisOf(setup, cv).label },
        y: { label: 'crossing probability', isLog: true },
        series: isEmpty
          ? []
          : [...series, { name: 'combined', style: 'bold' as const, points: pointsOf(combined) }],
        isOrdered: true,
        rules: interfaces.map((k) => positions[k]),
      },
    } as const;
  });
  return { kind: 'crossing-probability', title: 'Crossing probabilities', variants };
}

/** The ensembles of each ladder, and then all others. */
function familiesOf(legend: Legend): [name: string, ensembles: number[]][] {
  const ladders = legend.transitions.map(ladderOf);
  const inLadders = new Set(ladders.flat());
  const others = [...legend.ensembles.keys()].filter((ensemble) => !inLadders.has(ensemble));
  const families = ladders.map((ladder, i): [string, number[]] => [nameOf(legend, i), ladder]);
  return others.length > 0
    ? [...families, [ladders.length > 0 ? 'other ensembles' : '', others]]
    : families;
}

export function lengthPanel({
  legend,
  statistics: { lengths, lengthEdges: edges },
}: PathRun): Panel {
  const { frameTime, maxFrames, timeUnit } = legend;
  const histogramOf = (counts: Float64Array): { x: number; y: number }[] => {
    const [first, last] = [counts.findIndex(Boolean), counts.findLastIndex(Boolean)];
    return edges.slice(0, -1).flatMap((edge, bin) => {
      const [low, high] = [edge - 0.5, edges[bin + 1] - 0.5];
      const y = counts[bin] / sum(counts) / Math.log10(high / low);
      return bin >= first - 1 && bin <= last + 1
        ? [{ x: frameTime * Math.sqrt(low * high), y }]
        : [];
    });
  };
  return {
    kind: 'path-lengths',
    title: 'Path lengths',
    variants: familiesOf(legend).map(([name, ensembles]) => ({
      name,
      caption: `The tails should die out well before the limit of ${maxFrames} frames, which is dashed if it is in sight.`,
      chart: {
        kind: 'lines',
        x: { label: `length (${timeUnit})`, isLog: true },
        y: { label: 'probability per decade' },
        series: ensembles.map((i) => ({
          name: legend.ensembles[i],
          style: 'steps',
          points: histogramOf(lengths[i]),
        })),
        isOrdered: true,
        rules: [maxFrames * frameTime],
      },
    })),
  };
}

export function movePanel({ legend, result: { moveGroups } }: PathRun): Panel {
  const outcomesOf = ({ accepted, rejections }: MoveSummary): [string, number][] => [
    ['accepted', accepted],
    ...Object.entries(rejections),
  ];
  const seen = moveGroups.flatMap((group) => outcomesOf(group).map(([outcome]) => outcome));
  const variantOf = (name: string, moves: readonly MoveSummary[]): Panel['variants'][number] => ({
    name,
    caption: `What became of ${sum(moves.map(({ attempts }) => attempts)).toLocaleString('en-US')} attempts. Rejections for max-frames or blow-up bias the result.`,
    chart: {
      kind: 'bars',
      labels: { row: 'move', column: 'outcome', value: 'share of the attempts (%)' },
      rows: moves.map((move) => move.name),
      columns: legend.outcomes.filter((outcome) => seen.includes(outcome)),
      cells: moves.flatMap((move) =>
        outcomesOf(move).map(([column, times]) => ({
          row: move.name,
          column,
          value: (100 * times) / move.attempts,
        })),
      ),
    },
  });
  const variants = [
    variantOf('all groups', moveGroups),
    ...moveGroups.map(({ name, movers }) => variantOf(name, movers)),
  ];
  return { kind: 'moves', title: 'Moves', variants };
}

export function decorrelationPanel({ legend: { ensembles }, tallies }: PathRun): Panel {
  const counts = ensembles.map((_, i) =>
    sum(tallies.map(({ replicas }) => replicas.decorrelated[i])),
  );
  return single(
    'decorrelated-paths',
    'Decorrelated paths',
    'Those that have passed through each ensemble. A path is decorrelated once it shares no frame with the last such path of its replica.',
    barsOf('ensemble', 'paths', ensembles, counts),
  );
}

export function treePanel({ legend: { ensembles, frameTime, timeUnit }, tree }: PathRun): Panel {
  const { branches, paths, decorrelated, replica } = tree;
  const timeOf = (frame: number): number => (frame - branches[0].shootingPoint) * frameTime;
  return single(
    'path-tree',
    `Path tree of replica ${replica}`,
    `In the first chain it has had ${paths.toLocaleString('en-US')} new paths, of which ${decorrelated.toLocaleString('en-US')} are decorrelated. These are the last, each joined to the one before at its shooting point. A reversal turns time leftward.`,
    {
      kind: 'tree',
      x: { label: `time (${timeUnit})` },
      branches: branches.map((branch) => ({
        ...branch,
        ensemble: ensembles[branch.ensemble],
        first: timeOf(branch.first),
        last: timeOf(branch.last),
        shootingPoint: timeOf(branch.shootingPoint),
      })),
    },
  );
}

export function exchangePanels({ legend, tallies, result }: PathRun): Panel[] {
  const { ensembles, transitions } = legend;
  const cells = ensembles.flatMap((row, i) =>
    ensembles.flatMap((column, j): Cell[] => {
      const times = sum(
        tallies.map(({ replicas }) => replicas.exchanges[i * ensembles.length + j]),
      );
      return times > 0 ? [{ row, column, value: (1000 * times) / result.steps }] : [];
    }),
  );
  if (cells.length === 0) return [];
  const labels = { row: 'from', column: 'to', value: 'exchanges per 1,000 steps' };
  const hub =
    transitions.length > 1 ? transitions.find(({ outer }) => outer !== null)?.outer : undefined;
  const arms = familiesOf(legend).map(([, family]) =>
    family.filter((i) => i !== hub).map((i) => ensembles[i]),
  );
  const flowAt = (ensemble: number): number => {
    const flows = tallies.map(({ replicas, steps }) => replicas.flow(ensemble, steps));
    return sum(flows.map(({ up }) => up)) / sum(flows.map(({ up, down }) => up + down));
  };
  const names = transitions.map((_, i) => nameOf(legend, i));
  const flows = transitions.map((transition, i) => ({
    name: names[i],
    points: ladderOf(transition).map((ensemble, x) => ({ x, y: flowAt(ensemble) })),
  }));
  const perPage = flows.length > MOST_LADDERS ? MOST_CURVES : flows.length;
  const pages = flows.flatMap((_, i) => (i % perPage === 0 ? [flows.slice(i, i + perPage)] : []));
  const trips = names.map((_, i) => sum(tallies.map(({ replicas }) => replicas.roundTrips[i])));
  return [
    single(
      'mixing-matrix',
      'Mixing matrix',
      'How often a replica moves from one ensemble to another.',
      {
        kind: 'matrix',
        labels,
        rows: ensembles,
        columns: ensembles,
        cells,
      },
    ),
    single(
      'exchange-graph',
      'Exchange graph',
      'The width of a line is the number of exchanges. A thin one is a bottleneck, and a missing one a wall.',
      {
        kind: 'graph',
        labels,
        cells: cells.filter(
          ({ row, column }) => ensembles.indexOf(row) < ensembles.indexOf(column),
        ),
        arms: transitions.length === 1 ? [arms.flat()] : arms.filter((arm) => arm.length > 0),
        hub: typeof hub === 'number' ? ensembles[hub] : undefined,
      },
    ),
    {
      kind: 'replica-flow',
      title: 'Replica flow',
      variants: pages.map((series) => ({
        name: pages.length > 1 ? rangeOf(series.map(({ name }) => name)) : '',
        caption:
          'The share of the replicas in an ensemble that were at the bottom of the ladder more lately than at its top. It should fall evenly; a steep step wants another interface.',
        chart: {
          kind: 'lines',
          x: { label: 'rung of the ladder', isWhole: true },
          y: { label: 'share going up', domain: [0, 1] },
          series,
        },
      })),
    },
    single(
      'round-trips',
      'Round trips',
      'From the bottom of a ladder to its top and back, by any replica. Each gives the paths at the top a fresh start in the state.',
      barsOf('ladder', 'round trips', names, trips),
    ),
  ];
}
