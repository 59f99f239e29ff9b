import { RarepathError } from '../support/errors.js';
import type { Random } from './random.js';

/** The lower triangular L with L L^T = `matrix`. */
function cholesky(matrix: readonly (readonly number[])[]): number[][] {
  const lower: number[][] = [];
  matrix.forEach((row, i) => {
    lower.push([]);
    for (let j = 0; j <= i; j++) {
      const rest = lower[i].reduce((left, entry, k) => left - entry * lower[j][k], row[j]);
      const symmetric = Math.abs(row[j] - matrix[j][i]) <= 1e-12 * Math.sqrt(row[i] * matrix[j][j]);
      if (!symmetric || (i === j && !(rest > 0))) {
        throw new RarepathError('a covariance matrix must be symmetric and positive definite');
      }
      lower[i].push(i === j ? Math.sqrt(rest) : rest / lower[j][j]);
    }
  });
  return lower;
}

/** A normal distribution in several dimensions. The covariance is factorised once. */
export class MultivariateNormal {
  private readonly factor: number[][];

  constructor(
    private readonly mean: readonly number[],
    covariance: readonly (readonly number[])[],
  ) {
    if ([covariance, ...covariance].some((row) => row.length !== mean.length)) {
      throw new RarepathError(`the covariance must be a ${mean.length} by ${mean.length} matrix`);
    }
    this.factor = cholesky(covariance);
  }

  draw(random: Random): number[] {
    const independent = this.mean.map(() => random.normal());
    return this.factor.map((row, i) =>
      row.reduce((total, entry, k) => total + entry * independent[k], this.mean[i]),
    );
  }
}
