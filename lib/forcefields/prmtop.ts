// An Amber topology. The file is in angstroms and kcal/mol, and its force constants lack the factor 1/2.
import { elementsOfName } from '../formats/guess-elements.js';
import { namingOtherFormats } from '../formats/other-formats.js';
import { readText } from '../formats/text.js';
import { edgesOfCell } from '../formats/unit-cell.js';
import { elementByMass, elementByNumber } from '../system/elements.js';
import type { Angles, Bonds, Exceptions, Torsions } from '../system/molecular-model.js';
import type { Topology } from '../system/topology.js';
import { fitsMass } from './agreement.js';
import { chemicalBonds, pairKey, pairsOf } from './graph.js';
import { type LennardJonesTable, MAX_LENNARD_JONES_TYPES, type Parameters } from './parameters.js';
import { Sections } from './prmtop-sections.js';

const NM = 0.1;
const KJ = 4.184;
/** Charges are stored times the square root of Amber's Coulomb constant. */
const CHARGE_SCALE = 18.2223;
/** A topology from CHARMM (chamber) has that program's constant. */
const CHAMBER_CHARGE_SCALE = Math.sqrt(332.0716);

/** Places in POINTERS. */
const POINTER = {
  atoms: 0,
  types: 1,
  residues: 11,
  perturbed: 20,
  box: 27,
  cap: 29,
  extraPoints: 30,
};

/**
 * The flags of each force that we do not compute, and those of them that count or scale its terms.
 * Where the file has the latter and they are all 0, the force has no terms.
 */
const UNSUPPORTED_FLAGS: [flags: RegExp, what: string, terms?: RegExp][] = [
  [/CMAP/, 'CMAP terms are', /CMAP_INDEX$/],
  [/^CHARMM_UREY/, 'the Urey-Bradley terms of a chamber topology are', /^CHARMM_UREY_BRADLEY$/],
  [/^CHARMM_(NUM_)?IMPR/, 'the harmonic impropers of a chamber topology are', /^CHARMM_IMPROPERS$/],
  [/^CHARMM_(?!CMAP|UREY|(NUM_)?IMPR)/, 'the CHARMM terms of a chamber topology are'],
  [/^AMOEBA_/, 'AMOEBA is'],
  [/^LENNARD_JONES_[CD]COEF/, 'the 12-6-4 potential is', /COEF$/],
  [/^(POLARIZABILITY|DIPOLE_DAMP_FACTOR)/, 'polarisation is', /^POLARIZABILITY$/],
  [/^POL_GAUSS/, 'polarisation is'],
  [/^LES_/, 'locally enhanced sampling is'],
];
/** The first number of such a section counts the terms of its force. */
const TERM_COUNTS = /(CMAP_COUNT|UREY_BRADLEY_COUNT|NUM_IMPROPERS)$/;

export interface Prmtop {
  readonly parameters: Parameters;
  /** By atom, from ATOMIC_NUMBER. Where it is empty, the element of the topology is a guess. */
  readonly statedElements: readonly string[];
  readonly isPeriodic: boolean;
  /** As it was when the topology was made. */
  readonly box?: number[][];
  /** The angles of that box, in degrees. */
  readonly boxAngles?: number[];
}

function checkSupported(sections: Sections, pointers: readonly number[]): void {
  for (const [pattern, what, terms] of UNSUPPORTED_FLAGS) {
    const flags = sections.flags.filter((name) => pattern.test(name));
    const sizes = flags.flatMap((name) => {
      if (TERM_COUNTS.test(name)) return [sections.numbers(name).slice(0, 1)];
      return terms?.test(name) ? [sections.numbers(name)] : [];
    });
    const isEmpty = sizes.length > 0 && sizes.every((values) => values.every((x) => x === 0));
    if (flags.length > 0 && !isEmpty) throw sections.mistake(flags[0], `${what} not supported`);
  }
  if (sections.has('IPOL') && sections.numbers('IPOL').some((value) => value !== 0))
    throw sections.mistake('IPOL', 'polarisation is not supported');
  const features = {
    perturbed: 'a perturbation (IFPERT) is',
    cap: 'a solvent cap (IFCAP) is',
    extraPoints: 'extra points (virtual sites) are',
  };
  for (const key of ['perturbed', 'cap', 'extraPoints'] as const)
    if (pointers[POINTER[key]] > 0)
      throw sections.mistake('POINTERS', `${features[key]} not supported`);
}

/** Entry `number` of a table that counts from 1. `flag` is the section that refers to it. */
function entry(sections: Sections, flag: string, table: readonly number[], number: number): number {
  if (Number.isInteger(number) && number >= 1 && number <= table.length) return table[number - 1];
  throw sections.mistake(flag, `it refers to entry ${number} of a table of ${table.length}`);
}

