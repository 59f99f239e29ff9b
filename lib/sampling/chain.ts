import type { Mover } from '../moves/mover.js';
import { Pacer } from '../moves/pacer.js';
import type { SampleSet } from '../moves/sample-set.js';
import { isCyclic } from '../networks/descriptions.js';
import type { Path } from '../paths/path.js';
import { Purpose, Random } from '../random/random.js';
import type { FileService } from '../storage/file-service.js';
import { answered, framesIn } from '../storage/format.js';
import { FrameShelf, FrameTable } from '../storage/frame-shelf.js';
import { rowsOf } from '../storage/table-builder.js';
import { Cancelled } from '../support/errors.js';
import { Line } from '../support/line.js';
import { mean } from '../support/numbers.js';
import { giveAway } from '../support/threads.js';
import type { AnyChain, ChainStart, SavedPath, TimedBatch } from './any-chain.js';
import { type ChainState, pathsOf, StateKeeper } from './chain-state.js';
import { findFirstPaths, type FirstPaths } from './first-paths.js';
import { FluxRun, type FluxState } from './flux-run.js';
import { loadPath } from './frame-heap.js';
import { Lineage } from './lineage.js';
import { Recorder, type StepOutcome } from './recorder.js';
import type { Search } from './search.js';
import { blameScheme, type Simulation } from './simulation.js';

/** A batch ends once its frames take this much memory. */
const MAX_BATCH_BYTES = 8 * 2 ** 20;
const MIN_FLUX_FRAMES = 20;

/** One Markov chain in path space. */
export class Chain implements AnyChain {
  stage: string | undefined;
  /** What the search for first paths starts from, for the method `paths`. */
  private given: readonly SavedPath[] = [];
  protected steps: number;
  private readonly key: Pick<ChainStart, 'seed' | 'index'>;
  private readonly line: Line<FileService>;
  protected state: ChainState | undefined;
  private search: Search<FirstPaths> | undefined;
  private readonly fluxRuns: FluxRun[];
  protected readonly keeper: StateKeeper;
  private readonly recorder: Recorder;
  private readonly pacer: Pacer | undefined;
  private readonly livePaths = (): Path[] => (this.state ? pathsOf(this.state) : []);

  constructor(
    private readonly simulation: Simulation,
    { saved, seed, index, line }: ChainStart,
  ) {
    const { setup, engine, network, builtIn, legend } = simulation;
    const lineage = new Lineage();
    this.key = { seed, index };
    this.line = new Line(line);
    this.steps = saved?.steps ?? 0;
    this.fluxRuns = network.transitions.map((transition) => new FluxRun(engine, transition));
    const [current, stored] = [FrameTable.current(index), FrameTable.stored(index)].map(
      (table) => new FrameShelf(this.line, table),
    );
    this.keeper = new StateKeeper(simulation, current, lineage);
    this.recorder = new Recorder(simulation, lineage, stored, saved?.storedFrames ?? 0);
    const last = saved && answered(this.line.call('readCurrent', index)).current;
    // A flux run takes dynamics in every step, so there further exchanges are not free.
    const pacing = setup.sampling.scheme || legend.hasFluxRun ? undefined : builtIn.pacing;
    this.pacer = pacing && new Pacer(pacing, last && rowsOf(last.pacing));
    if (!last) return;
    this.state = this.keeper.restore(last);
    this.recorder.resumeWith(this.state.set);
  }

  get hasMovesUnderWay(): boolean {
    return Boolean(this.state?.underWay?.length);
  }

  give(paths: readonly SavedPath[]): void {
    this.given = paths;
  }

  advance(steps: number, seconds: number): ReturnType<AnyChain['advance']> {
    const deadline = performance.now() + 1000 * seconds;
    const hasRoom = this.beginBatch(steps);
    try {
      do {
        if (this.state) this.step(this.state);
        else if (this.continueSearch()) break;
      } while (hasRoom() && performance.now() < deadline);
    } catch (error) {
      if (!(error instanceof Cancelled))
        throw blameScheme(this.simulation.setup, this.steps + 1, error);
    }
    return this.endBatch();
  }

