// From the files that a setup names to a molecular model in the setup's units.
import { InputError, within } from '../support/errors.js';
import { brief } from '../support/numbers.js';
import { Box, type BoxDescription } from '../system/box.js';
import type { MolecularModel } from '../system/molecular-model.js';
import { constants } from '../units/constants.js';
import type { UnitSystem } from '../units/unit-system.js';
import { withoutIdleTerms } from './constrain.js';
import type { NonbondedSettings } from './openmm-system.js';
import type { MolecularOptions, NonbondedOptions } from './options.js';
import type { Parameters } from './parameters.js';
import { checkOverlaps, wholePositions } from './placement.js';
import {
  fromForceField,
  fromOpenmmSystem,
  fromPrmtop,
  type Loaded,
  type Request,
} from './sources.js';

/** As in OpenMM. The cutoff is in nm. */
const DEFAULTS = { cutoff: 1, tolerance: 5e-4, dielectric: 78.3 };

/** 1 / (4 pi epsilon_0), in kJ/mol nm / e^2. */
const COULOMB =
  (1e6 * constants.avogadro * constants.elementaryCharge ** 2) /
  (4 * Math.PI * constants.vacuumPermittivity);

/** The units of the files, in those of the setup. */
interface Scales {
  nm: number;
  ps: number;
  dalton: number;
  kJ: number;
}

/** It works in place, since the columns are long. */
function scaled(values: number[], factor: number): number[] {
  // Adding 0 turns -0 into 0, as storing it in JSON would.
  for (let n = 0; n < values.length; n++) values[n] = values[n] * factor + 0;
  return values;
}

function columnOf(values: Float64Array): number[] {
  const column = new Array<number>(values.length).fill(NaN);
  for (let n = 0; n < values.length; n++) column[n] = values[n];
  return column;
}

function requestOf(
  { box, nonbonded, hydrogenMass, ...rest }: MolecularOptions,
  { nm, dalton }: Scales,
): Request {
  const given = box && within(['box'], () => new Box(box, 3));
  if (given && ![0, 3].includes(given.lattice.length))
    throw new InputError(
      ['box', 'periodic'],
      'molecules need a box that is periodic along all axes, or along none',
    );
  return {
    ...rest,
    box:
      given &&
      (given.lattice.length === 0 ? null : given.vectors.map((edge) => edge.map((x) => x / nm))),
    nonbonded: { ...nonbonded, cutoff: nonbonded?.cutoff && nonbonded.cutoff / nm },
    hydrogenMass: hydrogenMass && hydrogenMass / dalton,
  };
}

function load(request: Request, notices: string[]): Promise<Loaded> {
  if (request.openmmSystem !== undefined)
    return fromOpenmmSystem(request.openmmSystem, request, notices);
  if (request.prmtop !== undefined) return fromPrmtop(request.prmtop, request, notices);
  return fromForceField(request.forceField ?? [], request, notices);
}

function chooseSettings(
  given: NonbondedOptions,
  { structure, dispersionCorrection }: Loaded,
): NonbondedSettings {
  const method = given.method ?? (structure.box ? 'pme' : 'no-cutoff');
  const refuse = (key: keyof NonbondedOptions, problem: string): InputError =>
    new InputError(['nonbonded', key], problem);
  const noBox = `needs a periodic box. Give "box", or a structure that has one.`;
  if (method === 'pme' && !structure.box) throw refuse('method', `pme ${noBox}`);
  const keys = (
    {
      'no-cutoff': [],
      'reaction-field': ['cutoff', 'dielectric'],
      pme: ['cutoff', 'tolerance'],
    } as const
  )[method];
  const idle = (['cutoff', 'tolerance', 'dielectric'] as const).find(
    (key) => given[key] !== undefined && !keys.some((used) => used === key),
  );
  const why = given.method ? '' : `, the default ${structure.box ? 'with' : 'without'} a box`;
  if (idle) throw refuse(idle, `it has no meaning for the method ${method}${why}`);
  const canCorrect = method !== 'no-cutoff' && structure.box !== undefined;
  if (given.dispersionCorrection && !canCorrect)
    throw refuse('dispersionCorrection', structure.box ? 'it needs a cutoff' : `it ${noBox}`);
  return {
    method,
    ...Object.fromEntries(keys.map((key) => [key, given[key] ?? DEFAULTS[key]])),
    dispersionCorrection:
      canCorrect && (given.dispersionCorrection ?? dispersionCorrection ?? true),
  };
}

