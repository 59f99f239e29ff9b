import { BlockSums } from '../statistics/block-sums.js';
import type { SurveyRecords } from '../storage/format.js';
import type { UmbrellaLegend } from '../storage/legend.js';
import { wrap } from '../volumes/axis.js';

/** How far a value is from the centre of a window, the short way round if the CV is periodic. */
export function offsetFrom(centre: number, value: number, period: number): number {
  return wrap(value - centre, period);
}

/** The narrow bins of WHAM. They reach beyond the range, unless that is a whole period. */
export class WindowBins {
  /** Bins for each spacing of the windows, for each point of the profile, and beyond each end. */
  static readonly PER_SPACING = 16;
  static readonly PER_POINT = 4;
  static readonly MARGIN = 48;

  readonly isRing: boolean;
  readonly margin: number;
  readonly count: number;
  readonly width: number;

  constructor(private readonly legend: UmbrellaLegend) {
    const { range, centers } = legend;
    const spacing = centers[1] - centers[0];
    const within = Math.round((range[1] - range[0]) / spacing);
    this.isRing = within === centers.length;
    this.margin = this.isRing ? 0 : WindowBins.MARGIN;
    this.count = within * WindowBins.PER_SPACING + 2 * this.margin;
    this.width = spacing / WindowBins.PER_SPACING;
  }

  /** Of an edge, or with a half of a bin's middle. */
  positionOf(bin: number): number {
    return this.legend.range[0] + (bin - this.margin) * this.width;
  }

  /** The outermost bins take all that lies beyond them. */
  binOf(value: number): number {
    const { range, period } = this.legend;
    const offset = offsetFrom((range[0] + range[1]) / 2, value, period);
    return Math.max(0, Math.min(this.count - 1, Math.floor(offset / this.width + this.count / 2)));
  }
}

/** The sums of the windows of one chain. */
export class WindowTally {
  /** One histogram of all samples, one of those in the region S, and one for each state. */
  readonly histograms: BlockSums;
  /** By window: the offset from its centre plus `shift`, and then its acceptance. Last come the steps. */
  readonly series: BlockSums;
  private readonly bins: WindowBins;
  private readonly vector: Float64Array;

  /** It keeps the offsets positive, as the terms of a ratio must be. */
  static shiftFor({ range }: UmbrellaLegend): number {
    return 100 * (range[1] - range[0]);
  }

  constructor(
    private readonly legend: UmbrellaLegend,
    states: number,
  ) {
    this.bins = new WindowBins(legend);
    this.histograms = new BlockSums((2 + states) * this.bins.count, 128);
    this.vector = new Float64Array(2 * legend.centers.length + 1).fill(1);
    this.series = new BlockSums(this.vector.length);
  }

  add({ windows }: SurveyRecords): void {
    const { legend, bins, vector } = this;
    const { centers, period } = legend;
    const shift = WindowTally.shiftFor(legend);
    for (let row = 0; row < windows.value.length;) {
      const hits: number[] = [];
      for (let k = 0; k < centers.length; k++, row++) {
        const bin = bins.binOf(windows.value[row]);
        hits.push(bin);
        if (windows.inRegion[row]) hits.push(bins.count + bin);
        if (windows.state[row] >= 0) hits.push((2 + windows.state[row]) * bins.count + bin);
        vector[k] = shift + offsetFrom(centers[k], windows.value[row], period);
        vector[centers.length + k] = windows.acceptance[row] / 100;
      }
      this.histograms.count(hits);
      this.series.add(vector);
    }
  }
}
