// Finds the template of each residue by its elements and bonds. Isotopes and its name decide between several.
import { RarepathError } from '../support/errors.js';
import { brief, sum } from '../support/numbers.js';
import { type ForceField, selects, type Template, type TemplateAtom } from './force-field.js';
import { link, pairTest, residuesOf, unlink } from './graph.js';
import { isMassOf } from './isotopes.js';
import { listed, placeOf, residueLabel, type StructureFile } from './labels.js';
import { explainMismatch } from './mismatch.js';
import {
  formulaOf,
  formulaOfTemplate,
  graphOf,
  mapOnto,
  type ResidueAtom,
} from './residue-graph.js';
import { Space } from './space.js';
import { TemplateNames } from './template-names.js';

/** nm. A template's bond that is longer in the structure shows wrong names, not a distortion. */
const LONGEST_BOND = 0.25;

/** What an atom of the structure is in the force field. */
export interface TypedAtom {
  readonly template: Template;
  /** Its index in the template. */
  readonly index: number;
  readonly atom: TemplateAtom;
}

function checkSupported({ name, source, atoms }: Template): void {
  const site = source.all('VirtualSite').at(0);
  if (site) throw site.mistake(`the residue ${name} has a <VirtualSite>, which is not supported`);
  source.leaves('Atom', 'Bond', 'ExternalBond', 'AllowPatch');
  const massless = atoms.find(({ type }) => type.mass === 0);
  if (massless) {
    throw massless.source.mistake(
      `${massless.name} of ${name} has no mass, and massless particles are not supported`,
    );
  }
}

function isEquivalent({ atom: a }: TypedAtom, { atom: b }: TypedAtom): boolean {
  const isSame = (name: string): boolean =>
    Object.is(Number(a.source.optional(name)), Number(b.source.optional(name)));
  return a.type === b.type && ['charge', 'sigma', 'epsilon'].every(isSame);
}

/** Those of the matches that have the least of a fault. */
function fewest(matches: TypedAtom[][], faults: (match: TypedAtom[]) => number): TypedAtom[][] {
  const least = Math.min(...matches.map(faults));
  return matches.filter((match) => faults(match) === least);
}

class Matcher {
  private readonly byFormula = new Map<string, Template[]>();
  private readonly bySignature = new Map<string, TypedAtom[] | undefined>();

  /** @param namedAs by the first atom of a residue: the templates that bear its name */
  constructor(
    private readonly structure: StructureFile,
    templates: readonly Template[],
    private readonly namedAs: (first: number) => readonly Template[],
  ) {
    for (const template of templates) {
      const formula = formulaOfTemplate(template);
      this.byFormula.set(formula, [...(this.byFormula.get(formula) ?? []), template]);
    }
  }

  /** `first` is the residue's first atom in the structure. */
  match(residue: readonly ResidueAtom[], first: number): TypedAtom[] | undefined {
    const { topology, guessed } = this.structure;
    const labels = residue.map(
      ({ name, element, isotope, neighbours, externalBonds }, i) =>
        `${element || name} ${isotope} ${guessed?.[first + i] ?? 0} ${externalBonds} ${neighbours.join()}`,
    );
    const signature = `${topology.residueNames[topology.residueOf[first]]};${labels.join(';')}`;
    if (!this.bySignature.has(signature))
      this.bySignature.set(signature, this.search(residue, first));
    return this.bySignature.get(signature);
  }

  /** The templates with the atoms of a residue, by name and element. */
  withAtomNames(residue: readonly ResidueAtom[]): Template[] {
    const elements = new Map(residue.map(({ name, element }) => [name, element]));
    return this.candidates(residue).filter(({ atoms }) =>
      atoms.every(({ name, type }) => elements.get(name) === type.element),
    );
  }

  private candidates(residue: readonly ResidueAtom[]): Template[] {
    return this.byFormula.get(formulaOf(residue.map(({ element }) => element))) ?? [];
  }

  private search(residue: readonly ResidueAtom[], first: number): TypedAtom[] | undefined {
    const { structure } = this;
    const isHeavy = residue.some(({ isotope }) => isotope);
    const fitting = this.candidates(residue).flatMap((template) => {
      const indices =
        (isHeavy ? mapOnto(residue, template, true) : undefined) ?? mapOnto(residue, template);
      return indices
        ? [indices.map((index) => ({ template, index, atom: template.atoms[index] }))]
        : [];
    });
    if (fitting.length === 0) return undefined;

    const otherIsotopes = (areGuessed: boolean) => (match: TypedAtom[]) =>
      match.filter(({ atom: { type } }, i) => {
        const { isotope } = residue[i];
        const differs = isotope ? !isMassOf(isotope, type.mass) : type.isotope !== '';
        return differs && (structure.guessed?.[first + i] === 1) === areGuessed;
      }).length;
    const otherName = ([{ template }]: TypedAtom[]): number =>
      Number(!this.namedAs(first).includes(template));
    // What the file states counts first. A name that starts with D says more than one that starts with H.
    const criteria = [otherIsotopes(false), ...(isHeavy ? [otherIsotopes(true)] : []), otherName];
    const matches = [...criteria, otherIsotopes(true)].reduce(fewest, fitting);
    if (matches.some((match) => match.some((atom, i) => !isEquivalent(atom, matches[0][i])))) {
      const names = matches.map(([{ template }]) => `${template.name} (${template.source.place})`);
      throw new RarepathError(
        `${placeOf(structure, first)}: ${residueLabel(structure, first)} fits templates ` +
          `with different parameters: ${listed(names)}. Give the residue the name of the one that you mean, ` +
          'or keep only that one in the force field.',
      );
    }
    checkSupported(matches[0][0].template);
    return matches[0];
  }
}

