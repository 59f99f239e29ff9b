import { type CvSlots, type FrameLayout, slotFor } from '../paths/frames.js';
import type { Path } from '../paths/path.js';
import { RarepathError } from '../support/errors.js';
import { type CvAxis, sameAxis, wrap } from '../volumes/axis.js';
import { type Condition, given, intervalsOf } from '../volumes/condition.js';

/** A link of 0 or more is an earlier branch. A negative link is the letter `~link`. */
interface Branch {
  readonly axis: number;
  readonly threshold: number;
  readonly below: number;
  readonly atOrAbove: number;
}

/** The letter of a frame in which a CV that matters is NaN. No ensemble holds such a frame. */
export const NO_LETTER = -1;

/** A path as letters, run by run: letter, count, letter, count ... */
export type Word = number[];

const MAX_LETTERS = 4096;
const MAX_BRANCHES = 100_000;

/**
 * Sorts frames by which of some volumes hold them. Only the combinations that can occur become
 * letters: 30 ranges side by side on one CV make 31 letters, not 2^30. A decision diagram finds the
 * letter of a frame, here and in the native core alike.
 */
export class Alphabet {
  /** By letter, then by volume: whether the volume holds such a frame. */
  readonly letters: boolean[][] = [];
  readonly axes: CvAxis[] = [];
  readonly branches: Branch[] = [];
  readonly root: number;
  private readonly links = new Map<string, number>();
  private bound: { layout: FrameLayout; slots: CvSlots[] } | undefined;

  constructor(volumes: readonly Condition[]) {
    this.root = this.linkFor(volumes);
    this.links.clear();
  }

  spell(path: Path): Word {
    const { branches, axes, root } = this;
    if (this.bound?.layout !== path.layout) {
      this.bound = { layout: path.layout, slots: axes.map(({ cv }) => path.layout.slotsOf(cv)) };
    }
    const { slots } = this.bound;
    const word: Word = [];
    for (const { block, first, direction, length } of path.slices) {
      for (let start = 0, end = 1; start < length; start = end++) {
        const row = first + start * direction;
        // While one plain CV decides the letter, the letter stays for as long as low <= value < high.
        let link = root;
        let low = -Infinity;
        let high = Infinity;
        let slot = -1;
        let oneCvDecides = true;
        while (link >= 0) {
          const { axis, threshold, below, atOrAbove } = branches[link];
          const { period } = axes[axis];
          oneCvDecides &&= period === 0 && axis === branches[root].axis;
          slot = slotFor(slots[axis], direction);
          const value = wrap(block.data[row * block.frameSize + slot], period);
          if (Number.isNaN(value)) break;
          if (value < threshold) high = threshold;
          else low = threshold;
          link = value < threshold ? below : atOrAbove;
        }
        if (root < 0) end = length;
        else if (oneCvDecides && link < 0) {
          end += block.countWithin(slot, row + direction, direction, length - end, low, high);
        }
        const letter = link < 0 ? ~link : NO_LETTER;
        if (word.length > 0 && word[word.length - 2] === letter)
          word[word.length - 1] += end - start;
        else word.push(letter, end - start);
      }
    }
    return word;
  }

  private linkFor(volumes: readonly Condition[]): number {
    const key = JSON.stringify(volumes);
    const link = this.links.get(key) ?? this.build(volumes);
    this.links.set(key, link);
    if (this.letters.length > MAX_LETTERS || this.branches.length > MAX_BRANCHES) {
      throw new RarepathError(
        `the volumes of an ensemble combine in over ${MAX_LETTERS} ways. Join volumes with "or" in place of joining ensembles.`,
      );
    }
    return link;
  }

  /** Decides on the first axis that is still open, by bisecting its bounds. */
  private build(volumes: readonly Condition[]): number {
    const intervals = volumes.flatMap(intervalsOf);
    if (intervals.length === 0) return ~(this.letters.push(volumes.map(Boolean)) - 1);
    const [first] = intervals;
    if (!this.axes.some((known) => sameAxis(known, first))) this.axes.push(first);
    const axis = this.axes.findIndex((known) => sameAxis(known, first));

    const bounds = intervals
      .filter((interval) => sameAxis(interval, first))
      .flatMap(({ min, max }) => [min ?? -Infinity, max ?? -Infinity]);
    const starts = [...new Set([-Infinity, ...bounds])].sort((a, b) => a - b);
    const cells = starts
      .map((start) => ({ start, link: this.linkFor(volumes.map((v) => given(v, first, start))) }))
      .filter(({ link }, i, all) => i === 0 || link !== all[i - 1].link);
    const bisect = (from: number, to: number): number => {
      if (to - from === 1) return cells[from].link;
      const middle = (from + to) >> 1;
      const [below, atOrAbove] = [bisect(from, middle), bisect(middle, to)];
      return this.branches.push({ axis, threshold: cells[middle].start, below, atOrAbove }) - 1;
    };
    return bisect(0, cells.length);
  }
}
