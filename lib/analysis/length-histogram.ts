// The lengths of the paths out of a state, by how far they get. Reweighted, they show paths that are too
// rare for [0+] to hold, and yet so long that they take much of the time.
import { sum } from '../support/numbers.js';
import type { LengthBin } from '../verdict/evidence.js';

/** Bin j holds the lengths from 2^j up to 2^(j + 1) frames. */
const BINS = 32;
/** The sums of one bin. The last two are over the paths that turn back. */
const [WEIGHT, FRAMES, RETURNS, EXTREMES, SUMS] = [0, 1, 2, 3, 4];

export class LengthHistogram {
  /** `levels` is the number of interfaces. */
  constructor(
    private readonly levels: number,
    private readonly sums = new Float64Array(levels * BINS * SUMS),
  ) {}

  /**
   * @param level the last interface that the path crosses
   * @param frames without its two ends
   * @param extreme NaN for a transition
   */
  add(level: number, frames: number, extreme: number, weight: number): void {
    const at = (level * BINS + 31 - Math.clz32(frames || 1)) * SUMS;
    this.sums[at + WEIGHT] += weight;
    this.sums[at + FRAMES] += weight * frames;
    if (Number.isNaN(extreme)) return;
    this.sums[at + RETURNS] += weight;
    this.sums[at + EXTREMES] += weight * extreme;
  }

  /** A new histogram, of this one's paths and the others'. */
  joined(...others: readonly LengthHistogram[]): LengthHistogram {
    const sums = this.sums.slice();
    for (const other of others) for (let i = 0; i < sums.length; i++) sums[i] += other.sums[i];
    return new LengthHistogram(this.levels, sums);
  }

  /**
   * The distribution of lengths among the paths that cross interface `first`.
   * @param onward by interface, the probability of going on to the next
   */
  reweighted(first: number, onward: readonly number[]): LengthBin[] {
    const mixed = new Float64Array(BINS * SUMS);
    for (let level = first, reached = 1; level < this.levels; reached *= onward[level++]) {
      const own = this.sums.subarray(level * BINS * SUMS, (level + 1) * BINS * SUMS);
      const total = sum(own.filter((_, i) => i % SUMS === WEIGHT));
      const share = level + 1 < this.levels ? reached * (1 - onward[level]) : reached;
      if (total > 0) for (let i = 0; i < own.length; i++) mixed[i] += (share * own[i]) / total;
    }
    return Array.from({ length: BINS }, (_, bin) => {
      const [share, frames, returns, extremes] = mixed.subarray(bin * SUMS, (bin + 1) * SUMS);
      return { share, frames: frames / share || 2 ** bin, returns, extreme: extremes / returns };
    });
  }
}
