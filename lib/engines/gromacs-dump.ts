// The atoms of a run input of GROMACS, from the text that `gmx dump` makes of it.
import { RarepathError } from '../support/errors.js';

interface Molecules {
  /** 0 for a virtual site. */
  readonly masses: number[];
  readonly bonds: number[];
  readonly constraints: { atoms: number[]; length: number[] };
  isRestrained: boolean;
}

const BOND = /^(BONDS|G96BONDS|MORSE|CUBICBONDS|CONNBONDS|FENEBONDS|TABBONDS|CONSTR|VSITE.*)$/;

/** The lists of more would not fit into the heap. */
const MAX_ATOMS = 2 ** 25;

const empty = (): Molecules => ({
  masses: [],
  bonds: [],
  constraints: { atoms: [], length: [] },
  isRestrained: false,
});

/** From 0 in the state A of a topology to 1 in its state B. Without `free-energy`, all is in the state A. */
function lambdaOf(head: string, kind: 'mass' | 'bonded'): number {
  const field = (name: string, text = head): string =>
    new RegExp(`^ *${name} *= *(.*)`, 'm').exec(text)?.[1].trim() ?? '';
  if (field('free-energy') !== 'yes') return 0;
  const state = Number(field('init-lambda-state'));
  if (state < 0) return Number(field('init-lambda'));
  const lambdas = field(`${kind}-lambdas`, head.slice(head.indexOf('all-lambdas:')));
  return Number(lambdas.split(/ +/)[state]);
}

const between = (a: number, b: number, lambda: number): number =>
  lambda === 0 ? a : a + lambda * (b - a);

function moleculeOf(
  text: string,
  parameters: Map<string, number[]>,
  lambdas: Record<'mass' | 'bonded', number>,
  file: string,
): Molecules {
  const molecule = empty();
  const { masses, bonds, constraints } = molecule;
  for (const [, kind, mass, massB] of text.matchAll(
    /ptype= *(\w+), m= *([^,]+),(?:.* mB= *([^,]+),)?/g,
  )) {
    if (kind !== 'Atom' && kind !== 'VSite') {
      throw new RarepathError(
        `${file}: particles of the type ${kind} are not supported, since a frame does not hold their state`,
      );
    }
    masses.push(kind === 'VSite' ? 0 : between(Number(mass), Number(massB), lambdas.mass));
  }
  const constrain = (i: number, j: number, length: number): void => {
    constraints.atoms.push(i, j);
    constraints.length.push(length);
  };
  for (const [, type, kind, list] of text.matchAll(/ type=(\d+) \((\w+)\)([ \d]+)$/gm)) {
    const [i, j, k] = list.trim().split(/ +/).map(Number);
    const [first, second] = parameters.get(type) ?? [];
    if (BOND.test(kind)) bonds.push(i, j);
    if (kind === 'CONSTR' || kind === 'CONSTRNC')
      constrain(i, j, between(first, second, lambdas.bonded));
    if (kind.endsWith('POSRES')) molecule.isRestrained = true;
    if (kind !== 'SETTLE') continue;
    bonds.push(i, j, i, k);
    constrain(i, j, first);
    constrain(i, k, first);
    constrain(j, k, second);
  }
  return molecule;
}

function isWhole({ masses, bonds, constraints }: Molecules): boolean {
  return (
    masses.length > 0 &&
    [...masses, ...constraints.length].every((x) => x >= 0 && x < Infinity) &&
    [...bonds, ...constraints.atoms].every((atom) => atom in masses)
  );
}

/** @param file is named in messages */
export function parseMolecules(dump: string, file: string): Molecules {
  const parameters = new Map(
    [...dump.matchAll(/functype\[(\d+)\]=(?:CONSTR|CONSTRNC|SETTLE),(.*)/g)].map(
      ([, type, values]) => [type, [...values.matchAll(/= *([^,\s]+)/g)].map(([, x]) => Number(x))],
    ),
  );
  const [head, ...types] = dump.split(/^ +moltype \(\d+\):$/m);
  const lambdas = { mass: lambdaOf(head, 'mass'), bonded: lambdaOf(head, 'bonded') };
  const molecules = types.map((text) => moleculeOf(text, parameters, lambdas, file));
  const all = empty();
  const unreadable = new RarepathError(
    `${file}: "gmx dump" describes its molecules in a form that is not supported`,
  );
  for (const [, type, count] of head.matchAll(/moltype += (\d+) .*\n +#molecules += (\d+)/g)) {
    const molecule = molecules.at(Number(type));
    if (!molecule || !isWhole(molecule)) throw unreadable;
    const { masses, bonds, constraints, isRestrained } = molecule;
    if (all.masses.length + Number(count) * masses.length > MAX_ATOMS)
      throw new RarepathError(`${file}: over ${MAX_ATOMS} atoms are not supported`);
    for (let copy = 0; copy < Number(count); copy++) {
      const first = all.masses.length;
      for (const mass of masses) all.masses.push(mass);
      for (const atom of bonds) all.bonds.push(first + atom);
      for (const atom of constraints.atoms) all.constraints.atoms.push(first + atom);
      for (const length of constraints.length) all.constraints.length.push(length);
      all.isRestrained ||= isRestrained;
    }
  }
  if (all.masses.length === 0) throw unreadable;
  return all;
}
