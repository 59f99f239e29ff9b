// Finds the atoms that a setup gives by index, range, name or pattern.
import { RarepathError, suggest } from '../support/errors.js';
import type { System } from '../system/system.js';
import { atomLabel, residueLabel, type Topology } from '../system/topology.js';
import type { AtomReference, GroupReference } from './descriptions.js';

/** The most names that a message lists. */
const MAX_LISTED = 24;

const RANGE = /^(\d+)(?:\s*-\s*(\d+))?$/;
const WILDCARD = /[*?]/;

/**
 * `*` stands for any text and `?` for one character. Only the last `*` is ever tried again, where a
 * regular expression would try all combinations.
 */
function matcher(given: string): (name: string) => boolean {
  const pattern = given.replace(/\*+/g, '*');
  return (name) => {
    let [p, n, star, resume] = [0, 0, -1, 0];
    while (n < name.length) {
      if (pattern[p] === '*') [star, resume] = [p++, n];
      else if (pattern[p] === '?' || pattern[p] === name[n]) [p, n] = [p + 1, n + 1];
      else if (star >= 0) [p, n] = [star + 1, ++resume];
      else return false;
    }
    return p === pattern.length || (p === pattern.length - 1 && pattern[p] === '*');
  };
}

/** As `suggest`, for choices that may be thousands. */
function advise(given: string, choices: Iterable<string>): string {
  const all = [...new Set(choices)];
  const advice = suggest(given, all);
  if (all.length <= MAX_LISTED || advice.startsWith('Did')) return advice;
  return `The choices are: ${all.slice(0, MAX_LISTED).join(', ')} and ${all.length - MAX_LISTED} more.`;
}

/** The atoms that `[chain:]residue:atom` fits. If there is none, the error says which part is at fault. */
function atomsNamed(pattern: string, topology: Topology): number[] {
  const parts = pattern.split(':').map((part) => part.trim());
  if (parts.length < 2 || parts.length > 3) {
    throw new RarepathError(
      `"${pattern}" is no index, range or name. Write RESIDUE:ATOM or CHAIN:RESIDUE:ATOM, such as ${atomLabel(topology, 0)}`,
    );
  }
  const [chain, residue, name] = parts.length === 2 ? ['*', ...parts] : parts;
  const { chains, residueNames, residueIds, residueOf, atomNames } = topology;
  const [fitsChain, fitsResidue, fitsName] = [chain, residue, name].map(matcher);

  const inChain = [...chains.keys()].filter((i) => fitsChain(chains[i]));
  if (inChain.length === 0) {
    const named = chains.filter((other) => other !== '');
    throw new RarepathError(`${pattern}: no chain "${chain}". ${advise(chain, named)}`);
  }
  const labelOf = (i: number): string => residueLabel(topology, i);
  const residues = new Set(
    inChain.filter((i) => [labelOf(i), residueNames[i], residueIds[i]].some(fitsResidue)),
  );
  if (residues.size === 0) {
    const choices = WILDCARD.test(residue)
      ? inChain.map((i) => `${residueNames[i]}*`)
      : inChain.map(labelOf);
    throw new RarepathError(`${pattern}: no residue "${residue}". ${advise(residue, choices)}`);
  }
  const inResidues = [...residueOf.keys()].filter((atom) => residues.has(residueOf[atom]));
  const atoms = inResidues.filter((atom) => fitsName(atomNames[atom]));
  if (atoms.length > 0) return atoms;
  const choices = inResidues.map((atom) => atomNames[atom]);
  throw new RarepathError(`${pattern}: ${residue} has no atom "${name}". ${advise(name, choices)}`);
}

function ambiguity(name: string, atoms: number[], topology: Topology | undefined): string {
  const shown = atoms.slice(0, 4).map((atom) => {
    return topology ? `${atomLabel(topology, atom, true)} (index ${atom})` : String(atom);
  });
  const more = atoms.length > shown.length ? ' ...' : '';
  return `"${name}" fits ${atoms.length} atoms: ${shown.join(', ')}${more}. Give one by its full name or its index`;
}

function atomsOf(reference: AtomReference, system: System): number[] {
  const { masses, topology } = system;
  const text = String(reference).trim();
  const range = RANGE.exec(text);
  if (!range) {
    if (topology) return atomsNamed(text, topology);
    throw new RarepathError(
      `"${text}" is no index or range such as 0-9, and only the atoms of a structure have names`,
    );
  }
  const [first, last] = [Number(range[1]), Number(range.at(2) ?? range[1])];
  if (last < first) throw new RarepathError(`the range ${text} ends before it begins`);
  if (last >= masses.length) {
    throw new RarepathError(
      `no atom ${last}: atoms count from 0, and the last is ${masses.length - 1}`,
    );
  }
  return Array.from({ length: last - first + 1 }, (_, i) => first + i);
}

export function selectAtom(reference: AtomReference, system: System): number {
  const atoms = atomsOf(reference, system);
  if (atoms.length === 1) return atoms[0];
  throw new RarepathError(ambiguity(String(reference), atoms, system.topology));
}

/** Each atom once, in the order given. An entry after `not` takes atoms out of those before it. */
export function selectGroup(reference: GroupReference, system: System): number[] {
  const group = new Set<number>();
  for (const entry of [reference].flat().map(String)) {
    const excluded = /^\s*not\s+(.*)$/is.exec(entry)?.[1];
    const text = excluded ?? entry;
    const atoms = atomsOf(text, system);
    if (atoms.length > 1 && text.includes(':') && !WILDCARD.test(text)) {
      const all = ['*', ...text.split(':').slice(-2)].join(':');
      const problem = ambiguity(text, atoms, system.topology);
      throw new RarepathError(`${problem}, or all by a pattern such as "${all}"`);
    }
    for (const atom of atoms) {
      if (excluded === undefined) group.add(atom);
      else group.delete(atom);
    }
  }
  if (group.size === 0)
    throw new RarepathError('it holds no atom: "not" takes atoms out of the entries before it');
  return [...group];
}