function checkCutoff(cutoff: number, vectors: number[][], { openmmSystem }: Request): void {
  const { safeRadius } = new Box({ vectors, periodic: true }, 3);
  // The margin is for rounding, so that exactly half the box is allowed.
  if (cutoff <= safeRadius * (1 + 1e-14)) return;
  throw new InputError(
    openmmSystem === undefined ? ['nonbonded', 'cutoff'] : ['openmmSystem'],
    `the cutoff of ${brief(cutoff, 6)} nm is over half the box, whose smallest width is ${brief(2 * safeRadius, 6)} nm. ` +
      'Choose a shorter cutoff or a larger box.',
  );
}

/** It uses up the parameters. */
function convert(
  { topology, masses, bonds, angles, torsions, nonbonded, constraints }: Parameters,
  { cutoff, alpha, ...settings }: NonbondedSettings,
  { nm, dalton, kJ }: Scales,
): Omit<MolecularModel, 'positions'> {
  const { exceptions } = nonbonded;
  return {
    topology,
    masses: scaled(masses, dalton),
    bonds: {
      atoms: bonds.atoms,
      length: scaled(bonds.length, nm),
      k: scaled(bonds.k, kJ / nm ** 2),
    },
    angles: { ...angles, angle: scaled(angles.angle, 1), k: scaled(angles.k, kJ) },
    torsions: { ...torsions, phase: scaled(torsions.phase, 1), k: scaled(torsions.k, kJ) },
    nonbonded: {
      ...settings,
      ...(cutoff !== undefined && { cutoff: cutoff * nm }),
      ...(alpha !== undefined && { alpha: alpha / nm }),
      coulombConstant: COULOMB * kJ * nm,
      charges: scaled(nonbonded.charges, 1),
      types: nonbonded.types,
      sigma: scaled(nonbonded.sigma, nm),
      epsilon: scaled(nonbonded.epsilon, kJ),
      exceptions: {
        atoms: exceptions.atoms,
        chargeProduct: scaled(exceptions.chargeProduct, 1),
        sigma: scaled(exceptions.sigma, nm),
        epsilon: scaled(exceptions.epsilon, kJ),
      },
    },
    constraints: { atoms: constraints.atoms, length: scaled(constraints.length, nm) },
  };
}

/** Mistakes that are an `InputError` have their place under `system`. */
export async function buildModel(
  options: MolecularOptions,
  units: UnitSystem,
): Promise<{ model: MolecularModel; box?: BoxDescription; notices: string[] }> {
  const [nm, ps, dalton, kJ] = ['1 nm', '1 ps', '1 Da', '1 kJ/mol'].map((unit) =>
    units.parse(unit),
  );
  const scales = { nm, ps, dalton, kJ };
  const request = requestOf(options, scales);
  const notices: string[] = [];
  const loaded = await load(request, notices);
  const settings = loaded.settings ?? chooseSettings(request.nonbonded ?? {}, loaded);
  const parameters = withoutIdleTerms(loaded.parameters);
  const structure = {
    ...loaded.structure,
    positions: wholePositions(loaded.structure, loaded.neighbours),
  };
  if (settings.method === 'no-cutoff' && structure.box) {
    notices.push('the box is ignored, since the nonbonded method no-cutoff is not periodic');
    structure.box = undefined;
  }
  const { box, positions, velocities } = structure;
  if (box) checkCutoff(settings.cutoff ?? 0, box, request);
  checkOverlaps(structure, parameters, request.isMinimized ?? false, notices);
  return {
    model: {
      ...convert(parameters, settings, scales),
      positions: scaled(columnOf(positions), nm),
      ...(velocities && { velocities: scaled(columnOf(velocities), nm / ps) }),
    },
    box: box && describeBox(box.map((edge) => scaled(edge, nm))),
    notices,
  };
}

function describeBox(vectors: number[][]): BoxDescription {
  const isRectangular = vectors.every((edge, i) =>
    edge.every((x, k) => (k === i ? x > 0 : x === 0)),
  );
  return isRectangular
    ? { size: vectors.map((edge, i) => edge[i]), periodic: true }
    : { vectors, periodic: true };
}