  /** What to draw in the next step. */
  protected get mover(): Mover {
    return this.pacer?.mover ?? this.simulation.scheme;
  }

  /** Gives the test of whether the batch has room for another step. */
  protected beginBatch(steps: number): () => boolean {
    const { recorder } = this;
    const goal = this.steps + steps;
    // The batch ends with the last foreign frame, since a limit may count from there.
    const { isEquilibrating } = recorder;
    return () =>
      this.steps < goal &&
      recorder.bytes < MAX_BATCH_BYTES &&
      recorder.isEquilibrating === isEquilibrating;
  }

  protected endBatch(): TimedBatch | undefined {
    const { recorder } = this;
    if (!this.state || recorder.isEmpty) return undefined;
    const began = performance.now();
    const { state, ...latest } = this.keeper.save(this.state, this.pacer?.state ?? []);
    this.state = state;
    const batch = {
      ...recorder.take(),
      ...latest,
      savingSeconds: (performance.now() - began) / 1000,
    };
    return giveAway(batch, framesIn(batch));
  }

  protected commit(outcome: StepOutcome, rest: Omit<ChainState, 'set'>): void {
    const step = this.steps + 1;
    this.recorder.recordStep(step, outcome);
    this.pacer?.afterStep(step, outcome.change, outcome.mdSteps);
    this.state = { set: outcome.change.result, ...rest };
    this.steps = step;
  }

  private step({ set, flux }: ChainState): void {
    const { engine, biases } = this.simulation;
    const step = this.steps + 1;
    const before = engine.mdSteps;
    const change = this.mover.move(set, {
      engine,
      random: this.randomFor(Purpose.moves, step),
      biases,
      step,
    });
    // The flux runs take turns.
    const turn = step % flux.length;
    const segment =
      flux.length > 0
        ? this.fluxRuns[turn].advance(flux[turn], this.randomFor(Purpose.flux, step))
        : undefined;
    this.commit(
      { change, mdSteps: engine.mdSteps - before, flux: segment },
      { flux: segment ? flux.with(turn, segment.state) : flux },
    );
    // A user's mover might hold on to a path, so only our own schemes let frames be overwritten.
    if (!this.simulation.setup.sampling.scheme) engine.reclaim(this.livePaths);
  }

  /** Returns whether the first paths are found. */
  private continueSearch(): boolean {
    const { engine, legend } = this.simulation;
    if (!this.search) {
      const shelf = new FrameShelf(this.line, FrameTable.saved);
      const given = this.given.map(({ extents, ...rest }) => ({
        ...rest,
        path: loadPath(engine, shelf, extents),
      }));
      this.search = findFirstPaths(this.simulation, this.randomFor(Purpose.firstPaths, 0), {
        given,
        shelve: this.keeper.shelve,
      });
    }
    const { done, value } = this.search.next();
    this.stage = done ? undefined : value;
    if (!done) return false;
    this.recorder.recordFirstPaths(value, engine.mdSteps);
    this.state = { set: value.set, flux: legend.hasFluxRun ? this.startFluxRuns(value.set) : [] };
    return true;
  }

  /** By default a flux run costs about as much as one more ensemble. */
  private startFluxRuns(set: SampleSet): FluxState[] {
    const { setup, network } = this.simulation;
    return network.transitions.map(({ plus }) => {
      const meanLength = mean(plus.map((ensemble) => set.get(ensemble).path.length));
      const share = isCyclic(network.method) ? 2 : 2 * plus.length;
      const framesPerStep =
        setup.sampling.fluxFrames ?? Math.max(MIN_FLUX_FRAMES, Math.round(meanLength / share));
      const frame = set.get(plus[0]).path.slice(0, 1);
      return { frame, exit: frame, crossed: false, framesPerStep };
    });
  }

  protected randomFor(purpose: number, step: number): Random {
    return new Random(this.key.seed, { purpose, chain: this.key.index, step });
  }
}
