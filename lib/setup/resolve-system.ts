// The keys `units` and `system` of a source, resolved: particles, molecules or an external program.
import type { z } from 'zod';

import type { Launch } from '../engines/launch.js';
import type { EngineOptions } from '../engines/options.js';
import type { StaticSetup } from '../sampling/descriptions.js';
import { InputError, within } from '../support/errors.js';
import { isMapping } from '../support/mappings.js';
import { System } from '../system/system.js';
import { type UnitsDescription, UnitSystem } from '../units/unit-system.js';
import { type GivenPotential, withAtoms, withoutAtoms } from './field-atoms.js';
import { loadTables, readingAt, withCoupling } from './given-potentials.js';
import { isMolecular, resolveMolecules } from './molecular-system.js';
import { resolveParticles } from './particle-system.js';
import { resolveQuantities } from './resolve-quantities.js';
import { backEndSchema, staticSchema, temperatureSchema } from './schema.js';
import { type Source, unpermitted } from './source.js';
import { validateNested } from './validate.js';

interface StaticPart {
  common: StaticSetup;
  units: UnitSystem;
  notices: string[];
}

/** kT / e^2, if the setup has a temperature. */
function couplingPerLength(source: Source, units: UnitsDescription): number | undefined {
  const { engine } = source.locating(() => validateNested(temperatureSchema, source.data));
  const system = new UnitSystem(units);
  const temperature = source.locating(() => resolveQuantities({ engine }, system, {})).engine
    ?.temperature;
  const elementary = units === 'reduced' ? 1 : system.parse('1 e');
  return temperature && (system.boltzmann * temperature) / elementary ** 2;
}

export async function staticPart(
  parsed: Pick<z.output<typeof staticSchema>, 'units' | 'system' | 'engine'>,
  source: Source,
): Promise<StaticPart> {
  const inSystem = <T>(check: () => T): T => source.locating(() => within(['system'], check));
  const units = source.locating(() => within(['units'], () => new UnitSystem(parsed.units)));
  const { external, ...own } = parsed.system;
  if (external) {
    const program = source.permit ? source.permit.external : external;
    if (!program) throw unpermitted(['system', 'external']);
    const { resolveExternal } = await import('./external-system.js');
    const { system, launch, notices } = await resolveExternal(program, own, parsed.units, source);
    return { common: { units: parsed.units, system, launch }, units, notices };
  }
  // Beside particles, and without a force field, a structure only says where they are.
  const isOfParticles =
    own.particles.length + own.fill.length > 0 &&
    !(own.forceField ?? own.openmmSystem ?? own.prmtop ?? own.model);
  source.locating(() => {
    if (parsed.units === 'reduced' && !isOfParticles && (own.structure ?? own.model))
      throw new InputError(['units'], 'molecules need physical units, such as gromacs or real');
  });
  const failInSystem = (error: unknown): never =>
    inSystem(() => {
      throw error;
    });
  // A model has no quantities, and long columns.
  const { model, ...written } = own;
  const { potentials: referring, ...rest } = inSystem(() => resolveQuantities(written, units, {}));
  const hasBjerrumLength = referring.some(
    (one) => 'smearing' in one && one.smearing?.bjerrumLength,
  );
  const perLength = hasBjerrumLength ? couplingPerLength(source, parsed.units) : undefined;
  const potentials: GivenPotential[] = [];
  for (const [i, potential] of referring.entries()) {
    const standAlone = async (): Promise<GivenPotential> => {
      if (potential.type === 'table') return loadTables(potential, source.folder);
      return potential.type === 'dpd' ? withCoupling(potential, perLength) : potential;
    };
    potentials.push(await readingAt(['potentials', i], standAlone).catch(failInSystem));
  }

  // Until the atoms are known, fields act on all of them.
  const given = { ...rest, potentials: potentials.map(withoutAtoms) };
  const hasMolecules = inSystem(() =>
    isMolecular({ ...given, model, ...(isOfParticles && { structure: undefined }) }),
  );
  const isMinimized = source.isMinimized ?? (isMapping(parsed.engine) && !!parsed.engine.minimize);
  const { system, notices } = await (
    hasMolecules
      ? resolveMolecules({ ...given, model }, parsed.units, { folder: source.folder, isMinimized })
      : resolveParticles(given, parsed.units, source.folder)
  ).catch(failInSystem);
  const finished = { ...system, potentials: inSystem(() => withAtoms(potentials, system)) };
  return { common: { units: parsed.units, system: finished }, units, notices };
}

export async function resolveSystem(source: Source): Promise<{
  system: System;
  units: UnitSystem;
  launch?: Launch;
  backEnd: Pick<EngineOptions, 'platform' | 'precision'>;
  notices: string[];
}> {
  const parsed = source.locating(() => validateNested(staticSchema, source.data));
  const { engine } = parsed;
  const backEnd = isMapping(engine)
    ? source.locating(() => validateNested(backEndSchema, { engine })).engine
    : {};
  const { common, units, notices } = await staticPart(parsed, source);
  const system = source.locating(() => within(['system'], () => new System(common.system)));
  return { system, units, launch: common.launch, backEnd, notices };
}
