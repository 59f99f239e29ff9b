/** The mean and variance of a stream of values (Welford, Technometrics 4, 419). */
export class RunningStatistics {
  private values = 0;
  private average = 0;
  private squaredDeviations = 0;

  add(value: number): void {
    const deviation = value - this.average;
    this.average += deviation / ++this.values;
    this.squaredDeviations += deviation * (value - this.average);
  }

  get count(): number {
    return this.values;
  }

  /** NaN before the first value. */
  get mean(): number {
    return this.values > 0 ? this.average : NaN;
  }

  /** The unbiased estimate; NaN before the second value. */
  get variance(): number {
    return this.values > 1 ? this.squaredDeviations / (this.values - 1) : NaN;
  }
}
