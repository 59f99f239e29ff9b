import type { PlatformChoice } from '../engines/platform.js';
import { structureFormatOf, writeStructure } from '../formats/structure-files.js';
import { writeTable } from '../formats/table-writer.js';
import { BoltzmannInversion, type Inversion } from '../sampling/boltzmann-inversion.js';
import type { DynamicsSetup } from '../sampling/descriptions.js';
import { FileView } from '../sampling/file-view.js';
import { type Coupling, ThermodynamicForce } from '../sampling/thermodynamic-force.js';
import type { Fit } from '../sampling/water-run.js';
import { resolveDynamics } from '../setup/resolve.js';
import { Cancelled, OptionError } from '../support/errors.js';
import { brief } from '../support/numbers.js';
import { regionLine } from '../system/adaptive-resolution.js';
import { System } from '../system/system.js';
import { DIMENSIONS } from '../units/dimensions.js';
import { type UnitLabels, unitLabels, withUnit } from '../units/labels.js';
import { UnitSystem } from '../units/unit-system.js';
import { loadSetup } from './load.js';
import { asOption, freshSeed } from './options.js';
import { checkOutputs } from './outputs.js';
import { type PlatformOptions, settlePlatform } from './platform.js';

/** What both jobs that make a table report. */
export interface FitProgress {
  /** The share of the work that is done: 1 unless it was stopped, or is still running. */
  readonly progress: number;
  /** Whether the table has been written. */
  readonly written: boolean;
  readonly mdSteps: number;
  readonly seconds: number;
  readonly seed: number;
  readonly platform: PlatformChoice;
  /** Those of the setup, in which the result and the table are. */
  readonly units: UnitLabels;
}

export type FitRequest = PlatformOptions & {
  output: string;
  force: boolean;
  steps: number;
  iterations: number;
  threads: number;
  seed?: number;
  finalStructure?: string;
} & ({ kind: 'potential' } | { kind: 'force'; checkSteps: number; binWidth?: number | string });

/** The longest wave of density in a box of 10 nm takes about this long to relax. */
const SHORTEST_CHECK = '100 ps';

const TITLES = {
  potential: 'The potential between coarse-grained waters',
  force: 'The thermodynamic force on a water, by its distance from the centre of the region',
};

function fitFor(setup: DynamicsSetup, request: FitRequest): Fit<Inversion | Coupling> {
  if (request.kind === 'potential') return new BoltzmannInversion(setup, request);
  const units = new UnitSystem(setup.units);
  const { binWidth: given } = request;
  const binWidth =
    typeof given === 'string'
      ? asOption('binWidth', () => units.parseAs(given, DIMENSIONS.length))
      : given;
  if (binWidth !== undefined && binWidth < units.parse('0.001 nm'))
    throw new OptionError('binWidth', 'it must be 0.001 nm or more');
  const radius = setup.system.model?.adaptive?.radius ?? Infinity;
  if (binWidth !== undefined && binWidth > radius)
    throw new OptionError(
      'binWidth',
      `it must be at most ${withUnit(brief(radius), unitLabels(units).length)}, the distance of the boundary`,
    );
  return new ThermodynamicForce(setup, { ...request, binWidth });
}

/** Makes a table, in a worker or not. The file is brought up to date after each iteration, and at any stop. */
export class FitJob {
  private job:
    | {
        request: FitRequest;
        setup: DynamicsSetup;
        fit: Fit<Inversion | Coupling>;
        steps: AsyncGenerator<undefined, void>;
        seed: number;
        platform: PlatformChoice;
      }
    | undefined;
  private seconds = 0;
  /** The iterations that the file has. */
  private saved: number | undefined;

  /** Gives the notices. */
  async load(given: unknown, request: FitRequest, cancel: Int32Array): Promise<string[]> {
    const notices: string[] = [];
    const onNotice = (notice: string): void => void notices.push(notice);
    const { output, finalStructure, force, threads } = request;
    const {
      setup,
      inputs,
      fit,
      seed = freshSeed(),
    } = await loadSetup(
      given,
      async (source) => {
        const resolved = await resolveDynamics(source);
        const made = source.locating(() => fitFor(resolved.setup, request));
        return { ...resolved, fit: made, seed: request.seed ?? resolved.seed };
      },
      { onNotice },
    );
    const outputs: [string, string][] = [['output', output]];
    if (finalStructure !== undefined) {
      asOption('finalStructure', () => structureFormatOf(finalStructure));
      outputs.push(['finalStructure', finalStructure]);
    }
    checkOutputs(outputs, inputs, force);
    const shortest = new UnitSystem(setup.units).parse(SHORTEST_CHECK);
    if (request.kind === 'force' && request.checkSteps * setup.engine.timestep < shortest) {
      onNotice(
        `The last run is under ${SHORTEST_CHECK}, so its density and g(r) are noisier than their errors say.`,
      );
    }
    const platform = settlePlatform(setup, { ...request, onNotice });
    this.job = { request, setup, fit, seed, platform, steps: fit.run({ seed, threads, cancel }) };
    return notices;
  }

  /** Works for about `seconds`. Gives the result so far, and whether that is the last. */
  async advance(
    seconds: number,
  ): Promise<{ result: FitProgress & (Inversion | Coupling); done: boolean }> {
    if (!this.job) throw new Error('advance before load');
    const { request, setup, fit, steps, seed, platform } = this.job;
    const began = performance.now();
    let [isFinished, isStopped] = [false, false];
    try {
      do isFinished = (await steps.next()).done === true;
      while (!isFinished && performance.now() < began + 1000 * seconds);
    } catch (error) {
      if (!(error instanceof Cancelled)) throw error;
      isStopped = true;
    }
    this.seconds += (performance.now() - began) / 1000;
    const [found, done] = [fit.result(), isFinished || isStopped];
    const table = done || found.iterations > (this.saved ?? 0) ? fit.table() : undefined;
    const labels = unitLabels(new UnitSystem(setup.units));
    if (table) {
      const { units, engine } = setup;
      const region = request.kind === 'force' ? setup.system.model?.adaptive : undefined;
      await writeTable(request.output, table, [
        `${TITLES[request.kind]}, at a temperature of ${withUnit(brief(engine.temperature ?? 0, 6), labels.temperature)}.`,
        ...(region ? [regionLine(region)] : []),
        `Iterations: ${found.iterations}. Seed: ${seed}. Units: ${typeof units === 'string' ? units : JSON.stringify(units)}.`,
        'distance energy force',
      ]);
      this.saved = found.iterations;
    }
    if (done && fit.snapshot && request.finalStructure !== undefined) {
      const view = new FileView(new System(setup.system), setup, true);
      await writeStructure(request.finalStructure, view.of(fit.snapshot));
    }
    const { mdSteps } = fit;
    const progress = isFinished ? 1 : Math.min(0.999, mdSteps / fit.totalSteps);
    const written = this.saved !== undefined;
    return {
      result: {
        ...found,
        progress,
        written,
        mdSteps,
        seconds: this.seconds,
        seed,
        platform,
        units: labels,
      },
      done,
    };
  }

  close(): void {
    // It holds nothing but memory.
  }
}
