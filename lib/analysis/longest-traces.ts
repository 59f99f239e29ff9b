// The CVs along the longest paths of a chain. If there is an intermediate state, they show where it lies.
import { type ChainContents, TRACE_TABLES, type Traces } from '../storage/format.js';
import type { Legend } from '../storage/legend.js';
import type { RunFile } from '../storage/run-file.js';
import type { LongPath } from '../verdict/evidence.js';
import type { Renumbering } from './renumbering.js';

/** For each set of interfaces. */
const KEPT = 6;
/** A path with a smaller stride has a few hundred frames at most, and costs nobody much time. */
const LEAST_STRIDE = 2;

interface Choice {
  readonly frames: number;
  /** Where its frames lie in `traceFrames`. */
  readonly start: number;
  readonly rows: number;
  cvs?: Float32Array;
}

export class LongestTraces {
  /** By transition, the longest first. */
  private readonly chosen: Choice[][];
  /** By ensemble: the transition that it is a plus ensemble of, or -1. */
  private readonly owners: number[];

  constructor(private readonly legend: Legend) {
    this.chosen = legend.transitions.map(() => []);
    this.owners = legend.ensembles.map((_, ensemble) =>
      legend.transitions.findIndex(({ plus }) => plus.includes(ensemble)),
    );
  }

  of(transition: number): LongPath[] {
    return this.chosen[transition].flatMap(({ frames, cvs }) => (cvs ? { frames, cvs } : []));
  }

  /** The traces of a batch. */
  add({ traces, traceFrames }: Pick<Traces, 'traces' | 'traceFrames'>): void {
    const width = this.legend.cvs.length;
    for (const choice of this.choose(traces, Infinity)) {
      const { start, rows } = choice;
      choice.cvs = Float32Array.from(
        traceFrames.cvs.subarray(start * width, (start + rows) * width),
      );
    }
  }

  /** All traces of a chain. It reads the frames of the chosen ones alone. */
  async read(
    file: RunFile,
    id: string,
    { index, stepRows }: ChainContents,
    renumbering: Renumbering,
  ): Promise<void> {
    const traces = await file.table(id, `chains/${index}/traces`, TRACE_TABLES.traces, 0, Infinity);
    const ensemble = renumbering.ensembles(traces.ensemble);
    for (const choice of this.choose({ ...traces, ensemble }, stepRows)) {
      const table = `chains/${index}/traceFrames`;
      const read = await file.table(id, table, TRACE_TABLES.traceFrames, choice.start, choice.rows);
      choice.cvs = Float32Array.from(renumbering.cvs(read.cvs));
    }
  }

  /** Returns the new choices, which have no CVs yet. */
  private choose(traces: Traces['traces'], endStep: number): Choice[] {
    for (let row = 0, start = 0; row < traces.step.length; start += traces.frames[row++]) {
      const owner = this.owners[traces.ensemble[row]];
      if (!(owner >= 0 && traces.stride[row] >= LEAST_STRIDE && traces.step[row] < endStep))
        continue;
      const [kept, rows] = [this.chosen[owner], traces.frames[row]];
      const frames = rows * traces.stride[row];
      const place = kept.findLastIndex((other) => other.frames >= frames) + 1;
      if (place < KEPT) kept.splice(place, 0, { frames, start, rows });
      kept.length = Math.min(kept.length, KEPT);
    }
    return this.chosen.flat().filter(({ cvs }) => !cvs);
  }
}
