import type { Ensemble } from '../ensembles/ensemble.js';
import type { Sample, SampleSet } from '../moves/sample-set.js';
import type { Path } from '../paths/path.js';
import { sharedRuns } from '../paths/shared-frames.js';

/** What a chain knows of the frames of a path. */
interface Note {
  /** The frames from the first of these up to the second may be from other dynamics. */
  foreignStart: number;
  foreignEnd: number;
  /** Where the path lies among the stored frames; -1 if it does not. */
  firstFrame: number;
  direction: number;
}

export const BLANK_NOTE: Readonly<Note> = {
  foreignStart: 0,
  foreignEnd: 0,
  firstFrame: -1,
  direction: 1,
};

/** What the new path of a replica inherits from its last. */
function inherit({ path, origin }: Sample, old: Note & { path: Path }): Note {
  const runs = sharedRuns(path, old.path);
  const note = { ...BLANK_NOTE };
  const mark = (start: number, end: number): void => {
    if (start >= end) return;
    note.foreignStart = note.foreignEnd > 0 ? Math.min(note.foreignStart, start) : start;
    note.foreignEnd = Math.max(note.foreignEnd, end);
  };
  for (const { start, end, offset, direction } of runs) {
    const [from, to] =
      direction > 0
        ? [old.foreignStart - offset, old.foreignEnd - offset]
        : [offset - old.foreignEnd + 1, offset - old.foreignStart + 1];
    mark(Math.max(start, from), Math.min(end, to));
  }
  // A shooting point is made anew, but from the old positions.
  if (origin && origin.oldIndex >= old.foreignStart && origin.oldIndex < old.foreignEnd)
    mark(origin.newIndex, origin.newIndex + 1);

  if (old.firstFrame < 0 || runs.length === 0) return note;
  const [{ offset, direction }] = runs;
  const inLine = runs.filter((run) => run.offset === offset && run.direction === direction);
  if (inLine.reduce((frames, { start, end }) => frames + end - start, 0) < path.length) return note;
  note.firstFrame = old.firstFrame + old.direction * offset;
  note.direction = old.direction * direction;
  return note;
}

/** Follows each replica's frames from path to path. */
export class Lineage {
  /** By replica. */
  private readonly entries: ((Note & { path: Path }) | undefined)[] = [];

  /** `notes` are in the order of the samples. */
  begin({ samples }: SampleSet, notes: readonly Note[]): void {
    samples.forEach(({ replica, path }, i) => (this.entries[replica] = { ...notes[i], path }));
  }

  /** The note of a replica's path, which becomes its latest. The caller may change it. */
  follow(sample: Sample): Note {
    const { replica, path } = sample;
    const entry = (this.entries[replica] ??= { ...BLANK_NOTE, path });
    if (entry.path !== path && (entry.foreignEnd > 0 || entry.firstFrame >= 0))
      Object.assign(entry, inherit(sample, entry));
    entry.path = path;
    return entry;
  }

  foreignFrames({ samples }: SampleSet, counted: ReadonlySet<Ensemble>): number {
    let frames = 0;
    for (const sample of samples) {
      const { foreignStart, foreignEnd } = this.follow(sample);
      if (counted.has(sample.ensemble)) frames += foreignEnd - foreignStart;
    }
    return frames;
  }
}