/**
 * Gives a residue the bonds of a template with the same atom names, if the distances allow them.
 * @param isFixed tells the bonds that must stay
 */
function adoptBonds(
  structure: StructureFile,
  atoms: readonly number[],
  template: Template,
  neighbours: number[][],
  isFixed?: (i: number, j: number) => boolean,
): boolean {
  const { atomNames, residueOf } = structure.topology;
  const byName = new Map(atoms.map((atom) => [atomNames[atom], atom]));
  const own = template.atoms.map(({ name }) => byName.get(name) ?? -1);
  const isInside = (atom: number): boolean => residueOf[atom] === residueOf[atoms[0]];
  const space = new Space(structure.positions, structure.box);
  const fits = template.atoms.every(
    (atom, i) =>
      neighbours[own[i]].filter((other) => !isInside(other)).length === atom.externalBonds &&
      neighbours[own[i]].every(
        (other) =>
          !isInside(other) ||
          !isFixed?.(own[i], other) ||
          atom.neighbours.includes(own.indexOf(other)),
      ) &&
      (atom.type.element === '' ||
        atom.neighbours.every((j) => space.distance(own[i], own[j]) < LONGEST_BOND)),
  );
  if (!fits) return false;
  for (const atom of atoms)
    for (const other of neighbours[atom].filter(isInside)) unlink(neighbours, atom, other);
  template.atoms.forEach((atom, i) => {
    for (const j of atom.neighbours) link(neighbours, own[i], own[j]);
  });
  return true;
}

/** In e. NaN if the force field lacks a charge. */
function chargeOf({ atoms }: Template, { nonbonded }: ForceField): number {
  const charges = atoms.map(({ type, source }) => {
    const entry = nonbonded.findLast((rule) => selects(rule.atoms[0], type))?.values;
    return Number(entry?.optional('charge') ?? source.optional('charge'));
  });
  return Math.round(100 * sum(charges)) / 100 + 0;
}

/** Whether a residue that gets a template is another molecule than its name says. */
function isUnlikeName(template: Template, named: readonly Template[]): boolean {
  const isBridged = ({ atoms }: Template): boolean =>
    atoms.some(({ type, externalBonds }) => type.element === 'S' && externalBonds > 0);
  // The Protein Data Bank calls a cysteine CYS in a disulfide too, where it lacks the hydrogen of that template.
  const isCystine = isBridged(template) && named.some(({ name }) => name.toUpperCase() === 'CYS');
  return named.length > 0 && !named.includes(template) && !isCystine;
}

/**
 * By atom. It mends the `neighbours` of a distorted residue whose atoms have a template's names.
 * @param areNamed whether the names of the residues are from the file
 */
export function matchTemplates(
  structure: StructureFile,
  neighbours: number[][],
  forceField: ForceField,
  { areNamed, notices }: { areNamed: boolean; notices: string[] },
): TypedAtom[] {
  const { topology, file } = structure;
  const names = new TemplateNames(areNamed ? forceField.templates : []);
  const namedAs = (first: number): readonly Template[] =>
    names.namedAs(topology.residueNames[topology.residueOf[first]]);
  const matcher = new Matcher(structure, forceField.templates, namedAs);
  const graph = (atoms: readonly number[]): ResidueAtom[] => graphOf(topology, neighbours, atoms);
  const isDeclared = pairTest(topology.bonds);
  const mended: string[] = [];
  /** By the text that tells of their template: the residues that have another name. */
  const renamed = new Map<string, string[]>();
  const charges = new Map<Template, number>();
  const withCharge = (template: Template): string => {
    const charge = charges.get(template) ?? chargeOf(template, forceField);
    charges.set(template, charge);
    return Number.isNaN(charge) ? template.name : `${template.name} (charge ${brief(charge)} e)`;
  };

  const typed = residuesOf(topology).flatMap((atoms) => {
    const [residue, named] = [graph(atoms), namedAs(atoms[0])];
    let match = matcher.match(residue, atoms[0]);
    if (!match || isUnlikeName(match[0].template, named)) {
      // The names of a residue and its atoms count before distances that fit another template.
      const isNamed = (template: Template): boolean => named.includes(template);
      const found = match;
      const isMended = matcher
        .withAtomNames(residue)
        .filter((template) => !found || (isNamed(template) && !mapOnto(residue, template)))
        .sort((a, b) => Number(isNamed(b)) - Number(isNamed(a)))
        .some((template) =>
          adoptBonds(structure, atoms, template, neighbours, found && isDeclared),
        );
      if (isMended) {
        match = matcher.match(graph(atoms), atoms[0]);
        mended.push(residueLabel(structure, atoms[0]));
      }
    }
    if (!match) throw explainMismatch(structure, atoms[0], residue, forceField);
    const { template } = match[0];
    if (isUnlikeName(template, named)) {
      const text = `${withCharge(template)}, and not ${withCharge(named[0])}`;
      if (!renamed.has(text)) renamed.set(text, []);
      renamed.get(text)?.push(residueLabel(structure, atoms[0]));
    }
    return match;
  });
  if (mended.length > 0) {
    notices.push(
      `${file}: the distances in ${listed(mended, 3)} do not give the bonds of the template, so those follow from the names of the atoms`,
    );
  }
  for (const [text, residues] of renamed)
    notices.push(
      `${file}: the atoms and bonds of ${listed(residues, 3)} are those of the template ${text}`,
    );
  return typed;
}
