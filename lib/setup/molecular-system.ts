// The keys of `system` that describe molecules: which go together, and the way from them to a model.
import { isAbsolute, join, relative, resolve } from 'node:path';

import type { MolecularOptions } from '../forcefields/options.js';
import { InputError, RarepathError } from '../support/errors.js';
import { brief } from '../support/numbers.js';
import { Box } from '../system/box.js';
import { isField } from '../system/potentials.js';
import type { SystemDescription } from '../system/system.js';
import { type UnitsDescription, UnitSystem } from '../units/unit-system.js';
import { type AdaptiveOptions, withAdaptiveResolution } from './adaptive-system.js';

type GivenSystem = SystemDescription &
  Partial<Omit<MolecularOptions, 'forceField'>> & {
    fill: readonly unknown[];
    forceField?: string | string[];
    adaptiveResolution?: AdaptiveOptions;
  };

const SOURCES = ['forceField', 'openmmSystem', 'prmtop'] as const;
const CHOICES = ['nonbonded', 'constraints', 'rigidWater', 'hydrogenMass'] as const;

/** Molecules have their own bonds and pair forces. */
function checkOnlyFields({ bonds, potentials }: SystemDescription): void {
  if (bonds) throw new InputError(['bonds'], 'molecules get their bonds from their force field');
  const index = potentials.findIndex((potential) => !isField(potential));
  if (index < 0) return;
  throw new InputError(
    ['potentials', index, 'type'],
    `only external fields can be added to molecules, and ${potentials[index].type} acts between particles`,
  );
}

/** Whether the system is molecular. It throws if its keys do not go together. */
export function isMolecular(system: GivenSystem): boolean {
  const given = <Key extends keyof GivenSystem>(keys: readonly Key[]): Key[] =>
    keys.filter((key) => system[key] !== undefined);
  const refuse = (key: string | undefined, problem: string): void => {
    if (key !== undefined) throw new InputError([key], problem);
  };
  const sources = given(SOURCES);
  if (system.structure === undefined) {
    refuse(
      [...sources, ...given([...CHOICES, 'adaptiveResolution'])].at(0),
      'it is for a system with a "structure"',
    );
    if (!system.model) return false;
  } else {
    refuse(given(['model']).at(0), 'it is what "structure" resolves to. Give only one of the two.');
    if (sources.length === 0)
      refuse('structure', 'it needs "forceField", "openmmSystem" or "prmtop"');
    refuse(sources.at(1), `give only one of "${sources.join('" and "')}"`);
    if (sources[0] === 'openmmSystem')
      refuse(given(CHOICES).at(0), 'it cannot be changed here: the "openmmSystem" has it already');
  }
  const filled = (['particles', 'fill'] as const).find((key) => system[key].length > 0);
  refuse(filled, 'a molecular system has only the atoms of its structure');
  if (system.dimensions !== 3) refuse('dimensions', 'a molecular system has 3');
  checkOnlyFields(system);
  return true;
}

/** What a stored model and its box must agree on. */
function checkBox({ model, box }: SystemDescription): void {
  if (!model) return;
  const { method, cutoff = 0, dispersionCorrection } = model.nonbonded;
  const { lattice, safeRadius } = box ? new Box(box, 3) : { lattice: [], safeRadius: Infinity };
  const isPeriodic = lattice.length === 3;
  if (box && (!isPeriodic || method === 'no-cutoff'))
    throw new InputError(['box'], 'the box of a model must be periodic, and needs a cutoff');
  if (!isPeriodic && (method === 'pme' || dispersionCorrection))
    throw new InputError(['model', 'nonbonded'], 'pme and the dispersion correction need a box');
  // The margin is for the rounding of a change of units.
  if (cutoff > safeRadius * (1 + 1e-12))
    throw new InputError(
      ['model', 'nonbonded', 'cutoff'],
      `it is over half the box, which is ${brief(safeRadius, 6)}`,
    );
}

/** A path in a setup, as short as it can be from here, since messages show it. */
function locate(path: string, folder: string): string {
  if (isAbsolute(path)) return path;
  const [absolute, near] = [resolve(folder, path), relative('.', join(folder, path))];
  return near !== '' && near.length < absolute.length ? near : absolute;
}

/** The system with a model in place of its files. Mistakes have their place under `system`. */
export async function resolveMolecules(
  given: GivenSystem,
  units: UnitsDescription,
  { folder, isMinimized }: { folder: string; isMinimized: boolean },
): Promise<{ system: SystemDescription; notices: string[] }> {
  const { dimensions, particles, potentials, structure, forceField, openmmSystem, prmtop } = given;
  if (structure === undefined) {
    checkBox(given);
    const { box, model } = given;
    return {
      system: { dimensions, ...(box && { box }), particles, potentials, model },
      notices: [],
    };
  }
  const { nonbonded, constraints, rigidWater, hydrogenMass, adaptiveResolution } = given;
  if (adaptiveResolution && nonbonded?.dispersionCorrection) {
    throw new InputError(
      ['nonbonded', 'dispersionCorrection'],
      'it assumes a uniform atomistic fluid, which "adaptiveResolution" is not',
    );
  }
  const options: MolecularOptions = {
    structure: locate(structure, folder),
    forceField: [forceField ?? []].flat().map((file) => locate(file, folder)),
    openmmSystem: openmmSystem && locate(openmmSystem, folder),
    prmtop: prmtop && locate(prmtop, folder),
    box: given.box,
    nonbonded,
    constraints,
    rigidWater,
    hydrogenMass,
    isMinimized,
  };
  // The parsers are loaded on demand, which spares `resume` their start-up.
  const { loadModel } = await import('./model-service.js');
  const built = await loadModel(options, units).catch((error: unknown) => {
    const isUnplaced = error instanceof RarepathError && !(error instanceof InputError);
    throw isUnplaced ? new InputError(['structure'], error.message) : error;
  });
  const { box, notices } = built;
  const model = adaptiveResolution
    ? await withAdaptiveResolution(built, adaptiveResolution, new UnitSystem(units), (file) =>
        locate(file, folder),
      )
    : built.model;
  return { system: { dimensions, ...(box && { box }), particles, potentials, model }, notices };
}
