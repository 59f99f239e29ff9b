import { sum } from '../support/numbers.js';
import { solveLaplacian } from './laplacian.js';

const MAX_ITERATIONS = 500;
/** In kT. */
const TOLERANCE = 1e-4;
const LONGEST_STEP = 2;
const NEGLIGIBLE_SHARE = 1e-12;

interface Reweighting {
  /** By bin: the probability that one of its samples stands for. */
  readonly weights: Float64Array;
  /** By pair of windows: the chance that a sample of one is taken for a sample of the other. */
  readonly overlaps: readonly Float64Array[];
}

/**
 * The weighted histogram analysis method (Kumar et al., J. Comput. Chem. 13, 1011), for windows with equal
 * numbers of samples. Its likelihood is convex in their free energies, and is maximised by Newton's method
 * (Zhu and Hummer, J. Comput. Chem. 33, 453). With narrow bins it is MBAR.
 */
export class Wham {
  /**
   * @param biases by bin and then by window, in kT
   * @param energies a guess at the free energy of each window. Each solution is the guess for the next.
   */
  constructor(
    private readonly biases: readonly Float64Array[],
    private readonly energies: number[],
  ) {}

  solve(counts: Float64Array): Reweighting {
    const { energies } = this;
    for (let iteration = 0; ; iteration++) {
      const { logDensities, overlaps, excess } = this.evaluate(counts);
      // The slight leak fixes the free constant, and holds windows that nothing connects.
      const step = solveLaplacian(
        overlaps,
        energies.map(() => 1e-9),
        excess,
      );
      const longest = Math.max(...step.map(Math.abs));
      if (longest > TOLERANCE && iteration < MAX_ITERATIONS) {
        const damping = Math.min(1, LONGEST_STEP / longest);
        step.forEach((change, k) => (energies[k] -= damping * change));
        continue;
      }
      const least = Math.min(...logDensities);
      const weights = logDensities.map((log) => Math.exp(least - log));
      const norm = sum(weights.map((weight, bin) => weight * counts[bin]));
      return { weights: weights.map((weight) => weight / norm), overlaps };
    }
  }

  /** `excess` and `overlaps` are the gradient and the Hessian, per sample of a window. */
  private evaluate(counts: Float64Array): {
    logDensities: Float64Array;
    overlaps: Float64Array[];
    excess: number[];
  } {
    const { biases, energies } = this;
    const windows = energies.length;
    const perWindow = sum(counts) / windows;
    const logDensities = new Float64Array(counts.length).fill(Infinity);
    const overlaps = energies.map(() => new Float64Array(windows));
    const excess = energies.map(() => -1);
    const shares = new Float64Array(windows);
    biases.forEach((bias, bin) => {
      if (counts[bin] === 0) return;
      let [top, total] = [-Infinity, 0];
      for (let k = 0; k < windows; k++) top = Math.max(top, energies[k] - bias[k]);
      for (let k = 0; k < windows; k++) total += shares[k] = Math.exp(energies[k] - bias[k] - top);
      logDensities[bin] = top + Math.log(total);
      for (let k = 0; k < windows; k++) {
        if (shares[k] < NEGLIGIBLE_SHARE) continue;
        const samples = (counts[bin] * shares[k]) / total / perWindow;
        excess[k] += samples;
        for (let l = 0; l < windows; l++) overlaps[k][l] += (samples * shares[l]) / total;
      }
    });
    return { logDensities, overlaps, excess };
  }
}