interface Term {
  readonly atoms: number[];
  /** As the file has them. A minus on the third marks a torsion with no 1-4 pair. */
  readonly signed: readonly number[];
  parameter(table: readonly number[]): number;
}

/** A term is the offsets of its atoms in the array of coordinates, and the number of its parameters. */
function* termsOf(sections: Sections, kind: string, size: number, count: number): Generator<Term> {
  for (const flag of [`${kind}_INC_HYDROGEN`, `${kind}_WITHOUT_HYDROGEN`]) {
    const values = sections.numbers(flag);
    if (values.length % (size + 1) !== 0)
      throw sections.mistake(flag, 'its last term is cut short');
    for (let n = 0; n < values.length; n += size + 1) {
      const signed = values.slice(n, n + size);
      const atoms = signed.map((offset) => Math.abs(offset) / 3);
      if (
        atoms.some((atom, i) => !Number.isInteger(atom) || atom >= count || atoms.indexOf(atom) < i)
      )
        throw sections.mistake(
          flag,
          `${signed.join(' ')} are not ${size} different atoms of the ${count}`,
        );
      yield { atoms, signed, parameter: (table) => entry(sections, flag, table, values[n + size]) };
    }
  }
}

function readBonds(sections: Sections, count: number): Bonds {
  const [ks, lengths] = ['BOND_FORCE_CONSTANT', 'BOND_EQUIL_VALUE'].map((flag) =>
    sections.numbers(flag),
  );
  if (lengths.some((length) => length < 0))
    throw sections.mistake('BOND_EQUIL_VALUE', 'a length is negative');
  const bonds: Bonds = { atoms: [], length: [], k: [] };
  for (const term of termsOf(sections, 'BONDS', 2, count)) {
    bonds.atoms.push(...term.atoms);
    bonds.length.push(NM * term.parameter(lengths));
    bonds.k.push((2 * KJ * term.parameter(ks)) / NM ** 2);
  }
  return bonds;
}

function readAngles(sections: Sections, count: number): Angles {
  const [ks, values] = ['ANGLE_FORCE_CONSTANT', 'ANGLE_EQUIL_VALUE'].map((flag) =>
    sections.numbers(flag),
  );
  const angles: Angles = { atoms: [], angle: [], k: [] };
  for (const term of termsOf(sections, 'ANGLES', 3, count)) {
    angles.atoms.push(...term.atoms);
    angles.angle.push(term.parameter(values));
    angles.k.push(2 * KJ * term.parameter(ks));
  }
  return angles;
}

function readTorsions(sections: Sections, count: number): Torsions {
  const [ks, periodicities, phases] = ['FORCE_CONSTANT', 'PERIODICITY', 'PHASE'].map((name) =>
    sections.numbers(`DIHEDRAL_${name}`),
  );
  if (periodicities.some((n) => Math.abs(n - Math.round(n)) > 1e-6))
    throw sections.mistake('DIHEDRAL_PERIODICITY', 'only whole numbers are supported');
  const torsions: Torsions = { atoms: [], periodicity: [], phase: [], k: [] };
  for (const term of termsOf(sections, 'DIHEDRALS', 4, count)) {
    torsions.atoms.push(...term.atoms);
    torsions.periodicity.push(Math.abs(Math.round(term.parameter(periodicities))));
    torsions.phase.push(term.parameter(phases));
    torsions.k.push(KJ * term.parameter(ks));
  }
  return torsions;
}

/**
 * The file has A / r^12 - B / r^6 for each pair of types, which need follow no mixing rule.
 * @param prefix of the flags of A and B
 */
