// Matrices, bars and graphs.
import * as Plot from '@observablehq/plot';

import { clipped, colourOf, FAINT, INK, keyFor, roomFor, shade, short, WIDTH } from './canvas.js';
import type { BarsChart, Cell, GraphChart, MatrixChart } from './charts.js';

/** With more columns, a cell has room for its colour alone. */
const MOST_WRITTEN = 8;
const KEY_STEPS = 5;
const EMPTY = '#eeeeee';
/** In pixels: the most that a matrix of colours takes, and the least from one of its labels to the next. */
const [MATRIX_SIDE, LABEL_GAP] = [520, 14];
/** With more bars, the axis is above them too. With more arms, only the rim of a graph is named. */
const [MOST_BARS, MOST_NAMED_ARMS] = [30, 8];

const labelsAt = (
  names: readonly string[],
  label: string | null,
  every = 1,
): Plot.ScaleOptions => ({
  type: 'band',
  domain: [...names.keys()],
  ticks: [...names.keys()].filter((index) => index % every === 0),
  tickFormat: (index: number) => clipped(names[index]),
  tickSize: 0,
  label,
});

function textOf({ value, error, upperBound, reliable }: Cell): string {
  if (value === null)
    return upperBound === undefined ? 'not observed' : `under ${short(upperBound, 2)}`;
  if (reliable === false) return `about ${short(value, 2)}\nnot reliable`;
  if (error === undefined && Number.isInteger(value)) return String(value);
  return error ? `${short(value)}\n± ${short((100 * error) / value, 2)}%` : short(value);
}

export function drawMatrix({ labels, rows, columns, cells }: MatrixChart): Plot.PlotOptions {
  const isWritten = columns.length <= MOST_WRITTEN;
  const side = Math.min(30, MATRIX_SIDE / columns.length);
  const every = isWritten ? 1 : Math.ceil(LABEL_GAP / side);
  const [width, height] = isWritten
    ? [Math.max(92, roomFor(columns) + 8), rows.length > MOST_BARS ? 34 : 42]
    : [side, side];
  // Colours span a factor of ten or more, so that noise does not look like a pattern.
  const values = cells.flatMap(({ value }) => (value ? [value] : []));
  const top = Math.max(...values);
  const span = Math.max(1, Math.log10(top / Math.min(...values)));
  const depthOf = ({ value }: Cell): number => (value ? 1 + Math.log10(value / top) / span : NaN);
  const fillOf = (cell: Cell): string => (cell.value ? shade(1 - 0.8 * depthOf(cell)) : EMPTY);
  const steps = Array.from({ length: isWritten ? 0 : KEY_STEPS }, (_, i) => i / (KEY_STEPS - 1));
  const key = keyFor(
    steps.map((step) => ({
      name: short(top / 10 ** (span * step), 2),
      colour: shade(0.2 + 0.8 * step),
    })),
    Infinity,
  );
  const place = {
    x: ({ column }: Cell) => columns.indexOf(column),
    y: ({ row }: Cell) => rows.indexOf(row),
  };
  const margins = {
    marginLeft: 34 + roomFor(rows),
    marginTop: isWritten ? 42 : 30 + roomFor(columns),
    marginBottom: 28,
  };
  const inner = columns.length * width;
  const marginRight = Math.max(key.width, 7 * labels.value.length - inner);
  return {
    ...margins,
    marginRight,
    width: margins.marginLeft + inner + marginRight,
    height: margins.marginTop + rows.length * height + margins.marginBottom,
    padding: side > 4 ? 0.04 : 0,
    round: isWritten,
    x: { ...labelsAt(columns, labels.column, every), axis: 'top', tickRotate: isWritten ? 0 : -90 },
    y: labelsAt(rows, labels.row, every),
    color: { type: 'identity' },
    marks: [
      // Cells too small for their numbers give them under the pointer. Of those without a value, the frame is enough.
      isWritten
        ? Plot.cell(cells, { ...place, fill: fillOf })
        : [
            Plot.frame({ fill: EMPTY }),
            Plot.cell(
              cells.filter(({ value }) => value),
              {
                ...place,
                fill: fillOf,
                title: (cell: Cell) =>
                  `${cell.row} → ${cell.column}: ${textOf(cell).replace('\n', ' ')}`,
              },
            ),
          ],
      Plot.text(isWritten ? cells : [], {
        ...place,
        text: textOf,
        lineHeight: 1.2,
        fill: (cell: Cell) => (depthOf(cell) > 0.6 ? 'white' : 'black'),
      }),
      Plot.text([0], { frameAnchor: 'bottom-left', dy: 20, text: () => labels.value }),
      key.marks,
    ],
  };
}

