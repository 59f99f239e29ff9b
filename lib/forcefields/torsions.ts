// The torsions of a typed structure. Which rule wins, and the order of an improper's atoms, are OpenMM's.
import { elementBySymbol, HEAVY_HYDROGENS } from '../system/elements.js';
import type { Torsions } from '../system/molecular-model.js';
import type { Topology } from '../system/topology.js';
import { type Cosine, type ForceField, hasWildcard, selects } from './force-field.js';
import type { Neighbours } from './graph.js';
import { cachedByTypes, matchesEitherWay } from './rules.js';
import type { TypedAtom } from './templates.js';

type Improper = ForceField['impropers'][number];

// prettier-ignore
const PERMUTATIONS = [[1, 2, 3], [1, 3, 2], [2, 1, 3], [2, 3, 1], [3, 1, 2], [3, 2, 1]];

/** The four atoms in the order of the dihedral, from a centre and its neighbours in the rule's order. */
function orderImproper(
  rule: Improper,
  [centre, ...outer]: readonly number[],
  { residueOf }: Topology,
  typed: readonly TypedAtom[],
): number[] {
  const { ordering } = rule.values;
  const isGeneric = hasWildcard(rule);
  if (ordering === 'smirnoff' || (ordering === 'charmm' && !isGeneric)) return [centre, ...outer];
  // To OpenMM, deuterium is an element of its own.
  const elementOf = (atom: number): string => {
    const { isotope, element } = typed[atom].atom.type;
    return isotope || element;
  };
  const swap = (p: number, q: number): void => {
    [outer[p], outer[q]] = [outer[q], outer[p]];
  };
  if (ordering === 'amber') {
    // As in LEaP: atoms that the rule cannot tell apart go by residue, and then as in their template.
    const kinds = outer.map((atom) => (isGeneric ? elementOf(atom) : typed[atom].atom.type));
    for (const [p, q] of [
      [0, 2],
      [1, 2],
      [0, 1],
    ]) {
      const [a, b] = [outer[p], outer[q]];
      const isAlike = kinds[p] === kinds[q] || (isGeneric && q === 1);
      if (isAlike && (residueOf[a] - residueOf[b] || typed[a].index - typed[b].index) > 0)
        swap(p, q);
    }
  } else {
    // Carbon leads, and else the heavier element, and else the earlier atom.
    const [a, b] = outer.map(elementOf);
    const weight = (element: string): number =>
      element === 'C'
        ? Infinity
        : (HEAVY_HYDROGENS[element] ?? elementBySymbol(element)?.mass ?? 0);
    if (a === b ? outer[0] > outer[1] : weight(a) < weight(b)) swap(0, 1);
  }
  return [outer[0], outer[1], centre, outer[2]];
}

export function assignTorsions(
  topology: Topology,
  neighbours: Neighbours,
  typed: readonly TypedAtom[],
  { propers, impropers }: ForceField,
): Torsions {
  const torsions: Torsions = { atoms: [], periodicity: [], phase: [], k: [] };
  const add = (atoms: readonly number[], cosines: readonly Cosine[]): void => {
    for (const { periodicity, phase, k } of cosines) {
      if (k === 0) continue;
      torsions.atoms.push(...atoms);
      torsions.periodicity.push(periodicity);
      torsions.phase.push(phase);
      torsions.k.push(k);
    }
  };

  const properFor = cachedByTypes(typed, (types) => {
    const rules = propers.filter((rule) => matchesEitherWay(rule, types));
    return rules.find((rule) => !hasWildcard(rule)) ?? rules.at(0);
  });
  neighbours.forEach((aroundJ, j) => {
    for (const k of aroundJ.filter((atom) => atom > j))
      for (const i of aroundJ)
        for (const l of neighbours[k])
          if (i !== k && l !== j && i !== l)
            add([i, j, k, l], properFor([i, j, k, l])?.values ?? []);
  });

  // The first centre with some types fixes the order for all later ones. OpenMM's energies depend on that.
  const improperFor = cachedByTypes(typed, (types, atoms) => {
    const matches = impropers.flatMap((rule) => {
      const order = selects(rule.atoms[0], types[0])
        ? PERMUTATIONS.find((outer) =>
            outer.every((n, slot) => selects(rule.atoms[slot + 1], types[n])),
          )
        : undefined;
      return order ? [{ rule, given: [0, ...order].map((n) => atoms[n]) }] : [];
    });
    const best = matches.findLast(({ rule }) => !hasWildcard(rule)) ?? matches.at(0);
    if (!best) return undefined;
    const ordered = orderImproper(best.rule, best.given, topology, typed);
    return { ...best.rule.values, order: ordered.map((atom) => atoms.indexOf(atom)) };
  });
  const addImproper = (atoms: readonly number[]): void => {
    const improper = improperFor(atoms);
    if (!improper) return;
    const [a, b, c, d] = improper.order.map((n) => atoms[n]);
    add([a, b, c, d], improper.cosines);
    if (improper.ordering !== 'smirnoff') return;
    add([a, c, d, b], improper.cosines);
    add([a, d, b, c], improper.cosines);
  };
  neighbours.forEach((around, centre) => {
    for (let p = 0; p < around.length; p++)
      for (let q = p + 1; q < around.length; q++)
        for (let r = q + 1; r < around.length; r++)
          addImproper([centre, around[p], around[q], around[r]]);
  });
  return torsions;
}
