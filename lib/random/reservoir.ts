import type { Random } from './random.js';

/** A uniform sample, without replacement, from a stream of unknown length (Vitter's algorithm R). */
export class Reservoir<Item> {
  private readonly kept: Item[] = [];
  private seen = 0;

  constructor(
    private readonly capacity: number,
    private readonly random: Random,
  ) {}

  get items(): readonly Item[] {
    return this.kept;
  }

  add(item: Item): void {
    const slot = this.seen < this.capacity ? this.seen : this.random.integer(this.seen + 1);
    if (slot < this.capacity) this.kept[slot] = item;
    this.seen++;
  }
}
