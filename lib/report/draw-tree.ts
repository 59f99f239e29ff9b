import * as Plot from '@observablehq/plot';

import { clipped, colourOf, FAINT, INK, keyFor, roomFor, scaleOf, WIDTH } from './canvas.js';
import type { TreeChart } from './charts.js';
import { domainOf } from './draw-lines.js';

const ROW = 13;
const GROWTHS = ['forward', 'backward', 'two-way'];

export function drawTree({ x, branches }: TreeChart): Plot.PlotOptions {
  const rows = branches.map((branch, y) => ({
    ...branch,
    y,
    newFrom: branch.growth === 'forward' ? branch.shootingPoint : branch.first,
    newTo: branch.growth === 'backward' ? branch.shootingPoint : branch.last,
    colour: colourOf(GROWTHS.indexOf(branch.growth), GROWTHS.length),
  }));
  const labels = branches.map(({ step, ensemble }) => `${ensemble}, step ${step}`);
  const key = keyFor(
    [
      ...GROWTHS.map((name, i) => ({ name: `new, ${name}`, colour: colourOf(i, GROWTHS.length) })),
      { name: 'kept', colour: FAINT },
      { name: 'decorrelated', colour: INK },
    ],
    Infinity,
  );
  const marginLeft = 20 + roomFor(labels);
  return {
    width: marginLeft + WIDTH - 200 + key.width,
    height: 60 + ROW * Math.max(8, rows.length),
    marginLeft,
    marginRight: key.width,
    marginTop: 12,
    marginBottom: 44,
    x: scaleOf(
      x,
      domainOf(
        x,
        branches.flatMap(({ first, last }) => [first, last]),
      ),
    ),
    y: {
      type: 'point',
      tickFormat: (i: number) => clipped(labels[i]),
      tickSize: 0,
      tickPadding: 16,
      label: null,
    },
    color: { type: 'identity' },
    marks: [
      Plot.ruleY(rows, { y: 'y', x1: 'first', x2: 'last', stroke: FAINT, strokeWidth: 4 }),
      Plot.ruleY(rows, { y: 'y', x1: 'newFrom', x2: 'newTo', stroke: 'colour', strokeWidth: 4 }),
      Plot.ruleX(rows.slice(1), {
        x: 'shootingPoint',
        y1: ({ y }: { y: number }) => y - 1,
        y2: 'y',
        stroke: INK,
      }),
      Plot.dot(
        rows.filter(({ isDecorrelated }) => isDecorrelated),
        { y: 'y', frameAnchor: 'left', dx: -8, symbol: 'square', r: 3, fill: INK },
      ),
      key.marks,
    ],
  };
}
