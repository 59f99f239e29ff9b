import { compileCvs } from '../cv/cv-program.js';
import type { Energies } from '../engines/engine.js';
import { loadProgram } from '../engines/launch.js';
import { AT_REST } from '../engines/options.js';
import { choosePlatform, type PlatformChoice, workloadOf } from '../engines/platform.js';
import { engineOf } from '../sampling/model.js';
import { resolveSystem } from '../setup/resolve-system.js';
import { mapping } from '../setup/schema-parts.js';
import type { EnergySetup } from '../setup/schema.js';
import { RarepathError } from '../support/errors.js';
import { type UnitLabels, unitLabels } from '../units/labels.js';
import { loadSetup, type SetupOptions } from './load.js';
import { checkOptions, noticeShape } from './options.js';
import { type PlatformOptions, platformShape } from './platform.js';

export interface EnergyResult {
  readonly total: number;
  /** By type of potential. Molecules have `bonds`, `angles`, `torsions` and `nonbonded`. */
  readonly terms: Readonly<Record<string, number>>;
  /** `[atom][axis]` */
  readonly forces: number[][];
  /** The sum over pairs of f_ij (x) r_ij, `[axis][axis]`. Empty for an external program. */
  readonly virial: number[][];
  readonly platform: PlatformChoice;
  /** Those of the setup. The virial is an energy. */
  readonly units: UnitLabels;
}

const energyOptions = mapping({ ...noticeShape, ...platformShape });

/** One evaluation at the positions of the setup, by the kernels that a run uses. */
export async function energy(
  setup: EnergySetup | string,
  options: SetupOptions & PlatformOptions = {},
): Promise<EnergyResult> {
  const checked = checkOptions(energyOptions, options);
  const { system, units, launch, backEnd } = await loadSetup(setup, resolveSystem, checked);
  const { platform: own, precision } = backEnd;
  const dynamics = { system, options: { ...AT_REST, precision }, boltzmann: units.boltzmann };
  const platform = choosePlatform(checked.platform ?? own ?? 'auto', workloadOf(dynamics));
  const engine = engineOf({
    ...dynamics,
    platform: platform.name,
    external: launch && { launch, program: await loadProgram(launch.choice) },
    cvs: compileCvs(system, {}),
  });
  let energies: Energies;
  try {
    energies = engine.energies(system.positions);
  } finally {
    engine.close();
  }
  const { total, terms, forces: flat, virial } = energies;
  const { dimensions } = system;
  const forces = Array.from(system.masses, (_, i) => [
    ...flat.subarray(i * dimensions, (i + 1) * dimensions),
  ]);
  const broken = [...forces.keys()].filter((atom) => !forces[atom].every(Number.isFinite));
  if (broken.length > 0 || !Number.isFinite(total)) {
    const what =
      broken.length > 0 ? `the force on atom ${broken.slice(0, 4).join(' and ')}` : 'the energy';
    throw new RarepathError(
      `${what} is not finite. Do particles overlap, or is a formula undefined there?`,
    );
  }
  return { total, terms, forces, virial, platform, units: unitLabels(units, dimensions) };
}
