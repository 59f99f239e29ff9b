// The three ways from files to parameters: a force field, a serialised System and a prmtop.
import { readStructure } from '../formats/structure-files.js';
import { InputError, RarepathError, within } from '../support/errors.js';
import { brief } from '../support/numbers.js';
import { Box } from '../system/box.js';
import { agreedElements, bondsOfSprings, checkAtomCount } from './agreement.js';
import { assignParameters } from './assign.js';
import { chooseConstraints, repartition } from './constrain.js';
import {
  checkMoleculesAreConsecutive,
  findBonds,
  findMolecules,
  residuesFromMolecules,
} from './find-bonds.js';
import { readForceField } from './force-field.js';
import { chemicalBonds, findWater, type Neighbours, pairsOf } from './graph.js';
import { isInpcrd, readInpcrd, refuseLoneCoordinates } from './inpcrd.js';
import { withIsotopesOfMasses } from './isotopes.js';
import type { StructureFile } from './labels.js';
import { type NonbondedSettings, readOpenmmSystem } from './openmm-system.js';
import type { MolecularOptions } from './options.js';
import type { Parameters } from './parameters.js';
import { readPrmtop } from './prmtop.js';
import { linkResidues } from './residue-links.js';
import { withElementsOfForceField, withElementsOfTemplates } from './template-elements.js';
import { matchTemplates } from './templates.js';
import { checkOtherForces } from './unsupported-forces.js';

/** The options with quantities in nm and Da. A `box` of null says that there is none, whatever the files have. */
export interface Request extends Omit<MolecularOptions, 'box'> {
  box?: number[][] | null;
}

export interface Loaded {
  /** With the box that counts. */
  structure: StructureFile;
  parameters: Parameters;
  /** The bonds of the topology. */
  neighbours: Neighbours;
  /** If the files leave nothing to choose. */
  settings?: NonbondedSettings;
  /** What the force field asks for, if it does. */
  dispersionCorrection?: boolean;
}

/** Reports the mistakes of a file as lying under the key that names it. */
async function under<T>(key: keyof Request, reading: Promise<T>): Promise<T> {
  try {
    return await reading;
  } catch (error) {
    throw error instanceof RarepathError ? new InputError([key], error.message) : error;
  }
}

async function openStructure(
  request: Request,
  notices: string[],
  read = readStructure,
): Promise<StructureFile> {
  const file = request.structure;
  if (isInpcrd(file) && request.prmtop === undefined)
    await under('structure', refuseLoneCoordinates(file));
  const structure = await under('structure', read(file));
  notices.push(...structure.notices);
  return {
    ...structure,
    file,
    box: request.box === null ? undefined : (request.box ?? structure.box),
  };
}

/** A plain XYZ file is read as one unknown residue. */
function lacksResidues({ file, topology }: StructureFile): boolean {
  return /xyz$/i.test(file) && topology.residueNames.join() === 'UNK';
}

function constrained(
  parameters: Parameters,
  neighbours: Neighbours,
  request: Request,
  isRigidByDefault: (atom: number) => boolean,
  notices: string[],
): Parameters {
  const { constraints, rigidWater, hydrogenMass } = request;
  const isRigid = findWater(parameters.topology.elements, neighbours).map((isWater, atom) =>
    Number(isWater && (rigidWater ?? isRigidByDefault(atom))),
  );
  return {
    ...parameters,
    constraints: chooseConstraints(parameters, constraints, isRigid),
    masses:
      hydrogenMass === undefined
        ? parameters.masses
        : repartition(parameters, hydrogenMass, isRigid, notices),
  };
}

export async function fromForceField(
  files: readonly string[],
  request: Request,
  notices: string[],
): Promise<Loaded> {
  let structure = await openStructure(request, notices);
  const forceField = await under('forceField', readForceField(files));
  const { templates } = forceField;
  const areNamed = !lacksResidues(structure);
  let neighbours: number[][];
  if (!areNamed) {
    structure = withElementsOfForceField(structure, templates, notices);
    neighbours = findMolecules(structure);
    structure = { ...structure, topology: residuesFromMolecules(structure.topology, neighbours) };
    checkMoleculesAreConsecutive(structure, neighbours);
  } else {
    structure = withElementsOfTemplates(structure, templates, notices);
    const bondedIons = templates.flatMap(({ atoms }) =>
      atoms.length === 1 && atoms[0].externalBonds > 0 ? atoms[0].type.element : [],
    );
    neighbours = findBonds(structure, new Set(bondedIons));
    linkResidues(structure, neighbours, templates, notices);
  }
  const typed = matchTemplates(structure, neighbours, forceField, { areNamed, notices });
  within(['forceField'], () =>
    checkOtherForces(forceField.otherForces, neighbours, typed, notices),
  );
  const flexible = assignParameters({ structure, neighbours, typed }, forceField, notices);
  return {
    structure,
    neighbours,
    parameters: constrained(
      flexible,
      neighbours,
      request,
      (atom) => typed[atom].template.source.flag('rigidWater') ?? true,
      notices,
    ),
    dispersionCorrection: forceField.dispersionCorrection,
  };
}

