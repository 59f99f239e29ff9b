import type { Extent } from '../paths/shelved-paths.js';
import type { AnyBatch } from '../storage/format.js';
import type { RunLegend } from '../storage/legend.js';
import type { LineEnd } from '../support/line.js';
import { Chain } from './chain.js';
import type { GivenPath } from './first-paths.js';
import { buildEngine } from './model.js';
import { buildSimulation } from './simulation.js';
import { SurveyChain } from './survey-chain.js';
import { isSurvey, type RunSetup, surveyLegendOf } from './survey-setup.js';

export interface ChainStart {
  readonly setup: RunSetup;
  readonly seed: number;
  readonly index: number;
  readonly cancel: Int32Array;
  /** To the thread of the run file. */
  readonly line: LineEnd;
  /** If the file holds this chain. */
  readonly saved?: { readonly steps: number; readonly storedFrames: number };
}

/** A path among the saved frames of the run file. */
export type SavedPath = Omit<GivenPath, 'path'> & { readonly extents: readonly Extent[] };

/** With the seconds that it took to get the current paths ready. */
export type TimedBatch = AnyBatch & { readonly savingSeconds: number };

/** A Markov chain whose steps do not depend on how they are cut into batches. */
export interface AnyChain {
  /** Where its preparation is, while that lasts. */
  readonly stage: string | undefined;
  /** The paths that it takes its first ones from, or the one that holds its shooting points. */
  give(paths: readonly SavedPath[]): void;
  /** Makes up to `steps` steps, in about `seconds`. Undefined if it has nothing to show for them. */
  advance(steps: number, seconds: number): TimedBatch | undefined;
}

/** A chain as the driver sees it, in a worker or not. */
export class ChainService {
  private chain: AnyChain | undefined;

  async start(start: ChainStart): Promise<RunLegend> {
    const { setup, cancel } = start;
    if (isSurvey(setup)) {
      const engine = await buildEngine(setup, { cancel });
      const legend = surveyLegendOf(setup, engine);
      this.chain = new SurveyChain(setup, engine, legend, start);
      return legend;
    }
    const simulation = await buildSimulation(setup, cancel);
    this.chain = new Chain(simulation, start);
    return simulation.legend;
  }

  give(paths: readonly SavedPath[]): void {
    this.chain?.give(paths);
  }

  advance(steps: number, seconds: number): TimedBatch | undefined {
    return this.chain?.advance(steps, seconds);
  }

  stage(): string | undefined {
    return this.chain?.stage;
  }
}
