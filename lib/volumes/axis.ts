/** A CV as a range sees it: wrapped, unless the period is 0. */
export interface CvAxis {
  readonly cv: string;
  readonly period: number;
}

/** The image of `value` in [-period / 2, period / 2). native/geometry/wrap.hpp must agree bit for bit. */
export function wrap(value: number, period: number): number {
  if (period === 0 || (value >= -0.5 * period && value < 0.5 * period)) return value;
  const image = value - period * Math.floor(value / period + 0.5);
  return image < -0.5 * period ? image + period : image;
}

export function sameAxis(a: CvAxis, b: CvAxis): boolean {
  return a.cv === b.cv && a.period === b.period;
}
