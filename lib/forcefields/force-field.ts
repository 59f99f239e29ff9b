// OpenMM's ForceField XML, in its units: nm, kJ/mol, radians, Da and e.
import { dirname, isAbsolute, join, resolve } from 'node:path';

import { RarepathError } from '../support/errors.js';
import { keywordOf } from '../support/words.js';
import { isotopeBySymbol } from '../system/elements.js';
import { mayBeIdle, SUPPORTED_FORCES, SUPPORTED_LIST } from './unsupported-forces.js';
import { readXml, type XmlElement } from './xml.js';

export interface AtomType {
  readonly name: string;
  readonly class: string;
  /** Empty if the type has none. */
  readonly element: string;
  /** `D` or `T` if the file gives that for its element, which is then `H`, and else empty. */
  readonly isotope: string;
  readonly mass: number;
  readonly source: XmlElement;
}

export interface TemplateAtom {
  readonly name: string;
  readonly type: AtomType;
  /** The atoms of the template that it is bonded to, in the order of the file. */
  readonly neighbours: number[];
  /** The number of its bonds to other residues. */
  externalBonds: number;
  readonly source: XmlElement;
}

export interface Template {
  readonly name: string;
  readonly atoms: readonly TemplateAtom[];
  readonly source: XmlElement;
}

/** One atom of a rule. A wildcard is `undefined`. */
type Selector = { readonly by: 'name' | 'class'; readonly value: string } | undefined;

/** The parameters of a term, and the atoms that they are for. */
export interface Rule<Values> {
  readonly atoms: readonly Selector[];
  readonly values: Values;
}

export interface Cosine {
  readonly periodicity: number;
  readonly phase: number;
  readonly k: number;
}

const ORDERINGS = ['default', 'amber', 'charmm', 'smirnoff'] as const;
type Ordering = (typeof ORDERINGS)[number];

const NONBONDED_ATTRIBUTES = ['charge', 'sigma', 'epsilon'];

export interface ForceField {
  readonly templates: readonly Template[];
  readonly bonds: readonly Rule<{ length: number; k: number }>[];
  readonly angles: readonly Rule<{ angle: number; k: number }>[];
  readonly propers: readonly Rule<Cosine[]>[];
  /** The central atom is the first. */
  readonly impropers: readonly Rule<{ cosines: Cosine[]; ordering: Ordering }>[];
  /** Each `<Atom>` of a NonbondedForce. What it lacks comes from the atom of the template. */
  readonly nonbonded: readonly Rule<XmlElement>[];
  readonly scales14: { readonly coulomb: number; readonly lennardJones: number };
  readonly dispersionCorrection: boolean | undefined;
  readonly patches: readonly XmlElement[];
  /** The forces that we do not compute. They must give a structure no terms. */
  readonly otherForces: readonly XmlElement[];
}

const OTHER_SECTIONS = ['Info', 'Include', 'AtomTypes', 'Residues', 'Patches'];

const MAX_FILES = 1000;

/** Files write 5/6 with more or fewer digits. */
const SCALE_TOLERANCE = 1e-5;

export function selects(selector: Selector, type: AtomType): boolean {
  return selector === undefined || type[selector.by] === selector.value;
}

export function hasWildcard({ atoms }: Rule<unknown>): boolean {
  return atoms.includes(undefined);
}

/** The sections of the files, and after them those of what they include. Each file counts once. */
async function readSections(files: readonly string[]): Promise<XmlElement[]> {
  const queue = files.map((file): [string, XmlElement?] => [file]);
  const seen = new Set<string>();
  const sections: XmlElement[] = [];
  for (const [file, include] of queue) {
    if (seen.has(resolve(file))) continue;
    seen.add(resolve(file));
    if (include && seen.size > MAX_FILES)
      throw include.mistake(`with what it includes, the force field has over ${MAX_FILES} files`);
    const root = await readXml(file, 'ForceField').catch((error: unknown) => {
      throw include && error instanceof RarepathError ? include.mistake(error.message) : error;
    });
    for (const section of root.children) {
      if (![...SUPPORTED_FORCES, ...OTHER_SECTIONS].includes(section.tag) && !mayBeIdle(section))
        throw section.mistake(`<${section.tag}> is not supported. ${SUPPORTED_LIST}`);
      sections.push(section);
      if (section.tag !== 'Include') continue;
      section.only();
      const path = section.text('file');
      queue.push([isAbsolute(path) ? path : join(dirname(file), path), section]);
    }
  }
  return sections;
}

