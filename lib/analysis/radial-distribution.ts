import { PeriodicGrid } from '../building/periodic-grid.js';
import type { Box } from '../system/box.js';

/** The part of the box that the points come from. */
interface Window {
  readonly volume: number;
  /** The chance that a step of length `r` from a point in it ends in it too. */
  overlap(r: number): number;
}

/** g(r) of like points, in equal bins from 0 to `range`. */
export class RadialDistribution {
  /** The middles of the bins. */
  readonly distances: number[];
  private readonly grid: PeriodicGrid;
  private readonly pairs: Float64Array;
  private points = 0;
  private frames = 0;

  /** @param window the whole box unless given */
  constructor(
    box: Box,
    private readonly range: number,
    bins: number,
    private readonly window: Window = { volume: box.volume, overlap: () => 1 },
  ) {
    this.grid = new PeriodicGrid(box, range);
    this.pairs = new Float64Array(bins);
    this.distances = Array.from(this.pairs, (_, bin) => ((bin + 0.5) * range) / bins);
  }

  add(positions: Float64Array, atoms: readonly number[]): void {
    const { grid, pairs } = this;
    const points = new Float64Array(3 * atoms.length).map(
      (_, n) => positions[3 * atoms[Math.floor(n / 3)] + (n % 3)],
    );
    grid.fill(points);
    for (let i = 0; i < atoms.length; i++) {
      for (let n = grid.search(points, i) - 1; n >= 0; n--)
        if (grid.found[n] > i) pairs[Math.floor((grid.distance(n) / this.range) * pairs.length)]++;
    }
    this.points += atoms.length;
    this.frames++;
  }

  /** By bin, for the mean density in the window. It is 0 where there can be no pair. */
  values(): number[] {
    const { window, frames } = this;
    const width = this.range / this.pairs.length;
    const pairsPerVolume = this.points ** 2 / frames / window.volume / 2;
    return this.distances.map((r, bin) => {
      const shell = 4 * Math.PI * width * (r * r + width ** 2 / 12) * window.overlap(r);
      return this.pairs[bin] > 0 && shell > 0 ? this.pairs[bin] / (pairsPerVolume * shell) : 0;
    });
  }
}
