// What one chain of a run adds to the stores of snapshots, trajectories, samples, sample sets and steps.
import { LRUCache } from 'lru-cache';

import type { Extent } from '../paths/shelved-paths.js';
import { extentsOf } from '../sampling/chain-state.js';
import type { SamplingSetup } from '../sampling/descriptions.js';
import { answered, type ChainContents, type Column, type CurrentState } from '../storage/format.js';
import { FrameTable } from '../storage/frame-shelf.js';
import type { Legend } from '../storage/legend.js';
import type { Columns } from './columns.js';
import type { FrameData, FrameKind, SampleData } from './records.js';
import { ChainSteps } from './steps.js';
import type { StoredFrames } from './stored-frames.js';

/** A stretch of a store. */
export interface Section<T> {
  readonly length: number;
  at(index: number): T;
}

export function sectionOf<T>(items: readonly T[]): Section<T> {
  return { length: items.length, at: (index) => items[index] };
}

export function mapSection<From, To>(
  section: Section<From>,
  convert: (item: From) => To,
): Section<To> {
  return { length: section.length, at: (index) => convert(section.at(index)) };
}

export function joinSections<T>(sections: readonly Section<T>[]): Section<T> {
  return {
    length: sections.reduce((total, { length }) => total + length, 0),
    at: (index) => {
      let i = 0;
      while (index >= sections[i].length) index -= sections[i++].length;
      return sections[i].at(index);
    },
  };
}

const ROWS_PER_PAGE = 4096;

interface RunParts {
  readonly columns: Columns;
  readonly frames: StoredFrames;
  readonly legend: Legend;
  readonly setup: SamplingSetup;
  /** By ensemble of the legend: its index in the store. */
  readonly ensembles: readonly number[];
}

export class ChainHistory {
  readonly steps: ChainSteps;
  /** The samples at the last checkpoint. A salvaged chain may have lost them. */
  readonly current: readonly SampleData[];
  readonly sections: { [K in FrameKind]: Section<FrameData[K]> };
  private readonly pages = new LRUCache<string, Column>({ max: 64 });
  readonly storesAll: boolean;

  constructor(
    private readonly run: RunParts,
    readonly chain: ChainContents,
  ) {
    const { index, stepRows, storedPaths, storedFrames } = chain;
    this.steps = new ChainSteps(run.columns, run.legend, chain);
    this.storesAll = run.setup.storage.paths === 'all';
    this.current = chain.canGoOn ? this.readCurrent() : [];
    const currentSets = chain.canGoOn ? [this.current] : [];
    const samples = joinSections([
      { length: storedPaths, at: (row) => this.sampleAt(row) },
      sectionOf(this.current),
    ]);
    const sets = this.storesAll
      ? { length: stepRows - currentSets.length, at: (step: number) => this.activeAfter(step) }
      : { length: storedPaths / run.ensembles.length, at: (set: number) => this.keptSet(set) };
    const currentFrames = this.current.flatMap(({ path }) =>
      path.extents.map(({ table, firstFrame, length, direction }) => ({
        length,
        at: (i: number) => ({ table, frame: firstFrame + direction * i }),
      })),
    );
    this.sections = {
      snapshots: joinSections([
        { length: storedFrames, at: (frame) => ({ table: FrameTable.stored(index), frame }) },
        ...currentFrames,
      ]),
      trajectories: joinSections([
        { length: storedPaths, at: (row) => this.pathAt(row) },
        sectionOf(this.current.map(({ path }) => path)),
      ]),
      samples,
      sampleSets: mapSection(joinSections([sets, sectionOf(currentSets)]), (all) => ({
        samples: all,
      })),
    };
  }

