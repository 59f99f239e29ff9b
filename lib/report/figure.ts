import type { PlotOptions } from '@observablehq/plot';

import { csvRow } from '../formats/csv.js';
import { render } from './canvas.js';
import { type Chart, type NumberTable, tableOf } from './charts.js';
import { drawBars, drawGraph, drawMatrix } from './draw-cells.js';
import { drawLines } from './draw-lines.js';
import { drawPlane } from './draw-plane.js';
import { drawTree } from './draw-tree.js';
import { fileNamesOf } from './file-names.js';
import type { Figure } from './report.js';

/** The figures of one kind, of which the page shows one at a time. */
export interface Panel {
  readonly kind: string;
  readonly title: string;
  readonly variants: readonly {
    /** What tells it from the others, such as a state or a CV. */
    readonly name: string;
    readonly caption: string;
    readonly chart: Chart;
  }[];
}

export function single(kind: string, title: string, caption: string, chart: Chart): Panel {
  return { kind, title, variants: [{ name: '', caption, chart }] };
}

function plotOf(chart: Chart): PlotOptions {
  switch (chart.kind) {
    case 'lines':
      return drawLines(chart);
    case 'matrix':
      return drawMatrix(chart);
    case 'bars':
      return drawBars(chart);
    case 'graph':
      return drawGraph(chart);
    case 'tree':
      return drawTree(chart);
    case 'plane':
      return drawPlane(chart);
  }
}

function csvOf({ columns, rows }: NumberTable): string {
  return [columns, ...rows].map(csvRow).join('');
}

/** Without the variants that have nothing to show. */
export function figuresOf(section: string, { kind, title, variants }: Panel): Figure[] {
  const shown = variants
    .map((variant) => ({ ...variant, table: tableOf(variant.chart) }))
    .filter(({ table }) => table.rows.length > 0);
  const ids = fileNamesOf(
    kind,
    shown.map(({ name }) => name),
  );
  return shown.map(({ name, caption, chart, table }, i) => {
    return {
      id: ids[i],
      kind,
      section,
      title,
      variant: name,
      caption,
      ...table,
      toCsv: () => csvOf(table),
      toSvg: () => render(name === '' ? title : `${title}: ${name}`, plotOf(chart)),
    };
  });
}
