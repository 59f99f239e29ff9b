/** The share by which two spellings of one quantity may differ, as 180 deg and 3.141592653589793 do. */
const ROUNDING = 1e-13;

/** Whether two trees of plain data agree, in any order of keys and up to rounding. An undefined key counts as absent. */
export function isSameData(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (typeof a === 'number' && typeof b === 'number') {
    const areCounts = Number.isSafeInteger(a) && Number.isSafeInteger(b);
    return !areCounts && Math.abs(a - b) <= ROUNDING * Math.min(Math.abs(a), Math.abs(b));
  }
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return false;
  if (Array.isArray(a) || Array.isArray(b)) {
    return (
      Array.isArray(a) &&
      Array.isArray(b) &&
      a.length === b.length &&
      a.every((item, i) => isSameData(item, b[i]))
    );
  }
  const [first, second] = [a, b].map((tree) => new Map<string, unknown>(Object.entries(tree)));
  return [...new Set([...first.keys(), ...second.keys()])].every((key) =>
    isSameData(first.get(key), second.get(key)),
  );
}

/** A list whose order means nothing, in an order that depends neither on that of keys nor on rounding. */
export function inCanonicalOrder<T>(items: readonly T[]): T[] {
  const byText = ([a]: [string, unknown], [b]: [string, unknown]): number =>
    Number(a > b) - Number(a < b);
  const textOf = (item: T): string =>
    JSON.stringify(item, (_, value: unknown) => {
      if (typeof value === 'number') return value.toPrecision(9);
      const isMapping = typeof value === 'object' && value !== null && !Array.isArray(value);
      return isMapping ? Object.fromEntries(Object.entries(value).sort(byText)) : value;
    });
  return items
    .map((item): [string, T] => [textOf(item), item])
    .sort(byText)
    .map(([, item]) => item);
}
