import * as Plot from '@observablehq/plot';

import { wrap } from '../volumes/axis.js';
import {
  clipped,
  colourOf,
  FAINT,
  INK,
  type KeyEntry,
  keyFor,
  scaleOf,
  shade,
  short,
} from './canvas.js';
import type { Outline, PlaneChart, Polyline } from './charts.js';

const SIDE = 460;
/** A density has so many shades, each for a factor of two. */
const SHADES = 8;
/** With more, their names are smaller. */
const MANY_STATES = 16;
const GAP = [NaN, NaN] as const;

/** A step across the end of a period leaves the frame on one side, and enters it on the other. */
export function acrossPeriods(
  points: Polyline,
  periods: readonly [x: number, y: number],
): Polyline {
  return points.flatMap((point, i) => {
    const last = points[Math.max(0, i - 1)];
    const [dx, dy] = [0, 1].map((k) => wrap(point[k] - last[k], periods[k]));
    if (dx === point[0] - last[0] && dy === point[1] - last[1]) return [point];
    return [
      [last[0] + dx, last[1] + dy] as const,
      GAP,
      [point[0] - dx, point[1] - dy] as const,
      point,
    ];
  });
}

function contentOf({ x, y, content }: PlaneChart): {
  marks: Plot.Markish[];
  entries: KeyEntry[];
  heading?: string;
} {
  if ('paths' in content) {
    const names = [...new Set(content.paths.map(({ name }) => name))];
    const colourFor = (name: string): string => colourOf(names.indexOf(name), names.length);
    return {
      marks: content.paths.map(({ name, points }) =>
        Plot.line(acrossPeriods(points, [x.period ?? 0, y.period ?? 0]), {
          stroke: colourFor(name),
          strokeWidth: 1.1,
          strokeOpacity: 0.8,
          clip: true,
        }),
      ),
      entries: names.map((name) => ({ name, colour: colourFor(name) })),
    };
  }
  const { label, cell, spots } = content;
  type Spot = (typeof spots)[number];
  if (!cell) {
    return {
      marks: [
        Plot.dot(spots, {
          x: 'x',
          y: 'y',
          r: 4,
          stroke: INK,
          strokeWidth: 0.4,
          fill: ({ value }: Spot) => shade(value),
        }),
      ],
      entries: [1, 0.75, 0.5, 0.25, 0].map((value) => ({
        name: String(value),
        colour: shade(value),
      })),
      heading: label,
    };
  }
  const top = Math.max(...spots.map(({ value }) => value));
  const levels = Array.from({ length: SHADES }, (_, level) => ({
    name: level + 1 < SHADES ? `over ${short(top / 2 ** (level + 1), 2)}` : 'less',
    colour: shade(0.15 + (0.85 * level) / (SHADES - 1)),
    spots: spots.filter(
      ({ value }) => Math.min(SHADES - 1, Math.floor(Math.log2(top / value))) === level,
    ),
  }));
  const edge = (axis: 'x' | 'y', side: number) => (spot: Spot) =>
    spot[axis] + (side * cell[axis === 'x' ? 0 : 1]) / 2;
  const edges = { x1: edge('x', -1), x2: edge('x', 1), y1: edge('y', -1), y2: edge('y', 1) };
  return {
    marks: levels.map((level) =>
      Plot.rect(level.spots, { ...edges, fill: level.colour, inset: -0.3 }),
    ),
    entries: levels,
    heading: label,
  };
}

/** The interfaces, and over them the states with their names. */
function outlineMarks(outlines: readonly Outline[]): Plot.Markish[] {
  const states = outlines.filter(({ isState }) => isState);
  const pointsOf = (some: readonly Outline[]): Polyline =>
    some.flatMap(({ rings }) => rings.flatMap((ring) => [...ring, GAP]));
  const interfaces = pointsOf(outlines.filter(({ isState }) => !isState));
  const named = states.flatMap(({ name, anchor }) =>
    anchor ? { name, x: anchor[0], y: anchor[1] } : [],
  );
  return [
    Plot.line(interfaces, { stroke: 'white', strokeWidth: 0.8, strokeOpacity: 0.7, clip: true }),
    Plot.line(interfaces, {
      stroke: '#555555',
      strokeWidth: 0.8,
      strokeDasharray: '3 3',
      clip: true,
    }),
    Plot.line(pointsOf(states), { stroke: INK, strokeWidth: 1.8, clip: true }),
    Plot.text(named, {
      x: 'x',
      y: 'y',
      text: ({ name }: { name: string }) => clipped(name),
      fill: INK,
      stroke: 'white',
      fontSize: states.length > MANY_STATES ? 10 : 14,
      fontWeight: 'bold',
    }),
  ];
}

export function drawPlane(chart: PlaneChart): Plot.PlotOptions {
  const { x, y, outlines } = chart;
  const { marks, entries, heading } = contentOf(chart);
  const key = keyFor(entries, SIDE, heading);
  const margins = { marginLeft: 60, marginRight: key.width, marginTop: 12, marginBottom: 44 };
  return {
    ...margins,
    width: margins.marginLeft + SIDE + margins.marginRight,
    height: margins.marginTop + SIDE + margins.marginBottom,
    x: scaleOf(x, x.domain),
    y: scaleOf(y, y.domain),
    color: { type: 'identity' },
    marks: [marks, outlineMarks(outlines), Plot.frame({ stroke: FAINT }), key.marks],
  };
}
