// Puts the coordinates of reference structures into a setup, so that a run file needs no other file.
import { resolve as resolvePath } from 'node:path';

import type { CvDescriptions, RmsdCv } from '../cv/descriptions.js';
import { selectShape } from '../cv/group-cvs.js';
import { gatherGroup, planGroup } from '../cv/groups.js';
import { elementsOfName } from '../formats/guess-elements.js';
import type { Structure } from '../formats/structure.js';
import type { DynamicsSetup } from '../sampling/descriptions.js';
import { InputError, RarepathError, within } from '../support/errors.js';
import { System } from '../system/system.js';
import { atomLabel, type Topology } from '../system/topology.js';
import { UnitSystem } from '../units/unit-system.js';
import type { Source } from './source.js';

/** By atom of the system: its index in the reference, if it has one. */
type Match = (atom: number) => number | undefined;

/** Matches residue numbers and atom names, and chains too where the reference has several. */
function matchByName(own: Topology, reference: Topology): Match {
  const byChain = new Set(reference.chains.filter(Boolean)).size > 1;
  const keyOf = ({ residueOf, chains, residueIds, atomNames }: Topology, atom: number): string =>
    [byChain ? chains[residueOf[atom]] : '', residueIds[residueOf[atom]], atomNames[atom]].join();
  const indices = new Map<string, number | undefined>();
  for (const atom of reference.atomNames.keys()) {
    const key = keyOf(reference, atom);
    indices.set(key, indices.has(key) ? undefined : atom);
  }
  return (atom) => indices.get(keyOf(own, atom));
}

/** A file of the whole system matches by index. Any other matches by name or, failing that, in order. */
function matchAtoms(atoms: readonly number[], system: System, reference: Topology): Match {
  const count = reference.atomNames.length;
  if (count === system.masses.length) return (atom) => atom;
  const { topology } = system;
  const byName: Match = topology ? matchByName(topology, reference) : () => undefined;
  const places = new Set(atoms.map(byName));
  if (places.size === atoms.length && !places.has(undefined)) return byName;
  const inOrder = new Map(atoms.map((atom, i) => [atom, i]));
  if (count === atoms.length) return (atom) => inOrder.get(atom);

  const missing = atoms.find((atom) => byName(atom) === undefined);
  const byNames =
    topology && missing !== undefined
      ? `, and no one atom that is ${atomLabel(topology, missing)}`
      : '';
  throw new RarepathError(
    `it has ${count} atoms, which is neither the system's ${system.masses.length} nor the group's ${atoms.length}${byNames}`,
  );
}

/** The atoms of the CV in one piece, in nm. */
function coordinatesOf(cv: RmsdCv, system: System, reference: Structure): number[][] {
  const atoms = selectShape(cv.atoms, system);
  return within(['reference'], () => {
    const match = matchAtoms(atoms, system, reference.topology);
    const { topology } = system;
    for (const atom of atoms) {
      const there = match(atom) ?? 0;
      const [own, other] = [topology?.elements[atom], reference.topology.elements[there]];
      // An element that was guessed from a name may be any that the name stands for.
      const name = reference.topology.atomNames[there];
      const mayAgree =
        reference.guessed?.[there] &&
        (name === topology?.atomNames[atom] || elementsOfName(name).includes(own ?? ''));
      if (topology && own && other && own !== other && !mayAgree)
        throw new RarepathError(
          `it has an atom of ${other} where the system has ${atomLabel(topology, atom)}`,
        );
    }
    const positionOf = (atom: number): number[] | undefined => {
      const i = match(atom);
      return i === undefined ? undefined : [...reference.positions.subarray(3 * i, 3 * i + 3)];
    };
    return gatherGroup(planGroup(atoms, system), positionOf, reference.box ?? []);
  });
}

/** The CVs with coordinates in place of the name of each reference file. */
export async function loadReferences(
  { units, system: description, cvs }: Omit<DynamicsSetup, 'engine'>,
  source: Source,
  notices: string[],
): Promise<CvDescriptions> {
  const loaded = { ...cvs };
  let built: System | undefined;
  for (const [name, cv] of Object.entries(cvs)) {
    if (cv.type !== 'rmsd' || typeof cv.reference !== 'string') continue;
    const { readStructure } = await import('../formats/structure-files.js');
    const structure = await readStructure(resolvePath(source.folder, cv.reference)).catch(
      (error: unknown) =>
        source.locating((): never => {
          const place = ['cvs', name, 'reference'];
          throw error instanceof RarepathError ? new InputError(place, error.message) : error;
        }),
    );
    notices.push(...structure.notices);
    const system = (built ??= source.locating(() =>
      within(['system'], () => new System(description)),
    ));
    const points = source.locating(() =>
      within(['cvs', name], () => coordinatesOf(cv, system, structure)),
    );
    // In the files of a system in reduced units, the unit of length counts as an angstrom.
    const nm = units === 'reduced' ? 10 : new UnitSystem(units).parse('1 nm');
    const reference = points.map((point) => point.slice(0, system.dimensions).map((x) => nm * x));
    loaded[name] = { ...cv, reference };
  }
  return loaded;
}
