import type { Ensemble } from '../ensembles/ensemble.js';
import { combined } from '../moves/composites.js';
import { type MoveChange, type Mover, NONE } from '../moves/mover.js';
import type { SampleSet } from '../moves/sample-set.js';
import { joinCuts } from '../paths/cuts.js';
import { unwrap, wrap } from '../paths/parcels.js';
import type { Path } from '../paths/path.js';
import { joinPaths } from '../paths/shelved-paths.js';
import type { ChainState } from '../sampling/chain-state.js';
import type { FluxSegment, FluxState } from '../sampling/flux-run.js';
import { hasLargeFrames } from '../sampling/frame-heap.js';
import type { Simulation } from '../sampling/simulation.js';
import { RarepathError } from '../support/errors.js';
import type { Remote } from '../support/threads.js';
import type { MoveService } from './move-service.js';
import {
  type Delivery,
  type FluxOrder,
  type MoveReport,
  moversOf,
  type SentFluxState,
  type Work,
} from './orders.js';

export type MoveWorker = Pick<Remote<MoveService>, 'call'>;

/** What those that hand out a chain's moves need of it. */
export interface ChainView {
  /** Its paths may be replaced by copies between any two batches. */
  state(): ChainState;
  /** That of the step to come. */
  step(): number;
  /** Takes the coordinates of large frames out of memory, until the end of the batch. */
  shelve(path: Path): Path;
}

/** A move that a worker has made. Its frames must be collected before that worker gets another. */
interface MadeMove {
  readonly mdSteps: number;
  collect(): Promise<MoveChange>;
}

/** Sends moves to workers, and turns their reports into changes that share frames with the chain's own paths. */
export class Dispatcher {
  private seconds = { busy: 0, idle: 0 };
  /** Orders and the run file name a mover by its index here. */
  readonly movers: readonly Mover[];

  constructor(
    private readonly simulation: Simulation,
    private readonly chain: ChainView,
  ) {
    this.movers = moversOf(simulation.scheme);
  }

  /** Nothing else may touch `ensembles` until the move is collected. */
  async move(
    worker: MoveWorker,
    { mover, ensembles }: { mover: Mover; ensembles: readonly Ensemble[] },
    seed: number,
  ): Promise<MadeMove> {
    const { chain } = this;
    const { set } = chain.state();
    const withCoordinates = !hasLargeFrames(this.simulation.engine.layout);
    const samples = ensembles.map((ensemble) => {
      const { path, ...rest } = set.get(ensemble);
      return { ...rest, ensemble: set.indexOf(ensemble), path: wrap(path, { withCoordinates }) };
    });
    const order = { mover: this.movers.indexOf(mover), seed, step: chain.step(), samples };
    let reply = await worker.call('move', order);
    while ('frame' in reply) {
      const { path } = chain.state().set.get(ensembles[reply.sample]);
      reply = await worker.call('supply', reply, path.snapshot(reply.frame));
    }
    const report = reply;
    return {
      mdSteps: this.account(report),
      collect: async () =>
        this.changeOf(mover, ensembles, report, await this.fetch(worker, report)),
    };
  }

  async runFlux(
    worker: MoveWorker,
    { from, ...order }: Omit<FluxOrder, keyof SentFluxState> & { from: FluxState },
  ): Promise<FluxSegment & { mdSteps: number }> {
    const { exit, frame, crossed, framesPerStep } = from;
    const report = await worker.call('runFlux', {
      ...order,
      crossed,
      ends: wrap(exit.concat(frame)),
    });
    const ends = unwrap(frame.layout, report.ends);
    return {
      state: {
        exit: ends.slice(0, 1),
        frame: ends.slice(1),
        crossed: report.crossed,
        framesPerStep,
      },
      crossings: report.crossings,
      frames: report.frames,
      mdSteps: this.account(report),
    };
  }

  /** Of all workers, since the last call. */
  takeSeconds(): { busy: number; idle: number } {
    const { seconds } = this;
    this.seconds = { busy: 0, idle: 0 };
    return seconds;
  }

  private account({ mdSteps, busySeconds, idleSeconds }: Work): number {
    this.seconds.busy += busySeconds;
    this.seconds.idle += idleSeconds;
    return mdSteps;
  }

  private async fetch(worker: MoveWorker, first: Delivery): Promise<Path> {
    const { layout } = this.simulation.engine;
    const pieces: Path[] = [];
    for (let delivery = first; ; delivery = await worker.call('deliver')) {
      const frames = joinPaths(
        layout,
        delivery.parcels.map((parcel) => unwrap(layout, parcel)),
      );
      if (!delivery.hasMore) return joinPaths(layout, [...pieces, frames]);
      pieces.push(this.chain.shelve(frames));
    }
  }

  private changeOf(
    mover: Mover,
    ensembles: readonly Ensemble[],
    { leaves, springIndices }: MoveReport,
    fresh: Path,
  ): MoveChange {
    let result: SampleSet = this.chain.state().set;
    const sources = [...ensembles.map((ensemble) => result.get(ensemble).path), fresh];
    const subchanges = leaves.map(({ mover: leaf, rejection, trials: sent }): MoveChange => {
      if (leaf < 0) throw new RarepathError('a move was made by a mover that is not in the scheme');
      const trials = sent.map((trial) => ({
        ...trial,
        ensemble: this.simulation.ensembles[trial.ensemble],
        path: joinCuts(trial.path, sources),
      }));
      result = result.with(trials);
      const outcome = { accepted: !rejection, rejection, logRatio: NaN };
      return { mover: this.movers[leaf], ...outcome, trials, subchanges: NONE, result };
    });
    result = result.with(
      ensembles.map((ensemble, i) => ({ ...result.get(ensemble), springIndex: springIndices[i] })),
    );
    return subchanges[0].mover === mover
      ? { ...subchanges[0], result }
      : combined(mover, subchanges, result);
  }
}
