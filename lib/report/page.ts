// The report as one HTML file. It can be read without its script, which only switches and saves figures.
import { hasSymmetricError } from '../analysis/rate-intervals.js';
import type { Committors, Estimate, Rate, RunResult } from '../analysis/result.js';
import { version } from '../support/version.js';
import { short } from './canvas.js';
import { SCRIPT, STYLE } from './page-assets.js';
import type { Figure, Report } from './report.js';

/** For the summary, and all figures with their numbers. The first of each kind comes first. */
const MOST_BYTES = 4.8e6;
/** Lists that are longer than these are folded away. */
const LONGEST = { files: 4, warnings: 6, unobserved: 20 };
const ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

const text = (given: string): string => given.replace(/[&<>"]/g, (character) => ESCAPES[character]);
const count = (value: number): string => value.toLocaleString('en-US');
const list = (items: readonly string[]): string =>
  items.length === 0 ? '' : `<ul>${items.map((item) => `<li>${text(item)}</li>`).join('')}</ul>`;

/** What a reader opens with a click. `content` is markup. */
const folded = (summary: string, content: string): string =>
  `<details><summary>${text(summary)}</summary>${content}</details>`;

function warningList(warnings: readonly string[]): string {
  if (warnings.length <= LONGEST.warnings + 1) return list(warnings);
  const rest = warnings.slice(LONGEST.warnings);
  return (
    list(warnings.slice(0, LONGEST.warnings)) +
    folded(`${count(rest.length)} more warnings`, list(rest))
  );
}

function groupBy<T>(items: readonly T[], keyOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return groups;
}

type Row = Estimate & { name: string } & Partial<Rate>;

/** A rate that rests on few paths has its interval, and no standard error. */
function cellsOf(row: Row): string[] {
  const { name, value, error, upperBound, interval, independentPaths, reliable } = row;
  const verdict =
    reliable === undefined
      ? []
      : [
          interval ? interval.map((end) => short(end, 2)).join(' to ') : '',
          count(independentPaths ?? 0),
          reliable ? 'yes' : 'no',
        ];
  if (value === null || error === null) {
    const bound =
      upperBound === undefined || interval ? '' : `likely under ${short(upperBound, 2)}`;
    return [name, 'not observed', bound, ...verdict];
  }
  if (reliable !== undefined && !hasSymmetricError(row as Rate))
    return [name, `about ${short(value, 2)}`, '', ...verdict];
  const spread = `± ${short(error, 2)} (${short((100 * error) / value, 2)}%)`;
  return [name, short(value, 4), spread, ...verdict];
}

function table(heading: readonly string[], rows: readonly Row[]): string {
  const line = (cells: readonly string[], tag: string): string =>
    `<tr>${cells.map((cell) => `<${tag}>${text(cell)}</${tag}>`).join('')}</tr>`;
  if (rows.length === 0) return '';
  const verdict = 'reliable' in rows[0] ? ['95% interval', 'independent paths', 'reliable'] : [];
  return `<table>${line([...heading, 'standard error', ...verdict], 'th')}${rows.map((row) => line(cellsOf(row), 'td')).join('')}</table>`;
}

/** As `table`. Among many states most transitions are not observed, and would bury those that are. */
function foldingTable(what: string, ...[heading, rows]: Parameters<typeof table>): string {
  const unobserved = rows.filter(({ value }) => value === null);
  if (unobserved.length <= LONGEST.unobserved) return table(heading, rows);
  const summary = `${count(unobserved.length)} of the ${count(rows.length)} ${what} are not observed`;
  return (
    folded(summary, table(heading, unobserved)) +
    table(
      heading,
      rows.filter(({ value }) => value !== null),
    )
  );
}

function transitionStateLine({ to, band, frames, minShots, transitionStates }: Committors): string {
  const inBand = frames.filter(
    ({ value }) => value !== null && value >= band[0] && value <= band[1],
  ).length;
  const waiting = inBand - transitionStates.length;
  const more = waiting > 0 ? ` ${count(waiting)} more are in that range with fewer shots.` : '';
  return `${count(transitionStates.length)} of ${count(frames.length)} frames are transition states: their committor to ${to} is from ${band.join(' to ')}, by ${minShots} shots or more.${more}`;
}

function headline({
  rates,
  transitionPaths,
  populations = [],
  committors,
  timeUnit,
}: RunResult): string {
  const named = <T extends { from: string; to: string }>(pair: T): T & { name: string } => ({
    ...pair,
    name: `${pair.from} → ${pair.to}`,
  });
  return [
    foldingTable('rates', ['transition', `rate per ${timeUnit}`], rates.map(named)),
    table(
      ['', `time (${timeUnit})`],
      transitionPaths ? [{ name: 'mean time between states', ...transitionPaths.duration }] : [],
    ),
    foldingTable(
      'transitions',
      ['transition', 'share of the paths'],
      transitionPaths?.channels.map((one) => ({ ...named(one), ...one.probability })) ?? [],
    ),
    table(
      ['state', 'population'],
      populations.map((one) => ({ ...one, name: one.state })),
    ),
    committors ? `<p>${text(transitionStateLine(committors))}</p>` : '',
  ].join('');
}

function effort({ method, steps, chains, equilibrationSteps, mdSteps, seeds }: RunResult): string {
  const seeding = seeds.length > LONGEST.files ? '' : ` Seed ${seeds.join(', ')}.`;
  return `${method.toUpperCase()}: ${count(steps)} steps in ${chains} chain(s), less ${count(equilibrationSteps)} for equilibration. ${count(mdSteps)} MD steps.${seeding}`;
}

function figureBody(figure: Figure): string {
  const buttons = ['svg', 'csv'].map(
    (kind) => `<button type="button" data-save="${kind}">Save ${kind.toUpperCase()}</button>`,
  );
  return `<div class="drawing">${figure.toSvg()}</div><figcaption>${text(figure.caption)}</figcaption>${buttons.join(' ')}<pre hidden>${text(figure.toCsv())}</pre>`;
}

/** Until the page is full, the kind that has taken the least of it adds its next figure. */
function fitting(figures: readonly Figure[], bytes: number): Map<Figure, string> {
  const kinds = [...groupBy(figures, ({ kind }) => kind).values()].map((waiting) => ({
    waiting,
    taken: 0,
  }));
  const bodies = new Map<Figure, string>();
  for (let left = bytes; kinds.length > 0; kinds.sort((a, b) => a.taken - b.taken)) {
    const [next] = kinds;
    const [figure] = next.waiting.splice(0, 1);
    const body = figureBody(figure);
    const size = Buffer.byteLength(body);
    if (size > left || next.waiting.length === 0) kinds.shift();
    if (size > left) continue;
    left -= size;
    next.taken += size;
    bodies.set(figure, body);
  }
  return bodies;
}

function panel(all: readonly Figure[], bodies: ReadonlyMap<Figure, string>): string {
  const variants = all.filter((figure) => bodies.has(figure));
  if (variants.length === 0) return '';
  const remark =
    variants.length < all.length
      ? `<p class="effort">The page has room for ${variants.length} of these ${all.length} figures. --figures writes them all.</p>`
      : '';
  const [{ title, variant }] = variants;
  const options = variants.map(
    (figure) => `<option value="${figure.id}">${text(figure.variant)}</option>`,
  );
  const choice =
    variants.length > 1
      ? ` <select aria-label="${text(title)}" autocomplete="off">${options.join('')}</select>`
      : variant && `: ${text(variant)}`;
  const shown = variants.map(
    (figure, i) =>
      `<figure id="${figure.id}"${i > 0 ? ' hidden' : ''}>${bodies.get(figure) ?? ''}</figure>`,
  );
  return `<article><h3>${text(title)}${choice}</h3>\n${shown.join('\n')}${remark}</article>`;
}

/** Pages with this in their head may be written over. */
export const GENERATOR = '<meta name="generator" content="rarepath';

export function pageOf(
  files: readonly string[],
  { result, verdict, figures, notes }: Omit<Report, 'toHtml'>,
): string {
  const areMany = files.length > LONGEST.files;
  const name = areMany ? `${files[0]} and ${count(files.length - 1)} more runs` : files.join(', ');
  const seeded = files.map((file, i) => `${file} (seed ${result.seeds[i]})`).join(', ');
  const header = `<h1>${text(name)}</h1>
<p class="effort">${text(effort(result))}</p>
${areMany ? folded('The files and their seeds', `<p class="effort">${text(seeded)}</p>`) : ''}
<div class="summary"><div class="verdict ${verdict.status}"><p>${text(verdict.text)}</p>${warningList(result.warnings)}</div>
<div class="numbers">${verdict.status === 'too-short' ? '' : headline(result)}</div></div>`;
  const bodies = fitting(figures, MOST_BYTES - Buffer.byteLength(header));
  const sections = [...groupBy(figures, ({ section }) => section)].filter(([, all]) =>
    all.some((figure) => bodies.has(figure)),
  );
  const omitted = figures.length - bodies.size;
  const remarks =
    omitted > 0
      ? [
          ...notes,
          `${omitted} more figure(s) would make this page too large. --figures writes them all.`,
        ]
      : notes;
  const links = sections.map(([title], i) => `<a href="#section-${i}">${text(title)}</a>`);
  const content = sections.map(([title, all], i) => {
    const panels = [...groupBy(all, ({ kind }) => kind).values()].map((variants) =>
      panel(variants, bodies),
    );
    return `<section id="section-${i}"><h2>${text(title)}</h2><div class="panels">\n${panels.join('\n')}</div></section>`;
  });
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
${GENERATOR} ${version}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>${text(name)}: rarepath report</title>
<style>${STYLE}</style>
</head>
<body>
<header>
${header}
<nav>${links.join(' ')}</nav>
</header>
<main>
${content.join('\n')}
</main>
<footer>${list(remarks)}<p>Bands and bars are one standard error. Made by rarepath ${version}.</p></footer>
<script>${SCRIPT}</script>
</body>
</html>
`;
}
