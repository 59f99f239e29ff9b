import type { StepRecords } from '../storage/format.js';
import type { Legend } from '../storage/legend.js';

/** How a replica's path comes from its last. A forward shot keeps the start, a backward one the end. */
export type Growth = 'unchanged' | 'reversal' | 'two-way' | 'forward' | 'backward';

/**
 * Follows each replica from path to path. A path is decorrelated once it has no frame left of the last
 * decorrelated one, the shooting point of a two-way shot apart.
 */
export class Descent {
  /** By replica: how many decorrelated paths it has had. */
  readonly generations: Float64Array;
  readonly lengths: Float64Array;
  /** By replica: its frames from the last decorrelated path are those from the one up to the other. */
  private readonly oldStarts: Float64Array;
  private readonly oldEnds: Float64Array;
  /** By mover, where its name tells. */
  private readonly known: (Growth | undefined)[];

  constructor({ ensembles, movers }: Legend) {
    this.generations = new Float64Array(ensembles.length);
    this.lengths = new Float64Array(ensembles.length);
    this.oldStarts = new Float64Array(ensembles.length);
    this.oldEnds = new Float64Array(ensembles.length);
    this.known = movers.map((name) =>
      /^(wire-fencing|stone-skipping|web-throwing) /.test(name)
        ? 'two-way'
        : (['reversal', 'two-way'] as const).find((kind) => name.startsWith(`${kind} `)),
    );
  }

  follow(records: StepRecords, row: number, mover: number): Growth {
    const { samples } = records;
    const replica = samples.replica[row];
    const length = samples.length[row];
    const oldLength = this.lengths[replica];
    const growth = this.known[mover] ?? growthOf(records, row, oldLength);
    if (growth === 'unchanged') return growth;
    let start = this.oldStarts[replica];
    let end = this.oldEnds[replica];
    if (growth === 'reversal') [start, end] = [length - end, length - start];
    else if (growth === 'forward') end = Math.min(end, samples.oldIndex[row]);
    else if (growth === 'two-way') end = start;
    else {
      start = Math.max(start, samples.oldIndex[row] + 1) + length - oldLength;
      end += length - oldLength;
    }
    const isDecorrelated = start >= end;
    if (isDecorrelated && oldLength > 0) this.generations[replica]++;
    this.oldStarts[replica] = isDecorrelated ? 0 : start;
    this.oldEnds[replica] = isDecorrelated ? length : end;
    this.lengths[replica] = length;
    return growth;
  }
}

/** The side that was kept is the one that kept its length. A new path with no origin counts as all new. */
function growthOf({ samples, sides }: StepRecords, row: number, oldLength: number): Growth {
  const length = samples.length[row];
  const oldIndex = samples.oldIndex[row];
  const newIndex = samples.newIndex[row];
  if (oldIndex < 0) return length === oldLength ? 'unchanged' : 'two-way';
  if (row < sides.direction.length && sides.direction[row] !== 0)
    return sides.direction[row] > 0 ? 'forward' : 'backward';
  if (newIndex === oldIndex) return 'forward';
  return length - newIndex === oldLength - oldIndex ? 'backward' : 'two-way';
}
