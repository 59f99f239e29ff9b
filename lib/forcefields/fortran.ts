// The fixed-width fields of Amber's text files.
import { RarepathError } from '../support/errors.js';

/** Fortran may write D for E, and drops the letter from an exponent of three digits. */
const NUMBER = /^([+-]?(?:\d+\.?\d*|\.\d+))(?:[ed]([+-]?\d+)|([+-]\d{3}))?$/i;

export function fieldsOf(line: string, width: number): string[] {
  const text = line.trimEnd();
  return Array.from({ length: Math.ceil(text.length / width) }, (_, n) =>
    text.slice(n * width, (n + 1) * width).trim(),
  );
}

/** Fields may touch. A line that has lost its columns is split at its spaces. */
export function numbersOf(line: string, width: number, place: string): number[] {
  const fields = fieldsOf(line, width);
  const isAligned =
    line.trimEnd().length % width === 0 && fields.every((field) => !/\s/.test(field));
  return (isAligned ? fields : (line.match(/\S+/g) ?? [])).map((field) => {
    const parts: (string | undefined)[] = NUMBER.exec(field) ?? [];
    const value = Number(`${parts[1] ?? ''}e${parts[2] ?? parts[3] ?? 0}`);
    if (Number.isFinite(value)) return value;
    const cause = field.includes('*') ? ': the value was too large for its field' : '';
    throw new RarepathError(`${place}: expected a number, but got "${field}"${cause}`);
  });
}