function readTypes(entries: readonly XmlElement[]): Map<string, AtomType> {
  const types = new Map<string, AtomType>();
  for (const source of entries) {
    const symbol = source.optional('element')?.trim() ?? '';
    const isotope = isotopeBySymbol(symbol);
    const type = {
      name: source.text('name'),
      class: source.text('class'),
      element: isotope ? 'H' : symbol.charAt(0).toUpperCase() + symbol.slice(1).toLowerCase(),
      isotope,
      mass: source.notNegative('mass'),
      source,
    };
    const known = types.get(type.name);
    if (known && (['class', 'element', 'mass'] as const).some((key) => known[key] !== type[key]))
      throw source.mistake(`the atom type "${type.name}" is defined at ${known.source.place} too`);
    types.set(type.name, known ?? type);
  }
  return types;
}

function readTemplate(source: XmlElement, types: ReadonlyMap<string, AtomType>): Template {
  const name = source.text('name');
  const indices = new Map<string, number>();
  const atoms = source.all('Atom').map((atom, index): TemplateAtom => {
    const type = types.get(atom.text('type'));
    if (!type) throw atom.mistake(`no file defines the atom type "${atom.text('type')}"`);
    if (indices.has(atom.text('name')))
      throw atom.mistake(`${name} has two atoms named "${atom.text('name')}"`);
    indices.set(atom.text('name'), index);
    return { name: atom.text('name'), type, neighbours: [], externalBonds: 0, source: atom };
  });
  const atomOf = (bond: XmlElement, byName: string, byIndex: string): number => {
    if (bond.has(byIndex)) return bond.whole(byIndex, atoms.length);
    const index = indices.get(bond.text(byName));
    if (index === undefined) throw bond.mistake(`${name} has no atom "${bond.text(byName)}"`);
    return index;
  };
  for (const bond of source.all('Bond')) {
    const [i, j] = [atomOf(bond, 'atomName1', 'from'), atomOf(bond, 'atomName2', 'to')];
    if (i === j) throw bond.mistake(`this bonds ${atoms[i].name} to itself`);
    if (atoms[i].neighbours.includes(j)) continue;
    atoms[i].neighbours.push(j);
    atoms[j].neighbours.push(i);
  }
  for (const bond of source.all('ExternalBond'))
    atoms[atomOf(bond, 'atomName', 'from')].externalBonds++;
  return { name, atoms, source };
}

/** Of the templates with one name, that with the highest `override` stays. */
function withoutOverridden(templates: readonly Template[]): Template[] {
  const level = ({ source }: Template): number =>
    source.has('override') ? source.number('override') : 0;
  const byName = new Map<string, Template>();
  for (const template of templates) {
    const known = byName.get(template.name);
    if (known && level(known) === level(template)) {
      throw template.source.mistake(
        `the residue ${template.name} is defined at ${known.source.place} too. ` +
          'Leave out one file, or give one of the two a higher "override".',
      );
    }
    if (!known || level(known) < level(template)) byName.set(template.name, template);
  }
  return [...byName.values()];
}

function readRule<Values>(entry: XmlElement, size: number, values: Values): Rule<Values> {
  const atoms = Array.from({ length: size }, (_, i): Selector => {
    const [type, group] = ['type', 'class'].map((key) => (size === 1 ? key : `${key}${i + 1}`));
    if (entry.has(type) === entry.has(group))
      throw entry.mistake(`<${entry.tag}> needs either "${type}" or "${group}"`);
    const value = entry.optional(type) ?? entry.text(group);
    return value === '' ? undefined : { by: entry.has(type) ? 'name' : 'class', value };
  });
  return { atoms, values };
}