export function drawBars({ labels, rows, columns, cells }: BarsChart): Plot.PlotOptions {
  const colourFor = (name: string): string => colourOf(columns.indexOf(name), columns.length);
  const isLong = rows.length > MOST_BARS;
  const marginTop = isLong ? 44 : 12;
  const height = marginTop + 48 + Math.max((isLong ? 16 : 22) * rows.length, 18 * columns.length);
  const key = keyFor(
    columns.length > 1 ? columns.map((name) => ({ name, colour: colourFor(name) })) : [],
    Infinity,
  );
  const y = ({ row }: Cell): number => rows.indexOf(row);
  const single = columns.length > 1 ? [] : cells;
  const endOf =
    (side: number) =>
    ({ value, error }: Cell) =>
      Math.max(0, (value ?? 0) + side * (error ?? 0));
  const marginLeft = 16 + roomFor(rows);
  const marginRight = columns.length > 1 ? key.width : 130;
  return {
    width: marginLeft + WIDTH - 260 + marginRight,
    height,
    marginLeft,
    marginRight,
    marginTop,
    marginBottom: 44,
    x: {
      axis: isLong ? 'both' : 'bottom',
      label: labels.value,
      labelAnchor: 'center',
      labelArrow: 'none',
      grid: true,
      ticks: 5,
      tickFormat: (value: number) => short(value),
    },
    y: labelsAt(rows, null),
    color: { type: 'identity' },
    marks: [
      Plot.barX(cells, { y, x: 'value', fill: ({ column }: Cell) => colourFor(column) }),
      Plot.ruleY(single, { y, x1: endOf(-1), x2: endOf(1), stroke: INK }),
      Plot.text(single, {
        y,
        x: endOf(1),
        dx: 6,
        textAnchor: 'start',
        text: (cell: Cell) => textOf(cell).replace('\n', ' '),
      }),
      key.marks,
    ],
  };
}

/** One arm is a zigzag, which leaves room for names. More are the spokes of a wheel. */
function layOut({ arms, hub }: GraphChart): { name: string; x: number; y: number; arm: number }[] {
  const nodes = arms.flatMap((names, arm) =>
    names.map((name, i) => {
      if (arms.length === 1)
        return { name, arm, x: (2 * i) / Math.max(1, names.length - 1) - 1, y: i % 2 ? 0.6 : -0.6 };
      const [radius, angle] = [
        1 - i / (names.length + 0.3),
        (2 * Math.PI * (arm + 0.5)) / arms.length,
      ];
      return { name, arm, x: -radius * Math.sin(angle), y: -radius * Math.cos(angle) };
    }),
  );
  return hub === undefined ? nodes : [...nodes, { name: hub, arm: -1, x: 0, y: 0 }];
}

export function drawGraph(chart: GraphChart): Plot.PlotOptions {
  const { arms, cells } = chart;
  const nodes = layOut(chart);
  const places = new Map(nodes.map((node) => [node.name, node]));
  const thickest = Math.max(...cells.map(({ value }) => value ?? 0));
  const edges = cells.map(({ row, column, value }) => {
    const [from, to] = [places.get(row), places.get(column)];
    return {
      x1: from?.x,
      y1: from?.y,
      x2: to?.x,
      y2: to?.y,
      width: 0.5 + ((arms.length > MOST_NAMED_ARMS ? 4 : 8) * (value ?? 0)) / thickest,
    };
  });
  const scale = { axis: null, domain: [-1.05, 1.05] };
  const isCrowded = arms.length > MOST_NAMED_ARMS;
  const room = 20 + roomFor([...places.keys()]);
  type Node = (typeof nodes)[number];
  const name = ({ name: ensemble }: Node): string => clipped(ensemble);
  // The names on the rim of a crowded wheel point outward, and none is upside down.
  const rim = (side: number): Plot.Markish =>
    Plot.text(
      nodes.filter(
        (node) => node.name === arms.at(node.arm)?.[0] && (node.x < 0 ? -1 : 1) === side,
      ),
      {
        x: ({ x }: Node) => 1.04 * x,
        y: ({ y }: Node) => 1.04 * y,
        rotate: ({ x, y }: Node) => (-180 / Math.PI) * Math.atan(y / x),
        textAnchor: side < 0 ? 'end' : 'start',
        text: name,
      },
    );
  return {
    width: WIDTH,
    ...(isCrowded
      ? { height: WIDTH, margin: room }
      : { height: arms.length === 1 ? 180 : 520, marginLeft: 30, marginRight: room }),
    x: scale,
    y: scale,
    color: { type: 'identity' },
    marks: [
      Plot.link(edges, {
        x1: 'x1',
        y1: 'y1',
        x2: 'x2',
        y2: 'y2',
        strokeWidth: 'width',
        stroke: FAINT,
      }),
      Plot.dot(nodes, {
        x: 'x',
        y: 'y',
        r: isCrowded ? 3 : 7,
        title: name,
        fill: ({ arm }: { arm: number }) => (arm < 0 ? INK : colourOf(arm, arms.length)),
      }),
      isCrowded
        ? [rim(-1), rim(1)]
        : Plot.text(nodes, {
            x: 'x',
            y: 'y',
            dx: 11,
            textAnchor: 'start',
            fill: INK,
            stroke: 'white',
            text: name,
          }),
    ],
  };
}
