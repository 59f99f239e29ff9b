// Looks up the rules of a force field for typed atoms.
import { type AtomType, type Rule, selects } from './force-field.js';
import type { TypedAtom } from './templates.js';

export function matchesEitherWay({ atoms }: Rule<unknown>, types: readonly AtomType[]): boolean {
  return (
    atoms.every((selector, i) => selects(selector, types[i])) ||
    atoms.every((selector, i) => selects(selector, types[types.length - 1 - i]))
  );
}

/** Calls `find` once for each sequence of atom types, with the first atoms that have it. */
export function cachedByTypes<T>(
  typed: readonly TypedAtom[],
  find: (types: readonly AtomType[], atoms: readonly number[]) => T,
): (atoms: readonly number[]) => T {
  const cache = new Map<string, T>();
  return (atoms) => {
    const types = atoms.map((atom) => typed[atom].atom.type);
    const key = types.map(({ name }) => name).join('\0');
    if (!cache.has(key)) cache.set(key, find(types, atoms));
    return cache.get(key) as T;
  };
}
