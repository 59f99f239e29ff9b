import { firstValue, type FrameLayout } from './frames.js';
import type { Path } from './path.js';

/** Frames copied out of their paths, one after another, to be stored or sent to another thread. */
export interface PackedFrames {
  readonly positions: Float64Array;
  readonly velocities: Float64Array;
  /** Frame by frame, in the order of the layout. */
  readonly cvs: Float64Array;
}

export function packFrames(layout: FrameLayout, paths: readonly Path[]): PackedFrames {
  const { coordinates } = layout;
  const slots = [...layout.cvs.values()];
  const frames = paths.reduce((total, path) => total + path.length, 0);
  const positions = new Float64Array(frames * coordinates);
  const velocities = new Float64Array(frames * coordinates);
  const cvs = new Float64Array(frames * slots.length);
  let frame = 0;
  for (const slice of paths.flatMap((path) => path.slices)) {
    const { data, first, step, length } = slice;
    const sign = Math.sign(step);
    const cvOffsets = slots.map((slot) => firstValue(slice, slot) - first);
    for (let i = 0, row = first; i < length; i++, frame++, row += step) {
      for (let k = 0; k < coordinates; k++) {
        positions[frame * coordinates + k] = data[row + k];
        velocities[frame * coordinates + k] = sign * data[row + coordinates + k];
      }
      for (let k = 0; k < slots.length; k++)
        cvs[frame * slots.length + k] = data[row + cvOffsets[k]];
    }
  }
  return { positions, velocities, cvs };
}
