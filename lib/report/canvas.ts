// Observable Plot on a DOM of its own, with the colours and the key that all figures share.
import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';

import { rounded } from '../support/numbers.js';
import type { Axis } from './charts.js';

export const WIDTH = 640;
export const INK = '#222222';
export const FAINT = '#b8b8b8';
/** In pixels, at the size of all text. */
const [NARROW, WIDE, LINE] = [7, 9.5, 17];
const LONGEST_LABEL = 30;

/** Okabe and Ito's, which all common kinds of colour blindness tell apart. */
const DISTINCT = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#000000'];
const VIRIDIS = Plot.scale({ color: { type: 'linear', scheme: 'viridis', domain: [0, 1] } });

/** From dark at 0 to light at 1, evenly to every eye. */
export function shade(share: number): string {
  return VIRIDIS.apply(share) as string;
}

export function colourOf(index: number, count: number, isOrdered = false): string {
  return isOrdered || count > DISTINCT.length
    ? shade((0.88 * index) / Math.max(1, count - 1))
    : DISTINCT[index];
}

export function short(value: number, digits = 3): string {
  const shown = rounded(value, digits);
  const size = Math.abs(shown);
  return size !== 0 && (size < 1e-3 || size >= 1e6)
    ? shown.toExponential().replace('+', '')
    : String(shown);
}

export function clipped(label: string): string {
  return label.length > LONGEST_LABEL
    ? `${label.slice(0, LONGEST_LABEL - 1).replace(/[\ud800-\udbff]$/, '')}…`
    : label;
}

/** In pixels. */
export function roomFor(labels: readonly string[]): number {
  const widthOf = (text: string): number =>
    WIDE * text.length - (WIDE - NARROW) * text.replace(/[^a-ln-vx-z \d[\](),.-]/g, '').length;
  return Math.ceil(Math.max(0, ...labels.map((label) => widthOf(clipped(label)))));
}

/** Powers of ten, and multiples of them if those are few. */
function logTicks([low, high]: readonly [number, number]): number[] {
  const [first, last] = [Math.floor(Math.log10(low)), Math.ceil(Math.log10(high))];
  const factors =
    Math.log10(high / low) > 2.5 ? [1] : Math.log10(high / low) > 1.5 ? [1, 3] : [1, 2, 5];
  const ticks = [];
  for (let power = first; power <= last; power += Math.ceil((last - first + 1) / 10))
    ticks.push(...factors.map((factor) => Number(`${factor}e${power}`)));
  return ticks.filter((tick) => tick >= low && tick <= high);
}

export function scaleOf(
  { label, isLog, isWhole }: Axis,
  domain: readonly [number, number],
): Plot.ScaleOptions {
  const ticks = isLog ? logTicks(domain) : [];
  return {
    label,
    domain,
    type: isLog ? 'log' : 'linear',
    ticks: ticks.length > 1 ? ticks : 7,
    tickFormat: (value: number) => (isWhole && !Number.isInteger(value) ? '' : short(value, 6)),
    labelAnchor: 'center',
    labelArrow: 'none',
  };
}

export interface KeyEntry {
  readonly name: string;
  readonly colour: string;
}

/** A key to the right of the frame, within the SVG so that it is saved with it. A long one is thinned. */
export function keyFor(
  entries: readonly KeyEntry[],
  height: number,
  heading?: string,
): { marks: Plot.Markish[]; width: number } {
  const every = Math.max(1, Math.ceil((entries.length * LINE) / (height - 60)));
  const shown = entries.filter((_, i) => i % every === 0 || i === entries.length - 1);
  const at = (line: number, dx: number): Plot.MarkOptions & { frameAnchor: 'top-right' } => ({
    frameAnchor: 'top-right',
    dx,
    dy: 6 + LINE * line,
  });
  const label = (text: string, line: number, dx: number): Plot.Markish =>
    Plot.text([0], {
      ...at(line, dx),
      text: () => clipped(text),
      textAnchor: 'start',
      lineAnchor: 'middle',
    });
  const first = heading === undefined ? 0 : 1;
  return {
    marks: [
      heading === undefined ? null : label(heading, 0, 12),
      shown.map(({ name, colour }, i) => [
        Plot.dot([0], { ...at(first + i, 18), fill: colour, symbol: 'square', r: 6 }),
        label(name, first + i, 29),
      ]),
    ],
    width:
      entries.length === 0 ? 20 : 36 + roomFor([...shown.map(({ name }) => name), heading ?? '']),
  };
}

/** The little of the DOM that is used here. */
interface Element {
  readonly attributes: Iterable<{ name: string; value: string }>;
  readonly outerHTML: string;
  textContent: string;
  setAttribute(name: string, value: string): void;
  querySelectorAll(selector: string): Iterable<Element>;
  prepend(child: Element): void;
}

const SVG = 'http://www.w3.org/2000/svg';

/** An SVG that stands alone. All text goes in as text nodes, so none of it can become markup. */
export function render(title: string, options: Plot.PlotOptions): string {
  const { document } = parseHTML('<html></html>') as unknown as {
    document: { createElementNS(space: string, name: string): Element };
  };
  const svg = Plot.plot({
    ...options,
    document,
    className: 'figure',
    figure: false,
  }) as unknown as Element;
  for (const element of svg.querySelectorAll('*')) {
    for (const { name, value } of element.attributes) {
      const rounded = value.replace(/(\.\d\d)\d+(?![\de])/g, '$1');
      if (rounded !== value) element.setAttribute(name, rounded);
    }
  }
  const heading = document.createElementNS(SVG, 'title');
  heading.textContent = title;
  svg.prepend(heading);
  const attributes = {
    xmlns: SVG,
    role: 'img',
    'font-size': '12',
    style: `color:${INK};background:white`,
  };
  for (const [name, value] of Object.entries(attributes)) svg.setAttribute(name, value);
  return svg.outerHTML;
}
