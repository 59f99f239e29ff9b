/** The exponents of length, mass, time, temperature and charge. */
export type Dimension = readonly [number, number, number, number, number];

export const DIMENSIONS = {
  number: [0, 0, 0, 0, 0],
  length: [1, 0, 0, 0, 0],
  mass: [0, 1, 0, 0, 0],
  time: [0, 0, 1, 0, 0],
  temperature: [0, 0, 0, 1, 0],
  charge: [0, 0, 0, 0, 1],
  frequency: [0, 0, -1, 0, 0],
  velocity: [1, 0, -1, 0, 0],
  energy: [2, 1, -2, 0, 0],
  force: [1, 1, -2, 0, 0],
  pressure: [-1, 1, -2, 0, 0],
} as const satisfies Record<string, Dimension>;

/** The dimension of `a` times `b` to the given power. */
export function combine(a: Dimension, b: Dimension, power: number): Dimension {
  const at = (i: number): number => a[i] + power * b[i];
  return [at(0), at(1), at(2), at(3), at(4)];
}

export function sameDimension(a: Dimension, b: Dimension): boolean {
  return a.every((exponent, i) => exponent === b[i]);
}

export function describeDimension(dimension: Dimension): string {
  const named = Object.entries(DIMENSIONS).find(([, known]) => sameDimension(known, dimension));
  if (named) return named[0] === 'number' ? 'a pure number or an angle' : `a unit of ${named[0]}`;
  const factors = ['length', 'mass', 'time', 'temperature', 'charge']
    .map((base, i) => (dimension[i] === 1 ? base : `${base}^${dimension[i]}`))
    .filter((_, i) => dimension[i] !== 0);
  return `a unit of ${factors.join(' ')}`;
}
