// The searches of `visit-all` and `bootstrap-init`, in a worker or not. Their frames go to a run file.
import type { CoreEngine } from '../engines/core-engine.js';
import type { Snapshot } from '../paths/frames.js';
import type { Path } from '../paths/path.js';
import { Purpose, Random } from '../random/random.js';
import { FrameShelf, FrameTable } from '../storage/frame-shelf.js';
import { Line, type LineEnd } from '../support/line.js';
import type { Closable } from '../support/threads.js';
import { Volume, type VolumeDescription } from '../volumes/volume.js';
import type { DynamicsSetup, SamplingSetup } from './descriptions.js';
import { findFirstPaths } from './first-paths.js';
import { buildEngine } from './model.js';
import { advanceSearch, type Search } from './search.js';
import { buildSimulation } from './simulation.js';
import { prepareStart } from './starting-point.js';
import { visitAll } from './visit-all.js';

export type SearchTask =
  | {
      kind: 'visit-all';
      setup: DynamicsSetup;
      states: [string, VolumeDescription][];
      maxFrames: number;
    }
  | { kind: 'climb'; setup: SamplingSetup };

interface SearchStart {
  readonly task: SearchTask;
  readonly frame: Snapshot | undefined;
  readonly seed: number;
  readonly cancel: Int32Array;
  readonly line: LineEnd;
}

export interface SearchStatus {
  /** Undefined once it has ended. */
  readonly stage: string | undefined;
  readonly mdSteps: number;
  /** Those that the file has got. */
  readonly frames: number;
  /** Of visit-all: the states that it has not reached. */
  readonly unvisited: readonly string[];
  /** Of a climb that has succeeded: its paths, which lie in the file in this order. */
  readonly samples: readonly { ensemble: string; length: number }[];
}

export class SearchService {
  private running: { engine: CoreEngine; search: Search<void> } | undefined;
  private held: Closable | undefined;
  private frames = 0;
  private unvisited: string[] = [];
  private samples: SearchStatus['samples'] = [];

  async start({ task, frame, seed, cancel, line }: SearchStart): Promise<void> {
    const shelf = new FrameShelf(new Line(line), FrameTable.saved);
    const random = new Random(seed, { purpose: Purpose.firstPaths });
    const take = (path: Path): void => {
      shelf.write(this.frames, path);
      this.frames += path.length;
    };
    if (task.kind === 'visit-all') {
      const engine = await buildEngine(task.setup, { cancel });
      this.held = engine;
      this.running = { engine, search: this.visit(engine, task, { frame, random, take }) };
      return;
    }
    const simulation = await buildSimulation(task.setup, { cancel });
    this.held = simulation;
    const climb = function* (service: SearchService): Search<void> {
      const { set } = yield* findFirstPaths(simulation, random, { start: frame });
      for (const { path } of set.samples) take(path);
      service.samples = set.samples.map(({ ensemble, path }) => ({
        ensemble: ensemble.name,
        length: path.length,
      }));
    };
    this.running = { engine: simulation.engine, search: climb(this) };
  }

  /** Goes on for about `seconds`. */
  advance(seconds: number): SearchStatus {
    if (!this.running) throw new Error('advance before start');
    const { engine, search } = this.running;
    const stage = advanceSearch(search, seconds);
    const { frames, unvisited, samples } = this;
    return { stage, mdSteps: engine.mdSteps, frames, unvisited, samples };
  }

  close(): void | Promise<void> {
    return this.held?.close();
  }

  private *visit(
    engine: CoreEngine,
    { setup, states: descriptions, maxFrames }: SearchTask & { kind: 'visit-all' },
    {
      frame,
      random,
      take,
    }: { frame: Snapshot | undefined; random: Random; take: (path: Path) => void },
  ): Search<void> {
    const states = new Map(descriptions.map(([name, state]) => [name, new Volume(state)]));
    this.unvisited = [...states.keys()];
    const onVisit = (state: string): void =>
      void (this.unvisited = this.unvisited.filter((name) => name !== state));
    const start = yield* prepareStart(engine, setup, random, frame);
    yield* visitAll(start, { states, maxFrames, take, onVisit }, { engine, random });
  }
}
