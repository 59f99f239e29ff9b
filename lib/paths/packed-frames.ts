import { type FrameLayout, slotFor } from './frames.js';
import type { Path } from './path.js';

/** Frames copied out of their paths, one after another, to be stored or sent to another thread. */
export type PackedFrames = Readonly<Record<'positions' | 'velocities' | 'cvs', Float64Array>>;

export function packFrames(layout: FrameLayout, paths: readonly Path[]): PackedFrames {
  const { coordinates } = layout;
  const slots = [...layout.cvs.values()];
  const frames = paths.reduce((total, path) => total + path.length, 0);
  const positions = new Float64Array(frames * coordinates);
  const velocities = new Float64Array(frames * coordinates);
  const cvs = new Float64Array(frames * slots.length);
  let frame = 0;
  for (const { block, first, direction, length } of paths.flatMap((path) => path.slices)) {
    const { data, frameSize } = block;
    const cvOffsets = slots.map((slot) => slotFor(slot, direction));
    for (let i = 0; i < length; i++, frame++) {
      const row = (first + i * direction) * frameSize;
      for (let k = 0; k < coordinates; k++) {
        positions[frame * coordinates + k] = data[row + k];
        velocities[frame * coordinates + k] = direction * data[row + coordinates + k];
      }
      for (let k = 0; k < slots.length; k++)
        cvs[frame * slots.length + k] = data[row + cvOffsets[k]];
    }
  }
  return { positions, velocities, cvs };
}