function readLennardJones(
  sections: Sections,
  count: number,
  typeCount: number,
  prefix = 'LENNARD_JONES',
): LennardJonesTable {
  if (typeCount > MAX_LENNARD_JONES_TYPES)
    throw sections.mistake(
      'POINTERS',
      `over ${MAX_LENNARD_JONES_TYPES} atom types are not supported`,
    );
  const types = sections.numbers('ATOM_TYPE_INDEX', count).map((number) => number - 1);
  if (types.some((type) => !Number.isInteger(type) || type < 0 || type >= typeCount))
    throw sections.mistake('ATOM_TYPE_INDEX', `a type is not from 1 to ${typeCount}`);
  const flag = 'NONBONDED_PARM_INDEX';
  const [as, bs] = ['ACOEF', 'BCOEF'].map((name) => sections.numbers(`${prefix}_${name}`));
  const indices = sections.numbers(flag, typeCount ** 2);
  const hbonds = (indices.some((index) => index < 0) ? ['HBOND_ACOEF', 'HBOND_BCOEF'] : []).map(
    (name) => ({ name, values: sections.numbers(name) }),
  );
  const pairs = indices.map((index, n) => {
    const [i, j] = [Math.floor(n / typeCount), n % typeCount];
    if (index !== indices[j * typeCount + i]) throw sections.mistake(flag, 'it is not symmetric');
    if (index < 0) {
      const hbond = hbonds.find(({ values }) => entry(sections, flag, values, -index) !== 0);
      if (hbond) throw sections.mistake(hbond.name, '10-12 hydrogen-bond terms are not supported');
    }
    const [a, b] = [as, bs].map((table) => (index < 0 ? 0 : entry(sections, flag, table, index)));
    if (a === 0 && b === 0) return { sigma: 1, epsilon: 0 };
    if (a > 0 && b > 0) return { sigma: NM * (a / b) ** (1 / 6), epsilon: (KJ * b * b) / (4 * a) };
    throw sections.mistake(
      `${prefix}_ACOEF`,
      `types ${i + 1} and ${j + 1} have A = ${a} and B = ${b}. Both must be positive, or both 0.`,
    );
  });
  return {
    types,
    sigma: pairs.map(({ sigma }) => sigma),
    epsilon: pairs.map(({ epsilon }) => epsilon),
  };
}

function readExceptions(
  sections: Sections,
  charges: readonly number[],
  table: LennardJonesTable,
): Exceptions {
  const count = charges.length;
  const exceptions: Exceptions = { atoms: [], chargeProduct: [], sigma: [], epsilon: [] };
  const rows = new Map<number, number>();
  const rowOf = (i: number, j: number): number => {
    const known = rows.get(pairKey(i, j));
    if (known !== undefined) return known;
    rows.set(pairKey(i, j), rows.size);
    exceptions.atoms.push(Math.min(i, j), Math.max(i, j));
    exceptions.chargeProduct.push(0);
    exceptions.sigma.push(1);
    exceptions.epsilon.push(0);
    return rows.size - 1;
  };

  // An atom that excludes none lists a 0.
  const excluded = sections.numbers('EXCLUDED_ATOMS_LIST');
  let next = 0;
  sections.numbers('NUMBER_EXCLUDED_ATOMS', count).forEach((size, atom) => {
    for (let n = 0; n < size; n++) {
      const other = entry(sections, 'NUMBER_EXCLUDED_ATOMS', excluded, ++next) - 1;
      if (!Number.isInteger(other) || other < -1 || other >= count || other === atom)
        throw sections.mistake(
          'EXCLUDED_ATOMS_LIST',
          `atom ${atom + 1} cannot exclude atom ${other + 1}`,
        );
      if (other >= 0) rowOf(atom, other);
    }
  });

  // Files from before Amber 11 have no divisors of their own.
  const divisor = (flag: string, usual: number): ((term: Term) => number) => {
    const values = sections.has(flag) ? sections.numbers(flag) : undefined;
    return (term) => {
      const value = values ? term.parameter(values) : usual;
      if (value > 0) return value;
      throw sections.mistake(flag, `it is ${value} for a torsion that has a 1-4 pair`);
    };
  };
  const [scee, scnb] = [divisor('SCEE_SCALE_FACTOR', 1.2), divisor('SCNB_SCALE_FACTOR', 2)];
  const typeCount = Math.sqrt(table.sigma.length);
  for (const term of termsOf(sections, 'DIHEDRALS', 4, count)) {
    if (term.signed[2] < 0 || term.signed[3] < 0) continue;
    const [i, , , j] = term.atoms;
    const [row, pair] = [rowOf(i, j), table.types[i] * typeCount + table.types[j]];
    exceptions.chargeProduct[row] += (charges[i] * charges[j]) / scee(term);
    exceptions.sigma[row] = table.sigma[pair];
    exceptions.epsilon[row] += table.epsilon[pair] / scnb(term);
  }
  return exceptions;
}

/** Those that the file states, and else by the mass that an atom had before any repartitioning. */
function readElements(
  stated: readonly string[],
  names: readonly string[],
  masses: readonly number[],
  bonds: readonly number[],
): string[] {
  const isHydrogen = (atom: number): boolean =>
    masses[atom] < 2.5 || (masses[atom] < 6 && /^\d?(H(?!e)|[DT])/.test(names[atom]));
  const original = [...masses];
  bonds.forEach((atom, n) => {
    if (isHydrogen(atom)) original[bonds[n ^ 1]] += masses[atom] - 1.008;
  });
  const guesses = new Map<number, string>();
  const guess = (mass: number): string => {
    if (!guesses.has(mass)) guesses.set(mass, elementByMass(mass)?.symbol ?? '');
    return guesses.get(mass) ?? '';
  };
  // By its mass alone, oxygen-18 would be fluorine and a united CH2 nitrogen.
  const byName = (atom: number): string | undefined =>
    elementsOfName(names[atom]).find(
      (element) =>
        element !== 'H' && fitsMass(element, masses[atom], original[atom] - masses[atom]),
    );
  return names.map(
    (_, atom) => stated[atom] || (isHydrogen(atom) ? 'H' : (byName(atom) ?? guess(original[atom]))),
  );
}

