import { OVERFLOW_SIZE } from '../engines/core-engine.js';
import type { WorkerPlace } from '../engines/platform.js';
import type { MoveChange, Mover } from '../moves/mover.js';
import { SampleSet } from '../moves/sample-set.js';
import { Cutter } from '../paths/cuts.js';
import type { Snapshot } from '../paths/frames.js';
import { piecesOf } from '../paths/packed-frames.js';
import { arraysIn, unwrap, wrap } from '../paths/parcels.js';
import type { Path } from '../paths/path.js';
import { Random } from '../random/random.js';
import type { SamplingSetup } from '../sampling/descriptions.js';
import { FluxRun } from '../sampling/flux-run.js';
import { hasLargeFrames } from '../sampling/frame-heap.js';
import { blameScheme, buildSimulation, type Simulation } from '../sampling/simulation.js';
import type { Legend } from '../storage/legend.js';
import { giveAway } from '../support/threads.js';
import {
  type Delivery,
  type FluxOrder,
  type FluxReport,
  type FrameWanted,
  type MoveOrder,
  type MoveReport,
  moversOf,
  type Work,
} from './orders.js';
import { ReplayingEngine } from './replaying-engine.js';
import { ScratchFrames } from './scratch-frames.js';

class Lack extends Error {
  constructor(readonly wanted: FrameWanted) {
    super('a frame is not here yet');
  }
}

const keyOf = ({ sample, frame }: FrameWanted): string => `${sample} ${frame}`;

function leavesIn(change: MoveChange): MoveChange[] {
  return change.subchanges.length > 0 ? change.subchanges.flatMap(leavesIn) : [change];
}

interface Parts {
  readonly simulation: Simulation;
  readonly movers: readonly Mover[];
  readonly fluxRuns: readonly FluxRun[];
  readonly scratch: ScratchFrames;
}

interface Task {
  readonly order: MoveOrder;
  readonly set: SampleSet;
  readonly engine: ReplayingEngine;
  readonly supplied: Map<string, Snapshot>;
}

/** Makes one move at a time for a chain, in another thread or on another node. It keeps nothing of the chain. */
export class MoveService {
  private built: Parts | undefined;
  private task: Task | undefined;
  private undelivered: Path[] = [];
  /** Since the last report, in milliseconds; and the time and the MD steps of that report. */
  private busy = 0;
  private reportedAt: number | undefined;
  private reportedSteps = 0;

  async start(
    setup: SamplingSetup,
    threads: number,
    cancel?: Int32Array,
    worker?: WorkerPlace,
  ): Promise<Legend> {
    const simulation = await buildSimulation(setup, { threads, cancel, worker });
    const { engine, network, scheme, legend } = simulation;
    const scratch = new ScratchFrames(engine.layout);
    if (hasLargeFrames(engine.layout)) engine.overflow = scratch.shelve;
    const fluxRuns = network.transitions.map((transition) => new FluxRun(engine, transition));
    this.built = { simulation, movers: moversOf(scheme), fluxRuns, scratch };
    return legend;
  }

  move(order: MoveOrder): MoveReport | FrameWanted {
    const { engine, ensembles } = this.cleared().simulation;
    const supplied = new Map<string, Snapshot>();
    const samples = order.samples.map((sent, sample) => {
      const read = (frame: number): Snapshot => {
        const snapshot = supplied.get(keyOf({ sample, frame }));
        if (!snapshot) throw new Lack({ sample, frame });
        return snapshot;
      };
      const path = unwrap(engine.layout, sent.path, { read });
      return { ...sent, ensemble: ensembles[sent.ensemble], path };
    });
    const set = SampleSet.unchecked(samples);
    this.task = { order, set, supplied, engine: new ReplayingEngine(engine) };
    return this.attempt(this.task);
  }

  /** Goes on with the move that asked for this frame. */
  supply(wanted: FrameWanted, snapshot: Snapshot): MoveReport | FrameWanted {
    if (!this.task) throw new Error('a frame came for no move');
    this.task.supplied.set(keyOf(wanted), snapshot);
    return this.attempt(this.task);
  }

  deliver(): Delivery {
    const { undelivered } = this;
    const parcels = [];
    for (let size = 0; size < OVERFLOW_SIZE && undelivered.length > 0;) {
      const [piece] = undelivered.splice(0, 1);
      parcels.push(wrap(piece));
      size += piece.length * piece.layout.size;
    }
    return giveAway({ parcels, hasMore: undelivered.length > 0 }, parcels.flatMap(arraysIn));
  }

  runFlux({ transition, ends, crossed, frames, seed }: FluxOrder): FluxReport {
    const { simulation, fluxRuns } = this.cleared();
    const both = unwrap(simulation.engine.layout, ends);
    const start = { exit: both.slice(0, 1), frame: both.slice(1), crossed, framesPerStep: frames };
    const { state, crossings } = this.timed(() =>
      fluxRuns[transition].advance(start, new Random(seed)),
    );
    const last = { ends: wrap(state.exit.concat(state.frame)), crossed: state.crossed };
    return { ...last, crossings, frames, ...this.work() };
  }

  close(): void {
    this.built?.simulation.engine.close();
  }

  private get parts(): Parts {
    if (!this.built) throw new Error('an order came before the start');
    return this.built;
  }

  private cleared(): Parts {
    const { simulation, scratch } = this.parts;
    if (!simulation.setup.sampling.scheme) simulation.engine.reclaim(() => []);
    scratch.clear();
    return this.parts;
  }

  private attempt({ order, set, engine }: Task): MoveReport | FrameWanted {
    const { simulation, movers } = this.parts;
    const { seed, step } = order;
    const context = { engine, random: new Random(seed), biases: simulation.biases, step };
    engine.rewind();
    try {
      return this.reportOf(
        this.timed(() => movers[order.mover].move(set, context)),
        set,
      );
    } catch (error) {
      if (error instanceof Lack) return error.wanted;
      throw blameScheme(simulation.setup, step, error);
    }
  }

  private reportOf(change: MoveChange, before: SampleSet): MoveReport {
    const { simulation, movers } = this.parts;
    const cutter = new Cutter(before.samples.map(({ path }) => path));
    const leaves = leavesIn(change).map(({ mover, rejection, trials }) => ({
      mover: movers.indexOf(mover),
      rejection,
      trials: (rejection ? [] : trials).map(({ ensemble, path, ...rest }) => ({
        ...rest,
        ensemble: simulation.ensembles.indexOf(ensemble),
        path: cutter.cutsOf(path),
      })),
    }));
    this.undelivered = [...piecesOf(cutter.fresh)];
    const delivery = this.deliver();
    const springIndices = change.result.samples.map(({ springIndex }) => springIndex);
    const report = { leaves, springIndices, ...delivery, ...this.work() };
    return giveAway(report, delivery.parcels.flatMap(arraysIn));
  }

  private timed<T>(action: () => T): T {
    const began = performance.now();
    this.reportedAt ??= began;
    try {
      return action();
    } finally {
      this.busy += performance.now() - began;
    }
  }

  private work(): Work {
    const now = performance.now();
    const { busy, reportedAt = now, reportedSteps } = this;
    const { mdSteps } = this.parts.simulation.engine;
    [this.busy, this.reportedAt, this.reportedSteps] = [0, now, mdSteps];
    return {
      mdSteps: mdSteps - reportedSteps,
      busySeconds: busy / 1000,
      idleSeconds: (now - reportedAt - busy) / 1000,
    };
  }
}
