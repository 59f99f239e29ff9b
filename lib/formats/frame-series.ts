// What the readers of trajectories have in common.
import type { Configuration } from './unit-cell.js';

export interface FileFrame extends Configuration {
  /** In ps. */
  readonly time?: number;
}

/** One trajectory in a file. A frame is read when it is asked for, and its arrays must not be changed. */
export interface FrameSeries {
  /** For messages: the file, and which trajectory if it has several. */
  readonly label: string;
  readonly length: number;
  /** Of the first frame. */
  readonly atoms: number;
  /** Only for a model system, whose numbers have no units: how many coordinates each atom has. */
  readonly bareDimensions?: number;
  /**
   * For a file that does not name its unit of time, and so gives its frames none: the time between
   * them in that unit, and the units that it may be, by name, in ps.
   */
  readonly unitlessSpacing?: { value: number; units: Readonly<Record<string, number>> };
  frame(index: number): FileFrame;
}

export interface FrameFile {
  readonly series: readonly FrameSeries[];
  /** What the reader chose or left out. */
  readonly notices: readonly string[];
  close(): Promise<void>;
}

/** What a reader of one trajectory gives. */
export interface Scan extends Pick<FrameSeries, 'length' | 'atoms' | 'frame' | 'unitlessSpacing'> {
  /** Whether the file goes on with a frame that is not whole, as when its writer was killed. */
  readonly isTruncated: boolean;
}