function readTopology(
  sections: Sections,
  residueCount: number,
  stated: readonly string[],
  masses: readonly number[],
  bonds: readonly number[],
): Topology {
  const count = masses.length;
  const atomNames = sections.names('ATOM_NAME', count);
  const starts = [...sections.numbers('RESIDUE_POINTER', residueCount), count + 1];
  if (
    starts[0] !== 1 ||
    starts.some((start, r) => !Number.isInteger(start) || start <= starts[r - 1])
  )
    throw sections.mistake('RESIDUE_POINTER', `it must rise from 1 to at most ${count}`);
  const residueNames = sections.names('RESIDUE_LABEL', residueCount);
  const elements = readElements(stated, atomNames, masses, bonds);
  return {
    atomNames,
    elements,
    residueOf: residueNames.flatMap((_, r) => new Array<number>(starts[r + 1] - starts[r]).fill(r)),
    residueNames,
    residueIds: residueNames.map((_, r) => String(r + 1)),
    chains: residueNames.map(() => ''),
    bonds: pairsOf(chemicalBonds(elements, bonds)),
  };
}

/** The file has only one angle, so it describes no box but a rectangular one or a truncated octahedron. */
function readBox(
  sections: Sections,
  kind: number,
): Pick<Prmtop, 'isPeriodic' | 'box' | 'boxAngles'> {
  if (kind === 0) return { isPeriodic: false, boxAngles: [90, 90, 90] };
  if (kind > 2 || !sections.has('BOX_DIMENSIONS')) return { isPeriodic: true };
  const [beta, ...lengths] = sections.numbers('BOX_DIMENSIONS', 4);
  if (beta !== 90 && Math.abs(beta - 109.47) > 0.01) return { isPeriodic: true };
  const angles = [beta, beta, beta];
  const box = edgesOfCell({ lengths: lengths.map((length) => NM * length), angles });
  return { isPeriodic: true, box, boxAngles: angles };
}

export async function readPrmtop(file: string): Promise<Prmtop> {
  const text = await readText(file);
  return namingOtherFormats(text, file, '.prmtop', () => parsePrmtop(new Sections(file, text)));
}

function parsePrmtop(sections: Sections): Prmtop {
  const pointers = sections.numbers('POINTERS');
  if (
    pointers.length < 30 ||
    pointers.some((n) => !Number.isInteger(n) || n < 0) ||
    pointers[POINTER.atoms] === 0
  )
    throw sections.mistake('POINTERS', 'expected 30 or more counts, the first that of the atoms');
  checkSupported(sections, pointers);
  const count = pointers[POINTER.atoms];
  const masses = sections.numbers('MASS', count);
  const massless = masses.findIndex((mass) => mass <= 0);
  if (massless >= 0)
    throw sections.mistake(
      'MASS',
      `atom ${massless} has no mass, and virtual sites and massless particles are not supported`,
    );
  const scale = sections.has('CTITLE') ? CHAMBER_CHARGE_SCALE : CHARGE_SCALE;
  const charges = sections.numbers('CHARGE', count).map((charge) => charge / scale);
  const bonds = readBonds(sections, count);
  const table = readLennardJones(sections, count, pointers[POINTER.types]);
  const table14 = sections.flags.some((flag) => flag.startsWith('LENNARD_JONES_14_'))
    ? readLennardJones(sections, count, pointers[POINTER.types], 'LENNARD_JONES_14')
    : table;
  const numbers = sections.has('ATOMIC_NUMBER') ? sections.numbers('ATOMIC_NUMBER', count) : [];
  const statedElements = masses.map((_, atom) => elementByNumber(numbers[atom])?.symbol ?? '');
  return {
    statedElements,
    parameters: {
      topology: readTopology(
        sections,
        pointers[POINTER.residues],
        statedElements,
        masses,
        bonds.atoms,
      ),
      masses,
      bonds,
      angles: readAngles(sections, count),
      torsions: readTorsions(sections, count),
      nonbonded: { charges, ...table, exceptions: readExceptions(sections, charges, table14) },
      constraints: { atoms: [], length: [] },
    },
    ...readBox(sections, pointers[POINTER.box]),
  };
}
