import type { SampleSet } from '../moves/sample-set.js';
import type { Path } from '../paths/path.js';
import { Purpose, Random } from '../random/random.js';
import { type Batch, type CurrentState, framesIn, type Legend } from '../storage/format.js';
import { Cancelled, messageOf, RarepathError } from '../support/errors.js';
import { sum } from '../support/numbers.js';
import { giveAway } from '../support/threads.js';
import { type ChainState, pathsOf, restoreState, saveState } from './chain-state.js';
import { codeIn, type SamplingSetup } from './descriptions.js';
import { findFirstPaths, type Search } from './first-paths.js';
import { FluxRun } from './flux-run.js';
import { Recorder } from './recorder.js';
import { buildSimulation, type Simulation } from './simulation.js';

/** A batch ends once its frames take this much memory. */
const MAX_BATCH_BYTES = 8 * 2 ** 20;
const MIN_FLUX_FRAMES = 20;

export interface ChainStart {
  readonly setup: SamplingSetup;
  readonly seed: number;
  readonly index: number;
  readonly cancel: Int32Array;
  readonly saved?: {
    readonly steps: number;
    readonly storedFrames: number;
    readonly current: CurrentState;
  };
}

/** One Markov chain in path space. Its steps do not depend on how they are cut into batches. */
class Chain {
  /** Where the search for first paths is. */
  stage: string | undefined;
  private steps: number;
  /** Not the whole start, which would keep the saved frames alive. */
  private readonly key: Pick<ChainStart, 'seed' | 'index'>;
  private state: ChainState | undefined;
  private readonly search: Search<SampleSet>;
  private readonly fluxRun: FluxRun;
  private readonly recorder: Recorder;
  private readonly livePaths = (): Path[] => (this.state ? pathsOf(this.state) : []);

  constructor(
    private readonly simulation: Simulation,
    { saved, seed, index }: ChainStart,
  ) {
    this.key = { seed, index };
    this.steps = saved?.steps ?? 0;
    this.state = saved && restoreState(saved.current, simulation);
    this.search = findFirstPaths(simulation, this.randomFor(Purpose.firstPaths, 0));
    this.fluxRun = new FluxRun(simulation.engine, simulation.network);
    this.recorder = new Recorder(simulation, saved?.storedFrames ?? 0);
  }

  advance(steps: number, seconds: number): Batch | undefined {
    const { recorder } = this;
    const deadline = performance.now() + 1000 * seconds;
    const goal = this.steps + steps;
    try {
      do {
        if (this.state) this.step(this.state);
        else if (this.continueSearch()) break;
      } while (
        this.steps < goal &&
        recorder.bytes < MAX_BATCH_BYTES &&
        performance.now() < deadline
      );
    } catch (error) {
      if (!(error instanceof Cancelled)) throw this.explain(error);
    }
    if (!this.state || recorder.isEmpty) return undefined;
    const batch = { ...recorder.take(), current: saveState(this.state, this.simulation) };
    return giveAway(batch, framesIn(batch.stored, batch.current));
  }

  private step({ set, flux }: ChainState): void {
    const { engine, scheme } = this.simulation;
    const step = this.steps + 1;
    const before = engine.mdSteps;
    const change = scheme.move(set, { engine, random: this.randomFor(Purpose.moves, step) });
    const segment = flux && this.fluxRun.advance(flux, this.randomFor(Purpose.flux, step));
    this.recorder.recordStep(step, change, engine.mdSteps - before, segment);
    this.state = { set: change.result, flux: segment?.state };
    this.steps = step;
    // A user's mover might hold on to a path, so only our own schemes let frames be overwritten.
    if (!this.simulation.setup.sampling.scheme) engine.reclaim(this.livePaths);
  }

  /** Returns whether the first paths are found. */
  private continueSearch(): boolean {
    const { done, value } = this.search.next();
    this.stage = done ? undefined : value;
    if (!done) return false;
    const set = value;
    const { setup, engine, legend, network } = this.simulation;
    this.recorder.recordFirstPaths(set, engine.mdSteps);
    this.state = { set, flux: undefined };
    if (legend.hasFluxRun) {
      // By default the flux run costs about as much as one more ensemble.
      const { plus } = network;
      const meanLength = sum(plus.map((ensemble) => set.get(ensemble).path.length)) / plus.length;
      const framesPerStep =
        setup.sampling.fluxFrames ?? Math.max(MIN_FLUX_FRAMES, Math.round(meanLength / 2));
      const frame = set.get(plus[0]).path.slice(0, 1);
      this.state = { set, flux: { frame, exit: frame, crossed: false, framesPerStep } };
    }
    return true;
  }

  private randomFor(purpose: number, step: number): Random {
    return new Random(this.key.seed, { purpose, chain: this.key.index, step });
  }

  /** With a user's scheme, an exception is most likely from their mover. */
  private explain(error: unknown): unknown {
    const { setup } = this.simulation;
    if (error instanceof RarepathError || !codeIn(setup).some(([place]) => place[1] === 'scheme'))
      return error;
    const where = error instanceof Error ? (error.stack?.split('\n').at(1)?.trim() ?? '') : '';
    return new RarepathError(
      `a move failed in step ${this.steps + 1}: ${messageOf(error)} ${where}`,
      { cause: error },
    );
  }
}

/** A chain as the driver sees it, in a worker or not. */
export class ChainService {
  private chain: Chain | undefined;

  async start(start: ChainStart): Promise<Legend> {
    const simulation = await buildSimulation(start.setup, start.cancel);
    this.chain = new Chain(simulation, start);
    return simulation.legend;
  }

  /** Makes up to `steps` steps, in about `seconds`. Undefined if it has nothing to show for them. */
  advance(steps: number, seconds: number): Batch | undefined {
    return this.chain?.advance(steps, seconds);
  }

  /** Where the search for first paths is, while it lasts. */
  stage(): string | undefined {
    return this.chain?.stage;
  }
}
