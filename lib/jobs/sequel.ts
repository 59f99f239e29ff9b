import { FrameTable } from '../storage/frame-shelf.js';
import type { PathData } from '../store/records.js';
import type { StoredSetup } from '../store/setup-records.js';
import type { Store } from '../store/store.js';
import { FINAL_CONDITIONS } from '../store/tags.js';
import type { LineEnd } from '../support/line.js';
import { createStore } from './open-store.js';

const CHECKPOINT_SECONDS = 10;

export function savedPath(firstFrame: number, length: number): PathData {
  return { extents: [{ table: FrameTable.saved, firstFrame, length, direction: 1 }] };
}

/** A new file with the objects of another, into which a worker writes frames from row 0 on. */
export class Sequel {
  private checkpointAt = performance.now() + 1000 * CHECKPOINT_SECONDS;
  private frames = 0;

  private constructor(readonly store: Store) {}

  static async of({ file }: Store, options: { output: string; force?: boolean }): Promise<Sequel> {
    const { units, system, storage } = file.catalog.setup as StoredSetup;
    const store = await createStore(options, {
      setup: { units, system, storage },
      inherited: file.legacy,
    });
    for (const [name, code] of file.objects.evaluator.functions)
      store.file.objects.evaluator.functions.set(name, code);
    return new Sequel(store);
  }

  connect(): Promise<LineEnd> {
    return this.store.file.runFile.connect();
  }

  /** For one long trajectory. Now and then its frames so far are tagged, so that a kill does not lose them. */
  grownTo(frames: number): void {
    this.frames = frames;
    if (performance.now() < this.checkpointAt || frames === 0) return;
    this.checkpointAt = performance.now() + 1000 * CHECKPOINT_SECONDS;
    const { file } = this.store;
    const data = { store: 'trajectories', data: savedPath(0, frames) } as const;
    file.change(() => file.catalog.push({ kind: 'tags', name: FINAL_CONDITIONS, data }));
  }

  /** Saves the trajectory, if there is one. A file that got nothing is removed. */
  async close(): Promise<void> {
    const { file, tags } = this.store;
    try {
      if (this.frames > 0) tags.set(FINAL_CONDITIONS, file.frames.load(savedPath(0, this.frames)));
    } finally {
      await file.close({ remove: !tags.has(FINAL_CONDITIONS) });
    }
  }
}
