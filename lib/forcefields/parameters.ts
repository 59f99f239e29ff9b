// What each source of a force field gives: the columns of a model, in nm, kJ/mol, Da and e.
import { RarepathError } from '../support/errors.js';
import type { Angles, Bonds, Constraints, Nonbonded, Torsions } from '../system/molecular-model.js';
import type { Topology } from '../system/topology.js';

export const MAX_LENNARD_JONES_TYPES = 1000;

export type LennardJonesTable = Pick<Nonbonded, 'types' | 'sigma' | 'epsilon'>;

export interface Parameters {
  topology: Topology;
  masses: number[];
  bonds: Bonds;
  angles: Angles;
  torsions: Torsions;
  nonbonded: LennardJonesTable & Pick<Nonbonded, 'charges' | 'exceptions'>;
  constraints: Constraints;
}

/** Numbers the distinct pairs of sigma and epsilon, and mixes them by the rule of Lorentz and Berthelot. */
export function mixLennardJones(
  sigmas: readonly number[],
  epsilons: readonly number[],
): LennardJonesTable {
  const numbers = new Map<string, number>();
  const examples: number[] = [];
  const types = sigmas.map((sigma, atom) => {
    const key = epsilons[atom] === 0 ? '' : `${sigma} ${epsilons[atom]}`;
    const type = numbers.get(key) ?? examples.push(atom) - 1;
    numbers.set(key, type);
    return type;
  });
  if (examples.length > MAX_LENNARD_JONES_TYPES) {
    throw new RarepathError(
      `the atoms have ${examples.length} different sets of Lennard-Jones parameters, and at most ${MAX_LENNARD_JONES_TYPES} are supported`,
    );
  }
  const table = (mix: (i: number, j: number) => number): number[] =>
    examples.flatMap((i) => examples.map((j) => mix(i, j)));
  return {
    types,
    sigma: table((i, j) => (sigmas[i] + sigmas[j]) / 2),
    epsilon: table((i, j) => Math.sqrt(epsilons[i] * epsilons[j])),
  };
}

/** The rows of a table of terms for which `keep` holds. */
export function filterTerms<Terms extends { [Key in keyof Terms]: number[] } & { atoms: number[] }>(
  terms: Terms,
  size: number,
  keep: (atoms: number[], row: number) => boolean,
): Terms {
  const kept = Uint8Array.from({ length: terms.atoms.length / size }, (_, row) =>
    Number(keep(terms.atoms.slice(size * row, size * (row + 1)), row)),
  );
  const columns = Object.entries<number[]>(terms).map(([key, column]) => [
    key,
    column.filter((_, n) => kept[key === 'atoms' ? Math.floor(n / size) : n]),
  ]);
  return Object.fromEntries(columns) as Terms;
}
