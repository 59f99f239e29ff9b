// Confidence intervals at 95% for estimates that may rest on few events.

/** The 97.5% quantile of the normal distribution. */
export const Z_95 = 1.959964;

export type Interval = readonly [low: number, high: number];

/** The 97.5% quantile of Student's t, within 1% from 3 degrees of freedom on (Abramowitz and Stegun, 26.7.5). */
export function studentQuantile(degreesOfFreedom: number): number {
  const z = Z_95;
  const terms = [
    z,
    (z ** 3 + z) / 4,
    (5 * z ** 5 + 16 * z ** 3 + 3 * z) / 96,
    (3 * z ** 7 + 19 * z ** 5 + 17 * z ** 3 - 15 * z) / 384,
  ];
  return terms.reduceRight((rest, term) => term + rest / degreesOfFreedom);
}

/**
 * The quantile of a gamma distribution that matches the normal quantile `z`. The cube root of a gamma
 * variable is nearly normal (Wilson and Hilferty, Proc. Natl. Acad. Sci. 17, 684).
 */
function gammaQuantile(mean: number, variance: number, z: number): number {
  const spread = Math.sqrt(variance) / (3 * mean);
  return mean * Math.max(0, 1 - spread ** 2 + z * spread) ** 3;
}

/**
 * For a weighted count of rare events, with its standard error (Fay and Feuer, Stat. Med. 16, 791). The
 * upper end allows for one more event, of the given weight. For equal weights this is the interval of
 * a Poisson count. `z` is the normal or Student quantile.
 */
export function gammaInterval(value: number, error: number, weight: number, z = Z_95): Interval {
  const variance = error ** 2;
  return [
    value > 0 ? gammaQuantile(value, variance, -z) : 0,
    value + weight > 0 ? gammaQuantile(value + weight, variance + weight ** 2, z) : 0,
  ];
}

/** The normal deviate that is as unlikely as this chi-squared, by the same cube root. */
export function deviateOfChiSquared(chiSquared: number, degreesOfFreedom: number): number {
  const variance = 2 / (9 * degreesOfFreedom);
  return (Math.cbrt(chiSquared / degreesOfFreedom) - 1 + variance) / Math.sqrt(variance);
}
