// What the readers and writers of fixed columns share. Writers yield line by line: the text of a large
// system, held as strings, would take more memory than its dynamics.
import { RarepathError } from '../support/errors.js';
import { brief } from '../support/numbers.js';
import type { Topology } from '../system/topology.js';

/** Stands in the further columns of a character that takes several. Decoded text never holds it. */
const FILLER = '\0';
const SPACE = 0x20;

/** The columns that a letter with an accent takes: editors count characters, and C and Fortran bytes. */
const WIDTHS: ((letter: string) => number)[] = [
  (letter) => letter.length,
  (letter) => Buffer.byteLength(letter),
  (letter) => letter.normalize('NFD').length,
  (letter) => Buffer.byteLength(letter.normalize('NFD')),
];

/**
 * A line with each column at its index, however its writer counted accents. That count is taken which
 * passes the first of `tests`, or failing that the next. Read names from the result with `fieldAt`.
 */
export function realigned(line: string, tests: readonly ((line: string) => boolean)[]): string {
  if (!/[\x80-\uffff]/.test(line)) return line;
  const layouts = WIDTHS.map((widthOf) =>
    line.replace(/[\x80-\u{10ffff}]/gu, (letter) => letter.padEnd(widthOf(letter), FILLER)),
  );
  return tests.flatMap((fits) => layouts.filter(fits)).at(0) ?? line;
}

/** The text of a field of a `realigned` line, without the spaces around it. */
export function fieldAt(line: string, start: number, end: number): string {
  let [first, last] = [start, Math.min(end, line.length)];
  while (first < last && line.charCodeAt(first) <= SPACE) first++;
  while (last > first && line.charCodeAt(last - 1) <= SPACE) last--;
  for (let at = first; at < last; at++)
    if (line.charCodeAt(at) >= 0x80) return line.slice(first, last).replaceAll(FILLER, '').trim();
  return line.slice(first, last);
}

/** A number that fills `width` columns. One too large for them is refused, since it would be misread. */
export function fixed(value: number, width: number, decimals: number): string {
  const text = value.toFixed(decimals);
  if (text.length <= width && Number.isFinite(value)) return text.padStart(width);
  throw new RarepathError(
    `${brief(value)} does not fit the ${width} columns that the format allows. Have atoms flown apart? If not, use XYZ or DCD.`,
  );
}

/** The three components of an atom's vector, each times `scale`. */
export function fixedVector(
  values: Float64Array,
  atom: number,
  { scale = 1, width, decimals }: { scale?: number; width: number; decimals: number },
): string {
  const field = (k: number): string => fixed(values[3 * atom + k] * scale, width, decimals);
  return field(0) + field(1) + field(2);
}

/** A name cut to `width` columns of one byte each. */
export function label(name: string, width: number): string {
  return name.replace(/[^!-~]/g, '_').slice(0, width);
}

interface ResidueLabel {
  number: number;
  insertionCode: string;
}

/**
 * Residue numbers of at most `digits` digits, which wrap round to 0. They are the topology's own,
 * unless a reader would then take two residues for one: in that case all are counted from 1.
 * @param plain whether the format lacks chains and insertion codes
 */
export function residueLabels(
  { residueIds, chains }: Topology,
  digits: number,
  plain: boolean,
): (residue: number) => ResidueLabel {
  const limit = 10 ** digits;
  const own = (residue: number): ResidueLabel => {
    const match = /^(\d+|-\d{1,3})([A-Za-z]?)$/.exec(residueIds[residue]);
    return { number: Number(match?.[1]) % limit, insertionCode: plain ? '' : (match?.[2] ?? '') };
  };
  let before = '';
  const usable = residueIds.every((_, residue) => {
    const { number, insertionCode } = own(residue);
    const key = `${plain ? '' : label(chains[residue], 1)} ${number}${insertionCode}`;
    const isNew = key !== before;
    before = key;
    return isNew && !Number.isNaN(number);
  });
  return usable ? own : (residue) => ({ number: (residue + 1) % limit, insertionCode: '' });
}
