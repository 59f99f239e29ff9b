// Gives a structure the parameters of a force field.
import { RarepathError } from '../support/errors.js';
import type { Angles, Bonds, Exceptions } from '../system/molecular-model.js';
import { type ForceField, type Rule, selects } from './force-field.js';
import { type Neighbours, pairsOf } from './graph.js';
import { massesOfTypes } from './isotopes.js';
import { atomLabel, listed, placeOf, type StructureFile } from './labels.js';
import { mixLennardJones, type Parameters } from './parameters.js';
import { cachedByTypes, matchesEitherWay } from './rules.js';
import type { TypedAtom } from './templates.js';
import { assignTorsions } from './torsions.js';

interface TypedStructure {
  readonly structure: StructureFile;
  readonly neighbours: Neighbours;
  readonly typed: readonly TypedAtom[];
}

function lacking(
  what: string,
  atoms: readonly number[],
  { structure, typed }: TypedStructure,
): RarepathError {
  const types = atoms.map((atom) => typed[atom].atom.type);
  const [names, classes] = (['name', 'class'] as const).map((key) =>
    types.map((type) => type[key]).join(', '),
  );
  return new RarepathError(
    `${placeOf(structure, atoms[0])}: the force field has no ${what} for ` +
      `${listed(atoms.map((atom) => atomLabel(structure, atom)))}: type ${names}; class ${classes}`,
  );
}

/** The values of the first rule that fits some atoms. There must be one. */
function required<Values>(
  what: string,
  rules: readonly Rule<Values>[],
  subject: TypedStructure,
): (atoms: readonly number[]) => Values {
  return cachedByTypes(subject.typed, (types, atoms) => {
    const rule = rules.find((candidate) => matchesEitherWay(candidate, types));
    if (!rule) throw lacking(what, atoms, subject);
    return rule.values;
  });
}

function assignBonds(subject: TypedStructure, forceField: ForceField): Bonds {
  const valuesFor = required('bond parameters', forceField.bonds, subject);
  const bonds: Bonds = { atoms: pairsOf(subject.neighbours), length: [], k: [] };
  for (let n = 0; n < bonds.atoms.length; n += 2) {
    const { length, k } = valuesFor(bonds.atoms.slice(n, n + 2));
    bonds.length.push(length);
    bonds.k.push(k);
  }
  return bonds;
}

function assignAngles(subject: TypedStructure, forceField: ForceField): Angles {
  const valuesFor = required('angle parameters', forceField.angles, subject);
  const angles: Angles = { atoms: [], angle: [], k: [] };
  subject.neighbours.forEach((around, vertex) => {
    for (const first of around) {
      for (const last of around.filter((atom) => atom > first)) {
        const { angle, k } = valuesFor([first, vertex, last]);
        angles.atoms.push(first, vertex, last);
        angles.angle.push(angle);
        angles.k.push(k);
      }
    }
  });
  return angles;
}

/** Visits each pair that is at most three bonds apart, with the fewest bonds between the two. */
function forEachBondedPair(
  neighbours: Neighbours,
  visit: (i: number, j: number, bonds: number) => void,
): void {
  const seenFrom = new Int32Array(neighbours.length).fill(-1);
  for (let i = 0; i < neighbours.length; i++) {
    seenFrom[i] = i;
    let shell = [i];
    for (let bonds = 1; bonds <= 3; bonds++) {
      const next: number[] = [];
      for (const atom of shell) {
        for (const j of neighbours[atom]) {
          if (seenFrom[j] === i) continue;
          seenFrom[j] = i;
          next.push(j);
          if (j > i) visit(i, j, bonds);
        }
      }
      shell = next;
    }
  }
}

function assignNonbonded(
  subject: TypedStructure,
  { nonbonded, scales14 }: ForceField,
): Parameters['nonbonded'] {
  const known = new Map<TypedAtom['atom'], { charge: number; sigma: number; epsilon: number }>();
  const values = subject.typed.map(({ atom }, index) => {
    const cached = known.get(atom);
    if (cached) return cached;
    const entry = nonbonded.findLast((rule) => selects(rule.atoms[0], atom.type))?.values;
    if (!entry) throw lacking('nonbonded parameters', [index], subject);
    const holder = (name: string): typeof entry => (entry.has(name) ? entry : atom.source);
    const found = {
      charge: holder('charge').number('charge'),
      sigma: holder('sigma').notNegative('sigma'),
      epsilon: holder('epsilon').notNegative('epsilon'),
    };
    known.set(atom, found);
    return found;
  });
  const exceptions: Exceptions = { atoms: [], chargeProduct: [], sigma: [], epsilon: [] };
  forEachBondedPair(subject.neighbours, (i, j, bonds) => {
    const [a, b, is14] = [values[i], values[j], bonds === 3];
    exceptions.atoms.push(i, j);
    exceptions.chargeProduct.push(is14 ? scales14.coulomb * a.charge * b.charge : 0);
    exceptions.sigma.push(is14 ? (a.sigma + b.sigma) / 2 : 1);
    exceptions.epsilon.push(is14 ? scales14.lennardJones * Math.sqrt(a.epsilon * b.epsilon) : 0);
  });
  return {
    charges: values.map(({ charge }) => charge),
    ...mixLennardJones(
      values.map(({ sigma }) => sigma),
      values.map(({ epsilon }) => epsilon),
    ),
    exceptions,
  };
}

/** All is flexible: nothing is constrained yet. */
export function assignParameters(
  subject: TypedStructure,
  forceField: ForceField,
  notices: string[],
): Parameters {
  const { structure, neighbours, typed } = subject;
  const bonds = assignBonds(subject, forceField);
  const { topology, masses } = massesOfTypes(structure, typed, notices);
  return {
    topology: { ...topology, bonds: bonds.atoms },
    masses,
    bonds,
    angles: assignAngles(subject, forceField),
    torsions: assignTorsions(structure.topology, neighbours, typed, forceField),
    nonbonded: assignNonbonded(subject, forceField),
    constraints: { atoms: [], length: [] },
  };
}
