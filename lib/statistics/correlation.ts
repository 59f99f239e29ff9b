interface CorrelatedSum {
  variance: number;
  /** The statistical inefficiency: how many terms are worth one independent term. At least 1. */
  inefficiency: number;
  /** The number of lags, on both sides together, that count as correlated. */
  window: number;
}

/**
 * The variance of the sum of a stationary series whose mean is 0.
 *
 * Autocovariances are added up for as long as the sums of neighbouring pairs stay positive and falling:
 * the initial monotone sequence of Geyer, Stat. Sci. 7, 473. The window so spans the measured
 * correlation time, and has none of the low bias that blocks of that length would have.
 */
export function varianceOfSum(series: Float64Array): CorrelatedSum {
  const laggedProduct = (lag: number): number => {
    let total = 0;
    for (let i = lag; i < series.length; i++) total += series[i] * series[i - lag];
    return total;
  };
  const squares = laggedProduct(0);
  let variance = -squares;
  let previous = Infinity;
  let lag = 0;
  for (; lag < series.length; lag += 2) {
    previous = Math.min(previous, laggedProduct(lag) + laggedProduct(lag + 1));
    if (!(previous > 0)) break;
    variance += 2 * previous;
  }
  variance = Math.max(variance, squares);
  return {
    variance,
    inefficiency: squares > 0 ? variance / squares : 1,
    window: Math.max(1, 2 * lag - 1),
  };
}
