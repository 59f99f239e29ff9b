/**
 * Sums of a series of vectors over consecutive blocks, in bounded memory: when the blocks run out,
 * neighbours merge. The result depends on the series alone, not on how it was delivered.
 */
export class BlockSums {
  /** The number of vectors in a full block. */
  blockLength = 1;
  /** The number of vectors added. */
  length = 0;

  /** `capacity` must be even. */
  constructor(
    readonly width: number,
    private readonly capacity = 1024,
    private readonly sums = new Float64Array(capacity * width),
  ) {}

  /** The last block may be partly filled. */
  get blocks(): number {
    return Math.ceil(this.length / this.blockLength);
  }

  /** A view of the whole blocks among the first `length` vectors. It holds until the next one is added. */
  upTo(length: number): BlockSums {
    if (length >= this.length) return this;
    const view = new BlockSums(this.width, this.capacity, this.sums);
    view.blockLength = this.blockLength;
    view.length = length - (length % this.blockLength);
    return view;
  }

  at(block: number, component: number): number {
    return this.sums[block * this.width + component];
  }

  add(vector: Float64Array): void {
    const start = this.nextStart();
    for (let k = 0; k < this.width; k++) this.sums[start + k] += vector[k];
  }

  /** As `add` so many times, for a vector whose other components are 0. */
  addSparse(vector: Float64Array, components: readonly number[], times = 1): void {
    for (let left = times; left > 0;) {
      const start = this.nextStart();
      const more = Math.min(left - 1, this.blocks * this.blockLength - this.length);
      for (const k of components) this.sums[start + k] += (1 + more) * vector[k];
      this.length += more;
      left -= 1 + more;
    }
  }

  /** Adds the vector that counts how often each component is named. */
  count(components: readonly number[]): void {
    const start = this.nextStart();
    for (const component of components) this.sums[start + component]++;
  }

  private nextStart(): number {
    if (this.length === this.capacity * this.blockLength) this.mergeNeighbours();
    return Math.floor(this.length++ / this.blockLength) * this.width;
  }

  private mergeNeighbours(): void {
    const half = this.capacity / 2;
    for (let block = 0; block < half; block++) {
      for (let k = 0; k < this.width; k++) {
        this.sums[block * this.width + k] = this.at(2 * block, k) + this.at(2 * block + 1, k);
      }
    }
    this.sums.fill(0, half * this.width);
    this.blockLength *= 2;
  }
}
