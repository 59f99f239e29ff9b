// The CVs of whole groups of atoms, from a setup's words to what native/cv/group_cvs.hpp evaluates.
import { InputError, within } from '../support/errors.js';
import { perAxis } from '../system/geometry.js';
import type { System } from '../system/system.js';
import type { CoordinationCv, GroupCv, GroupReference, RmsdCv } from './descriptions.js';
import { gatherGroup, type Group, planGroup } from './groups.js';
import { selectGroup } from './selection.js';

/** Of a switching function, as in the native core. */
export const MAX_EXPONENT = 100;

export type CompiledGroupCv =
  | { type: 'rmsd'; group: Group; reference: number[] }
  | { type: 'com-distance'; first: Group; second: Group }
  | { type: 'radius-of-gyration'; group: Group }
  | ({ type: 'coordination' } & Record<'onlyFirst' | 'both' | 'onlySecond', number[]> &
      Record<'r0' | 'n' | 'm' | 'cutoff', number>);

/** The atoms of a CV that measures a shape, which one atom does not have. */
export function selectShape(reference: GroupReference, system: System): number[] {
  const atoms = within(['atoms'], () => selectGroup(reference, system));
  if (atoms.length < 2) throw new InputError(['atoms'], 'it needs two atoms or more, but has one');
  return atoms;
}

function selectGroups(references: readonly GroupReference[], system: System): number[][] {
  return references.map((group, i) => within(['groups', i], () => selectGroup(group, system)));
}

function compileRmsd({ atoms, reference }: RmsdCv, system: System): CompiledGroupCv {
  const { dimensions, positions, box } = system;
  const group = planGroup(selectShape(atoms, system), system);
  if (typeof reference === 'string') throw new Error('the reference of an RMSD is not loaded');
  if (reference && reference.length !== group.members.length) {
    throw new InputError(
      ['reference'],
      `expected ${group.members.length} positions, one for each atom, but got ${reference.length}`,
    );
  }
  const own = (atom: number): number[] => [
    ...positions.subarray(atom * dimensions, (atom + 1) * dimensions),
  ];
  const points = reference ?? gatherGroup(group, own, box?.lattice ?? []);
  return {
    type: 'rmsd',
    group,
    reference: points.flatMap((point) => perAxis<number>(point, dimensions, 'reference')),
  };
}

function compileCoordination(cv: CoordinationCv, system: System): CompiledGroupCv {
  const { r0, n, m = 2 * n, cutoff = Infinity } = cv;
  if (m <= n)
    throw new InputError(['m'], `it must exceed n, which is ${n}, or far pairs would count`);
  if (cutoff <= r0) throw new InputError(['cutoff'], `it must exceed r0, which is ${r0}`);
  const [first, second = first] = selectGroups(cv.groups, system);
  const [inFirst, inSecond] = [new Set(first), new Set(second)];
  const onlyFirst = first.filter((atom) => !inSecond.has(atom));
  const both = first.filter((atom) => inSecond.has(atom));
  const onlySecond = second.filter((atom) => !inFirst.has(atom));
  if (first.length + onlySecond.length < 2)
    throw new InputError(['groups'], 'they hold one atom, and so no pair');
  return { type: 'coordination', onlyFirst, both, onlySecond, r0, n, m, cutoff };
}

export function compileGroupCv(cv: GroupCv, system: System): CompiledGroupCv {
  switch (cv.type) {
    case 'rmsd':
      return compileRmsd(cv, system);
    case 'coordination':
      return compileCoordination(cv, system);
    case 'radius-of-gyration':
      return { type: cv.type, group: planGroup(selectShape(cv.atoms, system), system) };
    case 'com-distance': {
      const [first, second] = selectGroups(cv.groups, system).map((atoms) =>
        planGroup(atoms, system),
      );
      return { type: cv.type, first, second };
    }
  }
}
