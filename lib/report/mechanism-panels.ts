// Paths, their density, free energies and committors, along the CVs.
import { binIn, type Bins, type Profile, ReweightedPaths } from '../analysis/reweighted-paths.js';
import type { Estimate } from '../statistics/estimate.js';
import type { Trace } from '../storage/format.js';
import { rounded, sum } from '../support/numbers.js';
import { wrap } from '../volumes/axis.js';
import {
  type Axis,
  type LinesChart,
  MOST_CURVES,
  type PlaneChart,
  type Point,
  type Series,
} from './charts.js';
import { axisOf, bandsOf } from './cv-axes.js';
import type { Panel } from './figure.js';
import { outlinesIn } from './outlines.js';
import type { PathRun } from './path-run.js';

const PROFILE_BINS = 48;
const DENSITY_BINS = { least: 24, most: 56, framesEach: 6 };
const PATHS_SHOWN = 12;
const MOST_PAIRS = 6;
const NAMES_SHOWN = 6;
/** Up to so many curves, a key can name them all. */
const MOST_PROFILES = 16;

type Variant = Panel['variants'][number];
type Weighted = readonly { trace: Trace; weight: number }[];

/** Traces are in single precision, and more digits would be noise. */
const tidy = (value: number): number => rounded(value, 6);

const someOf = (names: readonly string[]): string =>
  names.length > NAMES_SHOWN + 1
    ? `${names.slice(0, NAMES_SHOWN).join(', ')} and ${names.length - NAMES_SHOWN} more`
    : names.join(', ');

/** The first CVs first. */
export function pairsOf(cvs: readonly string[]): [number, number][] {
  return cvs
    .flatMap((_, y) => cvs.slice(0, y).map((__, x): [number, number] => [x, y]))
    .slice(0, MOST_PAIRS);
}

/** With the range of the traces, unless it is periodic. Periodic values are wrapped, in place. */
function spanning(axis: Axis, cv: number, traces: readonly Trace[]): PlaneChart['x'] {
  let [low, high] = [Infinity, -Infinity];
  for (const { values } of traces) {
    values[cv].forEach((value, i) => {
      values[cv][i] = wrap(value, axis.period ?? 0);
      if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
    });
  }
  if (!(low < high)) [low, high] = low === high ? [low - 1, high + 1] : [0, 1];
  return { ...axis, domain: axis.domain ?? [low, high] };
}

function binsOf({ domain: [low, high] }: PlaneChart['x'], count: number): Bins {
  return { low, high, count };
}

const middleOf = ({ low, high, count }: Bins, bin: number): number =>
  low + ((bin + 0.5) * (high - low)) / count;

/** Spread over the run, and over the pairs of states. Of many pairs, those with the most traces are taken. */
function examplesOf(
  traces: readonly Trace[],
  states: readonly string[],
): { name: string; trace: Trace }[] {
  const kinds = new Map<string, Trace[]>();
  for (const trace of traces) {
    const [a, b] = [trace.startState, trace.endState].sort((i, j) => i - j).map((i) => states[i]);
    const name = a === b ? `back to ${a}` : `${a} ↔ ${b}`;
    if (!kinds.has(name)) kinds.set(name, []);
    kinds.get(name)?.push(trace);
  }
  const most = kinds.size > PATHS_SHOWN ? MOST_CURVES : kinds.size;
  const each = Math.ceil(PATHS_SHOWN / most);
  return [...kinds]
    .sort(([, a], [, b]) => b.length - a.length)
    .slice(0, most)
    .sort(([a], [b]) => a.localeCompare(b, 'en'))
    .flatMap(([name, all]) =>
      all
        .filter((_, i) => (all.length - 1 - i) % Math.ceil(all.length / each) === 0)
        .map((trace) => ({ name, trace })),
    );
}

function densityOf(
  paths: Weighted,
  pair: readonly number[],
  axes: readonly PlaneChart['x'][],
): PlaneChart['content'] {
  const frames = sum(paths.map(({ trace }) => trace.values[0].length));
  const { least, most, framesEach } = DENSITY_BINS;
  const count = Math.max(least, Math.min(most, Math.round(Math.sqrt(frames / framesEach))));
  const [xs, ys] = axes.map((axis) => binsOf(axis, count));
  const density = new Float64Array(count * count);
  for (const { trace, weight } of paths) {
    trace.values[pair[0]].forEach((x, frame) => {
      const [i, j] = [binIn(xs, x), binIn(ys, trace.values[pair[1]][frame])];
      if (i >= 0 && j >= 0) density[j * count + i] += weight * trace.stride;
    });
  }
  const total = sum(density);
  return {
    label: 'share of the time',
    cell: [(xs.high - xs.low) / count, (ys.high - ys.low) / count],
    spots: [...density].flatMap((time, i) =>
      time > 0
        ? [
            {
              x: tidy(middleOf(xs, i % count)),
              y: tidy(middleOf(ys, Math.floor(i / count))),
              value: tidy(time / total),
            },
          ]
        : [],
    ),
  };
}

