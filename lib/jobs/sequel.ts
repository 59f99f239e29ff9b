import type { EngineOptions } from '../engines/options.js';
import { hasLargeFrames } from '../sampling/frame-heap.js';
import { FrameTable } from '../storage/frame-shelf.js';
import type { PathData } from '../store/records.js';
import type { StoredSetup } from '../store/setup-records.js';
import type { Store } from '../store/store.js';
import { FINAL_CONDITIONS } from '../store/tags.js';
import type { LineEnd } from '../support/line.js';
import type { NewFileOptions } from './new-run-file.js';
import { createStore } from './open-store.js';

const CHECKPOINT_SECONDS = 10;
const FRAMES_CACHED_AT_ONCE = 100_000;

/** A new file with the objects of another, into which a worker writes frames from row 0 on. */
export class Sequel {
  private checkpointAt = performance.now() + 1000 * CHECKPOINT_SECONDS;
  private frames = 0;

  private constructor(
    readonly store: Store,
    private readonly engine: EngineOptions,
    private readonly signal: AbortSignal | undefined,
  ) {}

  static async of(
    { file }: Store,
    options: NewFileOptions & { signal?: AbortSignal },
    engine: EngineOptions,
  ): Promise<Sequel> {
    const { units, system, storage } = file.catalog.setup as StoredSetup;
    const store = await createStore(options, {
      setup: { units, system, storage },
      inherited: file.legacy,
    });
    for (const [name, code] of file.objects.evaluator.functions)
      store.file.objects.evaluator.functions.set(name, code);
    return new Sequel(store, engine, options.signal);
  }

  connect(): Promise<LineEnd> {
    return this.store.file.runFile.connect();
  }

  /** For one long trajectory. Now and then its frames so far are tagged, so that a kill does not lose them. */
  grownTo(frames: number): void {
    this.frames = frames;
    if (performance.now() < this.checkpointAt || frames === 0) return;
    this.checkpointAt = performance.now() + 1000 * CHECKPOINT_SECONDS;
    this.store.file.change(() => this.tagTrajectory());
    if (frames > 1) this.store.file.publish();
  }

  pathAt(firstFrame: number, length: number): PathData {
    return {
      extents: [{ table: FrameTable.saved, firstFrame, length, direction: 1 }],
      madeBy: this.engine,
    };
  }

  /** Saves the trajectory, if there is one. A file that got nothing is removed, and replaces none. */
  async close(): Promise<void> {
    const { file, tags } = this.store;
    try {
      if (this.frames > 0) {
        file.change(() => {
          file.catalog.add('trajectories', this.pathAt(0, this.frames));
          this.tagTrajectory();
        });
        this.cacheCvs();
      }
      const wasStoppedAtStart = this.frames === 1 && this.signal?.aborted;
      if (tags.has(FINAL_CONDITIONS) && !wasStoppedAtStart) file.publish();
    } finally {
      await file.close({ remove: !tags.has(FINAL_CONDITIONS) });
    }
  }

  private tagTrajectory(): void {
    const data = { store: 'trajectories', data: this.pathAt(0, this.frames) } as const;
    this.store.file.catalog.push({ kind: 'tags', name: FINAL_CONDITIONS, data });
  }

  /** Loading does that. For small frames and no user's code, computing them again is as quick as reading them. */
  private cacheCvs(): void {
    const { frames, objects } = this.store.file;
    if (objects.evaluator.functions.size === 0 && !hasLargeFrames(objects.evaluator.layout)) return;
    for (let start = 0; start < this.frames; start += FRAMES_CACHED_AT_ONCE)
      frames.load(this.pathAt(start, Math.min(FRAMES_CACHED_AT_ONCE, this.frames - start)));
  }
}
