/** Numbers in a buffer. Allocating one for each trajectory would cost as much as integrating it. */
const BUFFER_SIZE = 32_768;
const MIN_FRAMES_PER_BUFFER = 16;

/** Hands out room for frames from large buffers. A buffer lives as long as any path that uses it. */
export class FramePool {
  data = new Float64Array(0);
  /** Where the free room starts. */
  offset = 0;

  constructor(private readonly frameSize: number) {}

  /** Makes room for at least two frames, and returns for how many there is room. */
  makeRoom(): number {
    if (this.data.length - this.offset < 2 * this.frameSize) {
      const size = Math.max(BUFFER_SIZE, MIN_FRAMES_PER_BUFFER * this.frameSize);
      // The memory need not be cleared: no row is read before it is written.
      this.data = new Float64Array(Buffer.allocUnsafeSlow(8 * size).buffer);
      this.offset = 0;
    }
    return Math.floor((this.data.length - this.offset) / this.frameSize);
  }

  keep(frames: number): void {
    this.offset += frames * this.frameSize;
  }
}
