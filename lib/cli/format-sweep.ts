// The table of `analyze --table`, with the runs of each setup pooled.
import type { Rate, SweepRow } from '../index.js';
import { count, estimate, table } from './format.js';
import { markedRate, NOT_RELIABLE } from './format-rates.js';
import { headed } from './format-units.js';

const MOST_KEYS = 5;
/** With more estimates, each gets a row and each setup a column. */
const MOST_COLUMNS = 12;
const UNOBSERVED = estimate({ value: null, error: null });

const cellOf = (rate: Rate): string => (rate.value === null ? UNOBSERVED : markedRate(rate));

function estimatesOf({
  result: { rates, transitionPaths, timeUnit },
}: SweepRow): Map<string, string> {
  return new Map([
    ...rates.map((rate) => [`${rate.from} -> ${rate.to} per ${timeUnit}`, cellOf(rate)] as const),
    ...(transitionPaths
      ? [[headed('duration', timeUnit), estimate(transitionPaths.duration)] as const]
      : []),
  ]);
}

/** A setting may have any dimension, so one line names the units of all. */
function unitLines(rows: readonly SweepRow[]): string[] {
  const lists = rows.map(({ units: { length, time, energy, temperature } }) =>
    length === 'length unit' ? 'reduced units' : `${length}, ${time}, ${energy} and ${temperature}`,
  );
  if (new Set(lists).size === 1) return [`Settings are in ${lists[0]}.`];
  return rows.map(({ files }, i) => `The settings of ${files[0]} are in ${lists[i]}.`);
}

export function formatSweep({ rows }: { rows: readonly SweepRow[] }): string {
  const all = Object.keys(rows[0].settings);
  const keys = all.slice(0, MOST_KEYS);
  const estimates = rows.map(estimatesOf);
  const names = [...new Set(estimates.flatMap((row) => [...row.keys()]))];
  const isWide = names.length > MOST_COLUMNS;
  const shown = names.filter(
    (name) => !isWide || estimates.some((row) => (row.get(name) ?? UNOBSERVED) !== UNOBSERVED),
  );
  const cells = [
    [...keys, 'runs', ...shown],
    ...rows.map(({ settings, files }, i) => [
      ...keys.map((key) => JSON.stringify(settings[key]).replace(/^(.{37}).{4,}/, '$1...')),
      String(files.length),
      ...shown.map((name) => estimates[i].get(name) ?? ''),
    ]),
  ];
  return [
    ...table(isWide ? cells[0].map((_, column) => cells.map((row) => row[column])) : cells),
    ...(cells.flat().some((cell) => cell.endsWith(' *')) ? [NOT_RELIABLE] : []),
    ...(names.length > shown.length
      ? [`${count(names.length - shown.length)} more rates are not observed.`]
      : []),
    ...(keys.length > 0 ? unitLines(rows) : []),
    ...(all.length > keys.length
      ? [`They differ in ${all.length - keys.length} more keys, which --json gives.`]
      : []),
    ...rows.flatMap(({ files, result }) =>
      result.warnings.map((warning) => `Warning, ${files[0]}: ${warning}`),
    ),
  ].join('\n');
}