function pathPanels(run: PathRun, axes: readonly PlaneChart['x'][], paths: Weighted): Panel[] {
  const { legend, setup, cvs, traces } = run;
  const excursions = traces.filter(({ ensemble }) =>
    legend.transitions.some(({ plus }) => plus.at(-1) === ensemble),
  );
  const examples = examplesOf(
    paths.length > 0 ? paths.map(({ trace }) => trace) : excursions,
    legend.states,
  );
  const what =
    paths.length > 0
      ? 'Some of the transition paths'
      : 'No transition path is kept yet, so these are paths through the last interfaces';
  if (cvs.length === 1) {
    const series = examples.map(({ name, trace: { values, stride } }) => ({
      name,
      points: Array.from(values[0], (y, i) => ({
        x: tidy(i * stride * legend.frameTime),
        y: tidy(y),
      })),
    }));
    const chart: LinesChart = {
      kind: 'lines',
      x: { label: `time (${legend.timeUnit})` },
      y: axes[0],
      series,
    };
    return [
      { kind: 'paths', title: 'Paths', variants: [{ name: cvs[0], caption: `${what}.`, chart }] },
    ];
  }
  const planes = pairsOf(cvs).map((pair) => {
    const [names, [x, y]] = [pair.map((cv) => cvs[cv]), pair.map((cv) => axes[cv])];
    const { outlines, hidden } = outlinesIn(setup, legend.transitions, names, [x.domain, y.domain]);
    const key = `States are solid and interfaces dashed, where these two CVs alone fix them${hidden.length > 0 ? `, as they do not for ${someOf(hidden)}` : ''}.`;
    const variantOf = (caption: string, content: PlaneChart['content']): Variant => ({
      name: names.join(', '),
      caption: `${caption}. ${key}`,
      chart: { kind: 'plane', x, y, outlines, content },
    });
    const lines = examples.map(({ name, trace: { values } }) => ({
      name,
      points: Array.from(
        values[pair[0]],
        (value, i) => [tidy(value), tidy(values[pair[1]][i])] as const,
      ),
    }));
    return [
      variantOf(what, { paths: lines }),
      variantOf(
        `Where transition paths spend their time, from ${paths.length.toLocaleString('en-US')} samples${legend.tps ? '' : ', reweighted'}`,
        densityOf(paths, pair, [x, y]),
      ),
    ];
  });
  return [
    { kind: 'paths', title: 'Paths', variants: planes.map(([lines]) => lines) },
    { kind: 'path-density', title: 'Path density', variants: planes.map(([, density]) => density) },
  ];
}

/** Of more curves than can be told apart, those with the most area under them are drawn. */
function leading(all: readonly Series[]): { series: readonly Series[]; remark: string } {
  if (all.length <= MOST_PROFILES) return { series: all, remark: '' };
  const areas = all.map(({ points }) => sum(points.map(({ y }) => y ?? 0)));
  const drawn = [...all.keys()].sort((a, b) => areas[b] - areas[a]).slice(0, MOST_CURVES);
  return {
    series: all.map((one, i) => ({ ...one, isHidden: !drawn.includes(i) })),
    remark: ` Drawn are the ${MOST_CURVES} of ${all.length} curves with the most area under them. The CSV has all.`,
  };
}

function profilePanels(
  run: PathRun,
  axes: readonly PlaneChart['x'][],
  reweighted: ReweightedPaths,
): Panel[] {
  const { legend, setup, cvs } = run;
  const { states, transitions } = legend;
  const { isEquilibrium, origins } = reweighted;
  const scope = isEquilibrium
    ? 'In equilibrium, from the reweighted paths of all states.'
    : 'Conditional on the starting state: it covers only the time during which that state was the last one visited, and is not the equilibrium. That needs interfaces on every state, and rates that connect them.';
  const lacking = transitions.some(({ minus }) => minus === null)
    ? ' With no minus ensemble, the time before the first interface is missing.'
    : '';
  const variants = cvs.map((name, cv) => {
    const bins = binsOf(axes[cv], PROFILE_BINS);
    const profiles: [string, Profile][] = isEquilibrium
      ? [['', reweighted.profile(cv, bins)]]
      : origins.map((origin) => [
          `coming from ${states[origin]}`,
          reweighted.profile(cv, bins, origin),
        ]);
    const pointsOf = (estimates: readonly Estimate[]): Point[] =>
      estimates.map(({ value, error }, bin) => ({ x: middleOf(bins, bin), y: value, error }));
    const common = { kind: 'lines', x: axes[cv], bands: bandsOf(setup, name) } as const;
    const energies = profiles.map(([given, { freeEnergy }]) => ({
      name: given || 'equilibrium',
      points: pointsOf(freeEnergy),
    }));
    const committors = profiles.flatMap(([given, profile]) =>
      [...profile.committors]
        .filter(([state]) => states.length > 2 || state !== origins[0])
        .map(([state, estimates]) => ({
          name: `to ${states[state]}${given && `, ${given}`}`,
          points: pointsOf(estimates),
        })),
    );
    const conditional = isEquilibrium ? '' : 'conditional ';
    const variantOf = (caption: string, y: Axis, all: readonly Series[]): Variant => {
      const { series, remark } = leading(all);
      return { name, caption: caption + scope + lacking + remark, chart: { ...common, y, series } };
    };
    return [
      variantOf('', { label: `${conditional}free energy (kT)` }, energies),
      variantOf(
        'The probability of reaching each state next, averaged over the frames with this value. ',
        { label: `${conditional}committor`, domain: [-0.02, 1.02] },
        committors,
      ),
    ];
  });
  return [
    { kind: 'free-energy', title: 'Free energy', variants: variants.map(([energy]) => energy) },
    { kind: 'committor', title: 'Committor', variants: variants.map(([, committor]) => committor) },
  ];
}

export function mechanismPanels(run: PathRun): Panel[] {
  const { legend, setup, cvs, traces, sums } = run;
  if (traces.length === 0) return [];
  const axes = cvs.map((name, cv) => spanning(axisOf(setup, name), cv, traces));
  if (legend.tps) {
    const own = traces.filter(({ ensemble }) => ensemble === legend.tps?.ensemble);
    return pathPanels(
      run,
      axes,
      own.map((trace) => ({ trace, weight: 1 })),
    );
  }
  const reweighted = new ReweightedPaths(sums, traces);
  return [
    ...pathPanels(run, axes, reweighted.transitionPaths()),
    ...profilePanels(run, axes, reweighted),
  ];
}
