import type { PilotObservation, PlacedInterfaces } from '../storage/format.js';
import type { Legend } from '../storage/legend.js';
import type { SamplingSetup } from './descriptions.js';
import { Pilot } from './pilot.js';
import { advanceSearch, type Search } from './search.js';
import { buildSimulation, type Simulation } from './simulation.js';

export interface PilotStatus {
  /** Undefined once it has ended. */
  readonly stage: string | undefined;
  readonly mdSteps: number;
  readonly interfaces: readonly PlacedInterfaces[];
  readonly observed: readonly PilotObservation[];
}

/** The pilot as a job sees it, in a worker or not. */
export class PilotService {
  private running: { simulation: Simulation; pilot: Pilot; search: Search<void> } | undefined;

  async start(setup: SamplingSetup, sets: readonly number[], cancel: Int32Array): Promise<Legend> {
    const simulation = await buildSimulation(setup, { cancel });
    const pilot = new Pilot(simulation);
    this.running = { simulation, pilot, search: pilot.place(sets) };
    return simulation.legend;
  }

  /** Goes on for about `seconds`. */
  advance(seconds: number): PilotStatus {
    if (!this.running) throw new Error('advance before start');
    const { simulation, pilot, search } = this.running;
    const stage = advanceSearch(search, seconds);
    const { placed: interfaces, observed } = pilot;
    return { stage, mdSteps: simulation.engine.mdSteps, interfaces, observed };
  }

  close(): void {
    this.running?.simulation.close();
  }
}
