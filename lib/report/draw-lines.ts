import * as Plot from '@observablehq/plot';

import { clipped, colourOf, FAINT, INK, keyFor, scaleOf, WIDTH } from './canvas.js';
import { type Axis, isDrawn, type LinesChart, type Point, type Series } from './charts.js';

const HEIGHT = 380;

/** With a little room at both ends. */
export function domainOf(
  { domain, isLog }: Axis,
  values: readonly number[],
): readonly [number, number] {
  if (domain) return domain;
  const scaled = values.map((value) => (isLog ? Math.log(value) : value)).filter(Number.isFinite);
  const low = scaled.reduce((a, b) => Math.min(a, b), Infinity);
  const high = scaled.reduce((a, b) => Math.max(a, b), -Infinity);
  const room = 0.03 * (high - low) || 0.1 * Math.abs(low) || 1;
  const [start, end] = [low - room, high + room].map((value) => (isLog ? Math.exp(value) : value));
  return [start, end];
}

/** On a log scale an error is a factor, which keeps the lower end positive. */
function endOf({ y, error }: Point, side: number, { isLog }: Axis): number {
  const [value, spread] = [y ?? NaN, side * (error ?? NaN)];
  return isLog ? value * Math.exp(spread / value) : value + spread;
}

function marksOf({ points, style }: Series, colour: string, axis: Axis): Plot.Markish[] {
  const y = (point: Point): number => (isDrawn(point, axis) ? (point.y ?? NaN) : NaN);
  const [y1, y2] = [-1, 1].map((side) => (point: Point) => endOf(point, side, axis));
  const withErrors = points.some(({ error }) => error) ? points : [];
  if (style === 'dots') {
    return [
      Plot.ruleX(withErrors, { x: 'x', y1, y2, stroke: colour, strokeOpacity: 0.6, clip: true }),
      Plot.dot(points, { x: 'x', y, fill: colour, r: 3 }),
    ];
  }
  return [
    Plot.areaY(withErrors, { x: 'x', y1, y2, fill: colour, fillOpacity: 0.2, clip: true }),
    Plot.line(points, {
      x: 'x',
      y,
      stroke: colour,
      strokeWidth: style === 'bold' ? 2.5 : 1.6,
      curve: style === 'steps' ? 'step' : 'linear',
      clip: true,
    }),
  ];
}

export function drawLines({
  x,
  y,
  series: all,
  isOrdered,
  rules = [],
  bands = [],
}: LinesChart): Plot.PlotOptions {
  const series = all.filter(({ isHidden }) => !isHidden);
  const points = series.flatMap((one) => one.points).filter((point) => isDrawn(point, y));
  const [left, right] = domainOf(
    x,
    points.map((point) => point.x),
  );
  const heights = points.flatMap((point) => [
    point.y ?? NaN,
    endOf(point, -1, y),
    endOf(point, 1, y),
  ]);
  const names = [
    ...new Set(series.filter(({ style }) => style !== 'bold').map(({ name }) => name)),
  ];
  const colourFor = ({ name, style }: Series): string =>
    style === 'bold' ? INK : colourOf(names.indexOf(name), names.length, isOrdered);
  const entries = [
    ...new Map(
      series.map((one) => [one.name, { name: one.name, colour: colourFor(one) }]),
    ).values(),
  ];
  const key = keyFor(entries, HEIGHT);
  const shaded = bands
    .map(({ name, min = left, max = right }) => ({
      name,
      x1: Math.max(left, min),
      x2: Math.min(right, max),
    }))
    .filter(({ x1, x2 }) => x1 < x2);
  return {
    width: WIDTH - 100 + key.width,
    height: HEIGHT,
    marginLeft: 74,
    marginRight: key.width,
    marginBottom: 44,
    x: scaleOf(x, [left, right]),
    y: { ...scaleOf(y, domainOf(y, heights)), grid: true },
    marks: [
      shaded.map((band) => [
        Plot.rect([band], { x1: 'x1', x2: 'x2', fill: FAINT, fillOpacity: 0.25 }),
        Plot.text([band], {
          x: (band.x1 + band.x2) / 2,
          frameAnchor: 'top',
          dy: -14,
          text: () => clipped(band.name),
        }),
      ]),
      Plot.ruleX(rules, { stroke: FAINT, strokeDasharray: '3 3', clip: true }),
      series.map((one) => marksOf(one, colourFor(one), y)),
      Plot.frame({ stroke: FAINT }),
      key.marks,
    ],
  };
}