/** Whether two boxes make one lattice, to the digits of a PDB file. OpenMM may choose other edges for it. */
function isSameLattice(first: number[][], second: number[][]): boolean {
  const [a, b] = [first, second].map((vectors) => new Box({ vectors, periodic: true }, 3));
  const fractions = second.flatMap((edge) => a.fractional(edge));
  return (
    Math.abs(a.volume / b.volume - 1) < 0.1 &&
    fractions.every((x) => Math.abs(x - Math.round(x)) < 2e-4)
  );
}

/** The positions belong with the structure's box. A System's is that of the day it was made, but has more digits. */
function chooseBox(
  { file, box }: StructureFile,
  ofSystem: number[][],
  systemFile: string,
  notices: string[],
): number[][] {
  if (!box || isSameLattice(box, ofSystem)) return ofSystem;
  const edges = (vectors: number[][]): string =>
    vectors.map((edge) => brief(Math.hypot(...edge), 5)).join(' x ');
  notices.push(
    `the box of ${file} (${edges(box)} nm) is used, which differs from that of ${systemFile} (${edges(ofSystem)} nm)`,
  );
  return box;
}

/** The structure with the elements and isotopes that a System or a prmtop leaves it. */
function agreed(
  structure: StructureFile,
  parameters: Omit<Parameters, 'topology'> & { file: string; stated?: readonly string[] },
  notices: string[],
): StructureFile {
  const { file, masses } = parameters;
  checkAtomCount(structure, masses.length, file);
  const elements = agreedElements(structure, parameters, notices);
  const corrected = { ...structure, topology: { ...structure.topology, elements } };
  return { ...structure, topology: withIsotopesOfMasses(corrected, masses, file, notices) };
}

export async function fromOpenmmSystem(
  file: string,
  request: Request,
  notices: string[],
): Promise<Loaded> {
  const given = await openStructure(request, notices);
  const { parameters, settings, box } = await under(
    'openmmSystem',
    readOpenmmSystem(file, notices),
  );
  if (request.box !== undefined && !request.box !== !box) {
    const problem = box
      ? 'is periodic, so the box must be too'
      : 'is not periodic, so a box would have no effect';
    throw new InputError(['box'], `the nonbonded method of ${file} ${problem}`);
  }
  if (!box && given.box)
    notices.push(
      `the box of ${given.file} is ignored, since the nonbonded method of ${file} is not periodic`,
    );
  const structure = agreed({ ...given, box: given.box ?? box }, { ...parameters, file }, notices);
  const { elements } = structure.topology;
  const neighbours = chemicalBonds(elements, bondsOfSprings(parameters, elements));
  const names = lacksResidues(structure)
    ? residuesFromMolecules(structure.topology, neighbours)
    : structure.topology;
  const topology = { ...names, bonds: pairsOf(neighbours) };
  return {
    structure: {
      ...structure,
      topology,
      box: box && (request.box ?? chooseBox(structure, box, file, notices)),
    },
    parameters: { ...parameters, topology },
    neighbours,
    settings,
  };
}

export async function fromPrmtop(
  file: string,
  request: Request,
  notices: string[],
): Promise<Loaded> {
  const prmtop = await under('prmtop', readPrmtop(file));
  const read = isInpcrd(request.structure) ? (path: string) => readInpcrd(path, prmtop) : undefined;
  let structure = await openStructure(request, notices, read);
  let { box } = structure;
  if (!box && request.box !== null && prmtop.isPeriodic) {
    if (!prmtop.box)
      throw new InputError(
        ['structure'],
        `${file} is for a periodic system, but ${structure.file} has no box. Give "box".`,
      );
    notices.push(`${structure.file} has no box, so that of ${file} is used`);
    box = prmtop.box;
  }
  const { parameters, statedElements: stated } = prmtop;
  if (!read) structure = agreed({ ...structure, box }, { ...parameters, file, stated }, notices);
  const { isotopes } = structure.topology;
  const elements = structure.topology.elements.map(
    (element, atom) => element || parameters.topology.elements[atom],
  );
  const neighbours = chemicalBonds(elements, parameters.bonds.atoms);
  const topology = {
    ...(lacksResidues(structure) ? parameters.topology : structure.topology),
    ...{ elements, ...(isotopes && { isotopes }), bonds: pairsOf(neighbours) },
  };
  return {
    structure: { ...structure, topology, box },
    neighbours,
    parameters: constrained({ ...parameters, topology }, neighbours, request, () => true, notices),
  };
}
