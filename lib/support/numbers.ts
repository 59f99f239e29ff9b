export function sum(values: Iterable<number>): number {
  let total = 0;
  for (const value of values) total += value;
  return total;
}

/** A number for a message: a few digits, with no trailing zeros. */
export function brief(value: number, digits = 4): string {
  return String(Number(value.toPrecision(digits)));
}