function readCosines(entry: XmlElement): Cosine[] {
  const cosines: Cosine[] = [];
  const has = (n: number): boolean =>
    ['periodicity', 'phase', 'k'].some((a) => entry.has(a + n.toString()));
  for (let n = 1; n === 1 || has(n); n++) {
    cosines.push({
      periodicity: entry.whole(`periodicity${n}`),
      phase: entry.number(`phase${n}`),
      k: entry.number(`k${n}`),
    });
  }
  return cosines;
}

function readImpropers(force: XmlElement): ForceField['impropers'] {
  const given = force.optional('ordering') ?? 'default';
  const ordering = keywordOf(given, ORDERINGS);
  if (!ordering) {
    throw force.mistake(
      `the ordering "${given}" is not supported. The choices are: ${ORDERINGS.join(', ')}.`,
    );
  }
  return force
    .all('Improper')
    .map((entry) => readRule(entry, 4, { cosines: readCosines(entry), ordering }));
}

function readNonbondedAtoms(force: XmlElement): Rule<XmlElement>[] {
  force.leaves('Atom', 'UseAttributeFromResidue');
  const fromResidue = force.all('UseAttributeFromResidue').map((use) => {
    const name = keywordOf(use.text('name'), NONBONDED_ATTRIBUTES);
    if (name) return name;
    throw use.mistake(`a NonbondedForce has no attribute "${use.text('name')}"`);
  });
  return force.all('Atom').map((atom) => {
    for (const name of NONBONDED_ATTRIBUTES) {
      if (!fromResidue.includes(name)) atom.number(name);
      else if (atom.has(name))
        throw atom.mistake(`"${name}" is given here, but <UseAttributeFromResidue> names it too`);
    }
    return readRule(atom, 1, atom);
  });
}

/** What all NonbondedForce sections must agree on. */
function readNonbondedSettings(
  forces: readonly XmlElement[],
): Pick<ForceField, 'scales14' | 'dispersionCorrection'> {
  const scale = (name: string): number => {
    const [first = 0, ...others] = forces.map((force) => force.notNegative(name));
    const odd = others.findIndex((value) => Math.abs(value - first) > SCALE_TOLERANCE);
    if (odd < 0) return first;
    throw forces[odd + 1].mistake(
      `${name} is ${others[odd]} here, but ${first} at ${forces[0].place}. The files must agree.`,
    );
  };
  const key = 'useDispersionCorrection';
  const stating = forces.filter((force) => force.has(key));
  const odd = stating.find((force) => force.flag(key) !== stating[0].flag(key));
  if (odd) throw odd.mistake(`${key} differs from that at ${stating[0].place}`);
  return {
    scales14: { coulomb: scale('coulomb14scale'), lennardJones: scale('lj14scale') },
    dispersionCorrection: stating.at(0)?.flag(key),
  };
}

export async function readForceField(files: readonly string[]): Promise<ForceField> {
  const sections = await readSections(files);
  const named = (tag: string): XmlElement[] => sections.filter((section) => section.tag === tag);
  const entries = (section: string, ...tags: string[]): XmlElement[] =>
    named(section).flatMap((element) => element.leaves(...tags));
  const types = readTypes(entries('AtomTypes', 'Type'));
  return {
    templates: withoutOverridden(
      named('Residues')
        .flatMap((section) => section.only('Residue'))
        .map((residue) => readTemplate(residue, types)),
    ),
    bonds: entries('HarmonicBondForce', 'Bond').map((bond) =>
      readRule(bond, 2, { length: bond.notNegative('length'), k: bond.number('k') }),
    ),
    angles: entries('HarmonicAngleForce', 'Angle').map((angle) =>
      readRule(angle, 3, { angle: angle.number('angle'), k: angle.number('k') }),
    ),
    propers: entries('PeriodicTorsionForce', 'Proper', 'Improper')
      .filter(({ tag }) => tag === 'Proper')
      .map((proper) => readRule(proper, 4, readCosines(proper))),
    impropers: named('PeriodicTorsionForce').flatMap(readImpropers),
    nonbonded: named('NonbondedForce').flatMap(readNonbondedAtoms),
    ...readNonbondedSettings(named('NonbondedForce')),
    patches: named('Patches').flatMap((section) => section.only('Patch')),
    otherForces: sections.filter(mayBeIdle),
  };
}
