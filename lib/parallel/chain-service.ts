import { isDeepStrictEqual } from 'node:util';
import type { MessagePort } from 'node:worker_threads';

import type { WorkerPlace } from '../engines/platform.js';
import type { AnyChain, ChainStart, SavedPath } from '../sampling/any-chain.js';
import { Chain } from '../sampling/chain.js';
import { buildEngine } from '../sampling/model.js';
import { buildSimulation, type Simulation } from '../sampling/simulation.js';
import { SurveyChain } from '../sampling/survey-chain.js';
import { isSurvey, surveyLegendOf } from '../sampling/survey-setup.js';
import type { RunLegend } from '../storage/legend.js';
import { RarepathError } from '../support/errors.js';
import { type Closable, inWorker, onThisThread, overPort } from '../support/threads.js';
import { CoupledChain } from './coupled-chain.js';
import { MoveService } from './move-service.js';

interface Share {
  readonly threads: number;
  readonly worker?: WorkerPlace;
}

interface ChainResources extends Share {
  /** Its workers: each a thread to be started, or one on another rank that the port leads to. */
  readonly seats: readonly (Share & { readonly port?: MessagePort })[];
}

export const MOVE_WORKER = new URL('./move-worker.js', import.meta.url);

/** The legend that all workers have built. */
export function agreed([legend, ...others]: readonly RunLegend[]): RunLegend {
  if (others.every((other) => isDeepStrictEqual(other, legend))) return legend;
  throw new RarepathError(
    'sampling.scheme: it must give the same movers every time that it is called',
  );
}

async function loneChain(
  simulation: Simulation,
  start: ChainStart & ChainResources,
  held: Closable[],
): Promise<Chain> {
  const chain = new Chain(simulation, start);
  if (!chain.hasMovesUnderWay) return chain;
  const worker = onThisThread(new MoveService());
  held.push(worker);
  await worker.call('start', simulation.setup, start.threads, start.cancel, start.worker);
  return new CoupledChain(simulation, start, [worker], true);
}

/** A chain as the driver sees it, in a worker or not. */
export class ChainService {
  private chain: AnyChain | undefined;
  /** What may run a program on this thread. */
  private readonly held: Closable[] = [];

  async start(start: ChainStart & ChainResources): Promise<RunLegend> {
    const { setup, cancel, threads, worker, seats } = start;
    if (isSurvey(setup)) {
      const engine = await buildEngine(setup, { cancel, threads, worker });
      this.held.push(engine);
      const legend = surveyLegendOf(setup, engine);
      this.chain = new SurveyChain(setup, engine, legend, start);
      return legend;
    }
    const workers = seats.map(({ port }) =>
      port ? overPort<MoveService>(port) : inWorker<MoveService>(MOVE_WORKER),
    );
    const [legends, simulation] = await Promise.all([
      Promise.all(
        seats.map((seat, i) =>
          workers[i].call(
            'start',
            setup,
            seat.threads,
            seat.port ? undefined : cancel,
            seat.worker,
          ),
        ),
      ),
      buildSimulation(setup, { cancel, threads, worker }),
    ]);
    this.held.push(simulation);
    this.chain =
      workers.length > 0
        ? new CoupledChain(simulation, start, workers)
        : await loneChain(simulation, start, this.held);
    return agreed([simulation.legend, ...legends]);
  }

  give(paths: readonly SavedPath[]): void {
    this.chain?.give(paths);
  }

  advance(steps: number, seconds: number): ReturnType<AnyChain['advance']> {
    return this.chain?.advance(steps, seconds);
  }

  stage(): string | undefined {
    return this.chain?.stage;
  }

  async close(): Promise<void> {
    for (const one of this.held.splice(0)) await one.close();
  }
}
