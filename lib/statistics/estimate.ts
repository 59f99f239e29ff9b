/** `error` is one standard error. Both are null for what the run has not observed. */
export interface Estimate {
  readonly value: number | null;
  readonly error: number | null;
}

export const NOT_OBSERVED: Estimate = { value: null, error: null };

export function estimateOf(value: number, error: number): Estimate {
  return Number.isFinite(value) && Number.isFinite(error) ? { value, error } : NOT_OBSERVED;
}

/** Of two independent estimates. */
export function productOf(a: Estimate, b: Estimate): Estimate {
  const [x, dx, y, dy] = [a.value, a.error, b.value, b.error].map((number) => number ?? NaN);
  return estimateOf(x * y, Math.hypot(x * dy, y * dx));
}

/**
 * The score interval of a binomial share, `z` standard errors to each side (Wilson, J. Am. Stat. Assoc.
 * 22, 209). Unlike sqrt(p (1 - p) / n), it does not vanish where all tries agree.
 */
export function wilsonInterval(hits: number, tries: number, z: number): [number, number] {
  if (tries === 0) return [0, 1];
  const centre = hits + z ** 2 / 2;
  const half = z * Math.sqrt((hits * (tries - hits)) / tries + z ** 2 / 4);
  return [centre - half, centre + half].map((end) =>
    Math.min(1, Math.max(0, end / (tries + z ** 2))),
  ) as [number, number];
}
