import { setImmediate as nextTurn } from 'node:timers/promises';

import type { PlatformChoice } from '../engines/platform.js';
import { noticesOnWriting, structureFormatOf, writeStructure } from '../formats/structure-files.js';
import { FileView } from '../sampling/file-view.js';
import { buildEngine } from '../sampling/model.js';
import { Minimization } from '../sampling/starting-point.js';
import { count } from '../setup/options.js';
import { resolveDynamics } from '../setup/resolve.js';
import { flag, mapping, type Pending, quantity, text } from '../setup/schema-parts.js';
import { closure, type EnergySetup } from '../setup/schema.js';
import type { Source } from '../setup/source.js';
import { isMapping } from '../support/mappings.js';
import { DIMENSIONS } from '../units/dimensions.js';
import { type UnitLabels, unitLabels } from '../units/labels.js';
import { type UnitsDescription, UnitSystem } from '../units/unit-system.js';
import { loadSetup, type SetupOptions } from './load.js';
import { asOption, checkOptions, cores, noticeShape, signal } from './options.js';
import { checkOutputs } from './outputs.js';
import { type PlatformOptions, platformShape, settlePlatform } from './platform.js';

export interface MinimizeOptions extends PlatformOptions, SetupOptions {
  /** The structure to write: .pdb, .gro or .xyz. */
  output: string;
  /** Overwrite it if it exists. */
  force?: boolean;
  /** The largest force on an atom at which to stop, in the setup's units or with its own. */
  tolerance?: number | string;
  maxIterations?: number | string;
  /** OpenMP threads for the forces; 1 unless given. */
  threads?: number | string;
  /** Aborting writes the structure so far, and resolves with its result. */
  signal?: AbortSignal;
  /** Called a few times a second, with the result so far. */
  onProgress?: (result: MinimizeResult) => void;
}

/** In the setup's units. */
export interface MinimizeResult {
  /** Whether `maxForce` is within the tolerance. */
  readonly converged: boolean;
  /** Each is one evaluation of the forces. */
  readonly iterations: number;
  /** The potential energy of the given structure, once it meets the constraints. */
  readonly initialEnergy: number;
  readonly energy: number;
  readonly initialMaxForce: number;
  /** The largest force on an atom, without what the constraints bear. */
  readonly maxForce: number;
  readonly tolerance: number;
  readonly platform: PlatformChoice;
  readonly units: UnitLabels;
}

const PROGRESS_MS = 200;

/** For a setup that has none. No step is integrated with it. */
const IDLE_ENGINE = { integrator: 'velocity-verlet', timestep: 1e-6 };

const minimizeOptions = mapping({
  output: text,
  force: flag.default(false),
  tolerance: quantity(DIMENSIONS.force, 'positive').optional(),
  maxIterations: count(1).optional(),
  threads: cores.default(1),
  signal: signal.optional(),
  onProgress: closure<(result: MinimizeResult) => void>().optional(),
  ...noticeShape,
  ...platformShape,
});

/** It needs no engine, and its CVs may refer to the very file that is yet to be written. */
function resolveWithoutCvs(source: Source): ReturnType<typeof resolveDynamics> {
  const { data } = source;
  return resolveDynamics({
    ...source,
    data: isMapping(data) ? { engine: IDLE_ENGINE, ...data, cvs: {} } : data,
    isMinimized: true,
  });
}

function forceIn(units: UnitsDescription, given: number | Pending | undefined): number | undefined {
  if (typeof given !== 'object') return given;
  return asOption('tolerance', () => new UnitSystem(units).parseAs(given.text, given.dimension));
}

/** Takes the structure of a setup down to a minimum of its energy, keeping its constraints, and writes it. */
export async function minimize(
  setup: EnergySetup | string,
  options: MinimizeOptions,
): Promise<MinimizeResult> {
  const checked = checkOptions(minimizeOptions, options);
  const { output, force, maxIterations, threads, onProgress } = checked;
  structureFormatOf(output);
  const { setup: resolved, inputs } = await loadSetup(setup, resolveWithoutCvs, checked);
  checkOutputs([['output', output]], inputs, force);
  const tolerance = forceIn(resolved.units, checked.tolerance);

  const platform = settlePlatform(resolved, checked);
  const engine = await buildEngine(resolved, { threads });
  const descent = new Minimization(engine, resolved, { tolerance, maxIterations });
  const { energy: initialEnergy, maxForce: initialMaxForce } = descent;
  const result = (): MinimizeResult => ({
    converged: descent.converged,
    iterations: descent.iterations,
    initialEnergy,
    energy: descent.energy,
    initialMaxForce,
    maxForce: descent.maxForce,
    tolerance: descent.tolerance,
    platform,
    units: unitLabels(new UnitSystem(resolved.units), engine.system.dimensions),
  });
  let reportAt = 0;
  while (!descent.isDone && !checked.signal?.aborted) {
    descent.step();
    if (performance.now() >= reportAt) {
      onProgress?.(result());
      reportAt = performance.now() + PROGRESS_MS;
    }
    await nextTurn();
  }

  engine.close();
  const { positions } = descent;
  const atRest = { positions, velocities: new Float64Array(positions.length) };
  const structure = new FileView(engine.system, resolved, false).of(atRest);
  await writeStructure(output, { ...structure, velocities: undefined });
  for (const notice of noticesOnWriting(output, structure.topology)) checked.onNotice?.(notice);
  return result();
}