  /** Undefined unless the file has the paths of that step. */
  samplesAfter(step: number): readonly SampleData[] | undefined {
    if (step === this.chain.stepRows - 1 && this.chain.canGoOn) return this.current;
    if (this.storesAll) return this.activeAfter(step);
    const size = this.run.ensembles.length;
    for (let [low, high] = [0, this.chain.storedPaths / size]; low < high;) {
      const middle = Math.floor((low + high) / 2);
      const kept = this.cell('paths/step', middle * size);
      if (kept === step) return this.keptSet(middle);
      if (kept < step) low = middle + 1;
      else high = middle;
    }
    return undefined;
  }

  private activeAfter(step: number): SampleData[] {
    return this.steps.get(step).active.map(({ row }) => this.sampleAt(row));
  }

  private keptSet(set: number): SampleData[] {
    const { ensembles } = this.run;
    return ensembles.map((_, i) => this.sampleAt(set * ensembles.length + i));
  }

  private sampleAt(row: number): SampleData {
    const ensemble = this.cell('paths/ensemble', row);
    const replica = this.storesAll
      ? this.cell('samples/replica', row)
      : this.steps.get(this.cell('paths/step', row)).active[ensemble].replica;
    return { ensemble: this.run.ensembles[ensemble], replica, path: this.pathAt(row) };
  }

  private pathAt(row: number): FrameData['trajectories'] {
    const extent = {
      table: FrameTable.stored(this.chain.index),
      firstFrame: this.cell('paths/firstFrame', row),
      length: this.cell('paths/length', row),
      direction: this.cell('directions/direction', row, 1),
    };
    return { extents: [extent] };
  }

  private cell(column: string, row: number, otherwise = NaN): number {
    const start = row - (row % ROWS_PER_PAGE);
    const path = `chains/${this.chain.index}/${column}`;
    const page =
      this.pages.get(`${column} ${start}`) ??
      this.run.columns.read(path, start, start + ROWS_PER_PAGE);
    this.pages.set(`${column} ${start}`, page);
    return page.at(row - start) ?? otherwise;
  }

  private readCurrent(): SampleData[] {
    const { columns, frames, legend, setup, ensembles } = this.run;
    const table = FrameTable.current(this.chain.index);
    const { current, stamp } = answered(columns.line.call('readCurrent', this.chain.index));
    // A writer holds the lock, so no run can replace the frames, whatever the stamp becomes.
    frames.current.set(table, {
      stamp: columns.isWritable ? columns.id : stamp,
      cvsOf: (extent) => recordedFor(current, extent, legend.cvs.length),
    });
    const left = extentsOf(current);
    return ensembles.map((ensemble, i) => {
      const extents = takeFrames(left, current.paths.length[i]).map((extent) => ({
        ...extent,
        table,
      }));
      const isOwn = (current.notes.foreignEnd.at(i) ?? 0) === 0;
      return {
        ensemble,
        replica: current.paths.replica[i],
        path: { extents, madeBy: isOwn ? setup.engine : undefined },
      };
    });
  }
}

/** Takes so many frames off the front of the extents. */
function takeFrames(extents: Extent[], frames: number): Extent[] {
  const taken: Extent[] = [];
  for (let left = frames; left > 0;) {
    const [{ firstFrame, length, direction }] = extents;
    const some = Math.min(left, length);
    taken.push({ firstFrame, length: some, direction });
    if (some === length) extents.shift();
    else
      extents[0] = { firstFrame: firstFrame + direction * some, length: length - some, direction };
    left -= some;
  }
  return taken;
}

/** The rows of `current/cvs` for frames that some current path has in this order. */
function recordedFor(current: CurrentState, wanted: Extent, width: number): ArrayLike<number> {
  let row = 0;
  for (const { firstFrame, length, direction } of extentsOf(current)) {
    const skipped = (wanted.firstFrame - firstFrame) * direction;
    if (direction === wanted.direction && skipped >= 0 && skipped + wanted.length <= length)
      return current.cvs.values.subarray(
        (row + skipped) * width,
        (row + skipped + wanted.length) * width,
      );
    row += length;
  }
  return [];
}
