// What a figure shows, apart from how it is drawn, and its numbers as a table.

/** As many as have colours that can be told apart. */
export const MOST_CURVES = 7;

export interface Axis {
  /** With its unit. */
  readonly label: string;
  readonly isLog?: boolean;
  readonly isWhole?: boolean;
  readonly domain?: readonly [number, number];
  /** Of a periodic CV. */
  readonly period?: number;
}

export interface Point {
  readonly x: number;
  readonly y: number | null;
  readonly error?: number | null;
}

export interface Series {
  readonly name: string;
  readonly points: readonly Point[];
  /** A thin line unless given. */
  readonly style?: 'bold' | 'dots' | 'steps';
  /** Whether it is in the table of numbers alone, since the figure has too many curves. */
  readonly isHidden?: boolean;
}

export interface LinesChart {
  readonly kind: 'lines';
  readonly x: Axis;
  readonly y: Axis;
  readonly series: readonly Series[];
  /** Whether the series have an order, as the ensembles of a ladder do. */
  readonly isOrdered?: boolean;
  /** Positions to rule off. */
  readonly rules?: readonly number[];
  /** Ranges of x to shade. They may be open. */
  readonly bands?: readonly {
    readonly name: string;
    readonly min?: number;
    readonly max?: number;
  }[];
}

export interface Cell {
  readonly row: string;
  readonly column: string;
  readonly value: number | null;
  readonly error?: number | null;
  /** For a value that is not observed. */
  readonly upperBound?: number;
  /** Of a rate. */
  readonly reliable?: boolean;
}

export interface MatrixChart {
  readonly kind: 'matrix';
  readonly labels: Readonly<Record<'row' | 'column' | 'value', string>>;
  readonly rows: readonly string[];
  readonly columns: readonly string[];
  readonly cells: readonly Cell[];
}

/** The cells of a row are stacked, and coloured by their column. */
export interface BarsChart extends Omit<MatrixChart, 'kind'> {
  readonly kind: 'bars';
}

/** The cells are the edges. */
export interface GraphChart extends Pick<MatrixChart, 'labels' | 'cells'> {
  readonly kind: 'graph';
  /** Each lies along a ray, from the rim inward. */
  readonly arms: readonly (readonly string[])[];
  readonly hub: string | undefined;
}

export interface TreeChart {
  readonly kind: 'tree';
  readonly x: Axis;
  readonly branches: readonly {
    readonly step: number;
    readonly ensemble: string;
    readonly growth: string;
    readonly first: number;
    readonly last: number;
    readonly shootingPoint: number;
    readonly isDecorrelated: boolean;
  }[];
}

export type Polyline = readonly (readonly [x: number, y: number])[];

export interface Outline {
  readonly name: string;
  readonly isState: boolean;
  readonly rings: readonly Polyline[];
  /** Where to write the name. */
  readonly anchor?: readonly [x: number, y: number];
}

export interface PlaneChart {
  readonly kind: 'plane';
  readonly x: Required<Pick<Axis, 'domain'>> & Axis;
  readonly y: Required<Pick<Axis, 'domain'>> & Axis;
  readonly outlines: readonly Outline[];
  readonly content:
    | { readonly paths: readonly { readonly name: string; readonly points: Polyline }[] }
    | {
        readonly label: string;
        /** Cells of this size with a share each, or without one dots with a value from 0 to 1. */
        readonly cell?: readonly [width: number, height: number];
        readonly spots: readonly {
          readonly x: number;
          readonly y: number;
          readonly value: number;
        }[];
      };
}

export type Chart = LinesChart | MatrixChart | BarsChart | GraphChart | TreeChart | PlaneChart;

export interface NumberTable {
  readonly columns: readonly string[];
  readonly rows: readonly (readonly (string | number | null)[])[];
}

export function isDrawn({ x, y }: Point, { isLog }: Axis): boolean {
  return Number.isFinite(x) && y !== null && Number.isFinite(y) && (!isLog || y > 0);
}

/** Without the columns that are empty. */
function compact(columns: string[], rows: (string | number | null | undefined)[][]): NumberTable {
  const used = columns.map((_, i) => rows.some((row) => row[i] !== undefined));
  return {
    columns: columns.filter((_, i) => used[i]),
    rows: rows.map((row) => row.filter((_, i) => used[i]).map((cell) => cell ?? null)),
  };
}

export function tableOf(chart: Chart): NumberTable {
  switch (chart.kind) {
    case 'lines':
      return compact(
        ['series', chart.x.label, chart.y.label, 'error'],
        chart.series.flatMap(({ name, points }) =>
          points
            .filter((point) => isDrawn(point, chart.y))
            .map(({ x, y, error }) => [name, x, y, error]),
        ),
      );
    case 'tree':
      return compact(
        [
          'step',
          'ensemble',
          'shot',
          ...['start', 'end', 'shooting point'].map((at) => `${at}: ${chart.x.label}`),
          'decorrelated',
        ],
        chart.branches.map(
          ({ step, ensemble, growth, first, last, shootingPoint, isDecorrelated }) => [
            step,
            ensemble,
            growth,
            first,
            last,
            shootingPoint,
            Number(isDecorrelated),
          ],
        ),
      );
    case 'plane': {
      const { x, y, content } = chart;
      if ('spots' in content)
        return compact(
          [x.label, y.label, content.label],
          content.spots.map((spot) => [spot.x, spot.y, spot.value]),
        );
      return compact(
        ['path', 'kind', x.label, y.label],
        content.paths.flatMap(({ name, points }, i) => points.map((point) => [i, name, ...point])),
      );
    }
    default: {
      const { row, column, value } = chart.labels;
      return compact(
        [row, column, value, 'error', 'upper bound'],
        chart.cells.map((cell) => [cell.row, cell.column, cell.value, cell.error, cell.upperBound]),
      );
    }
  }
}
