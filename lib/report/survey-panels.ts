// The figures of S-shooting, umbrella sampling and committor shooting.
import type { Committors, CorrelationFunction, FreeEnergy, RunResult } from '../analysis/result.js';
import { wrap } from '../volumes/axis.js';
import type { PlaneChart } from './charts.js';
import { axisOf, bandsOf, type DrawnSetup } from './cv-axes.js';
import { domainOf } from './draw-lines.js';
import { type Panel, single } from './figure.js';
import { pairsOf } from './mechanism-panels.js';
import { outlinesIn } from './outlines.js';

const HISTOGRAM_BINS = 11;

function correlationPanels(
  { from, to, fit, points }: CorrelationFunction,
  timeUnit: string,
): Panel[] {
  const name = `${from} → ${to}`;
  const common = {
    kind: 'lines',
    x: { label: `time (${timeUnit})` },
    bands: [{ name: 'fit', min: fit[0], max: fit[1] }],
  } as const;
  const slopes = points.slice(1).map(({ time, value }, i) => ({
    x: (time + points[i].time) / 2,
    y: ((value ?? NaN) - (points[i].value ?? NaN)) / (time - points[i].time),
  }));
  return [
    single(
      'correlation',
      'Correlation function',
      `The probability of being in ${to} at a time after being in ${from}.`,
      {
        ...common,
        y: { label: 'C(t)' },
        series: [
          { name, points: points.map(({ time, value, error }) => ({ x: time, y: value, error })) },
        ],
      },
    ),
    single(
      'correlation-slope',
      'Slope of the correlation function',
      'The rate is the plateau. The fit should start where that is reached.',
      {
        ...common,
        y: { label: `dC/dt (per ${timeUnit})` },
        series: [{ name, points: slopes }],
      },
    ),
  ];
}

function umbrellaPanels({ cv, points, windows }: FreeEnergy, setup: DrawnSetup): Panel[] {
  const x = { label: axisOf(setup, cv).label };
  const halfway = (k: number): number =>
    (windows[k].center + (windows.at(k + 1)?.center ?? NaN)) / 2;
  return [
    single(
      'free-energy',
      'Free energy',
      `From ${windows.length} umbrella windows, joined by WHAM.`,
      {
        kind: 'lines',
        x,
        y: { label: 'free energy (kT)' },
        bands: bandsOf(setup, cv),
        series: [
          {
            name: 'equilibrium',
            points: points.map(({ position, value, error }) => ({ x: position, y: value, error })),
          },
        ],
      },
    ),
    single(
      'windows',
      'Windows',
      'Neighbours should share over 0.03 of their samples. The size of the trials is tuned for an acceptance of about a half.',
      {
        kind: 'lines',
        x,
        y: { label: 'share', domain: [0, 1] },
        series: [
          {
            name: 'overlap',
            style: 'dots',
            points: windows.map(({ overlap }, k) => ({ x: halfway(k), y: overlap })),
          },
          {
            name: 'acceptance',
            style: 'dots',
            points: windows.map(({ center, acceptance }) => ({ x: center, y: acceptance })),
          },
        ],
      },
    ),
  ];
}

function committorPanels(
  { to, frames, transitionStates }: Committors,
  setup: DrawnSetup,
  cvs: readonly string[],
): Panel[] {
  const label = `committor to ${to}`;
  const chosen = new Set(transitionStates.map((i) => frames[i]));
  const measured = frames.flatMap((frame) =>
    frame.value === null ? [] : [{ frame, value: frame.value }],
  );
  const kinds = [false, true].map((isChosen) => ({
    name: isChosen ? 'transition states' : 'other frames',
    members: frames.filter((frame) => chosen.has(frame) === isChosen),
  }));
  const binOf = (value: number): number =>
    Math.min(HISTOGRAM_BINS - 1, Math.floor(value * HISTOGRAM_BINS));
  const histogram = Array.from({ length: HISTOGRAM_BINS }, (_, bin) => ({
    x: (bin + 0.5) / HISTOGRAM_BINS,
    y: measured.filter(({ value }) => binOf(value) === bin).length,
  }));
  const planeOf = (pair: readonly string[]): PlaneChart => {
    const axes = pair.map((cv) => axisOf(setup, cv));
    const spots = measured.map(({ frame, value }) => {
      const [x, y] = pair.map((cv, i) => wrap(frame.cvs[cv], axes[i].period ?? 0));
      return { x, y, value };
    });
    const [x, y] = (['x', 'y'] as const).map((side, i) => ({
      ...axes[i],
      domain: domainOf(
        axes[i],
        spots.map((spot) => spot[side]),
      ),
    }));
    const { outlines } = outlinesIn(setup, [], pair, [x.domain, y.domain]);
    return { kind: 'plane', x, y, outlines, content: { label, spots } };
  };
  return [
    {
      kind: 'committor',
      title: 'Committor',
      variants: cvs.map((name) => ({
        name,
        caption:
          'Each frame with its binomial error. Along a good reaction coordinate they fall on one curve.',
        chart: {
          kind: 'lines',
          x: axisOf(setup, name),
          y: { label, domain: [-0.02, 1.02] },
          bands: bandsOf(setup, name),
          series: kinds.map((kind) => ({
            name: kind.name,
            style: 'dots',
            points: kind.members.map(({ cvs: values, value, error }) => ({
              x: values[name],
              y: value,
              error,
            })),
          })),
        },
      })),
    },
    single(
      'committor-histogram',
      'Distribution of committors',
      'For frames at the top of a barrier, a good reaction coordinate gives one peak, at a half.',
      {
        kind: 'lines',
        x: { label, domain: [0, 1] },
        y: { label: 'frames', domain: [0, 1.05 * Math.max(1, ...histogram.map(({ y }) => y))] },
        series: [{ name: 'all frames', style: 'steps', points: histogram }],
      },
    ),
    {
      kind: 'committor-map',
      title: 'Committor map',
      variants: pairsOf(cvs)
        .map((pair) => pair.map((cv) => cvs[cv]))
        .map((pair) => ({
          name: pair.join(', '),
          caption: 'The frames, coloured by their committor.',
          chart: planeOf(pair),
        })),
    },
  ];
}

export function surveySections(
  { correlation, freeEnergy, committors, timeUnit }: RunResult,
  setup: DrawnSetup,
  cvs: readonly string[],
): Record<string, Panel[]> {
  return {
    'S-shooting': correlation ? correlationPanels(correlation, timeUnit) : [],
    'Umbrella sampling': freeEnergy ? umbrellaPanels(freeEnergy, setup) : [],
    Committors: committors ? committorPanels(committors, setup, cvs) : [],
  };
}
