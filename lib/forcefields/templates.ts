// Finds the template of each residue by its elements and bonds.
import { RarepathError } from '../support/errors.js';
import type { ForceField, Template, TemplateAtom } from './force-field.js';
import { link, residuesOf, unlink } from './graph.js';
import { listed, placeOf, residueLabel, type StructureFile } from './labels.js';
import { explainMismatch } from './mismatch.js';
import { graphOf, mapOnto, type ResidueAtom } from './residue-graph.js';
import { Space } from './space.js';

/** nm. A template's bond that is longer in the structure shows wrong names, not a distortion. */
const LONGEST_BOND = 0.25;

/** What an atom of the structure is in the force field. */
export interface TypedAtom {
  readonly template: Template;
  /** Its index in the template. */
  readonly index: number;
  readonly atom: TemplateAtom;
}

function formulaOf(elements: readonly string[]): string {
  return elements.toSorted().join(' ');
}

function checkSupported({ name, source, atoms }: Template): void {
  const site = source.all('VirtualSite').at(0);
  if (site) throw site.mistake(`the residue ${name} has a <VirtualSite>, which is not supported`);
  source.only('Atom', 'Bond', 'ExternalBond', 'AllowPatch');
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

class Matcher {
  private readonly byFormula = new Map<string, Template[]>();
  private readonly bySignature = new Map<string, TypedAtom[] | undefined>();

  constructor(
    private readonly structure: StructureFile,
    templates: readonly Template[],
  ) {
    for (const template of templates) {
      const formula = formulaOf(template.atoms.map(({ type }) => type.element));
      this.byFormula.set(formula, [...(this.byFormula.get(formula) ?? []), template]);
    }
  }

  /** `first` is the residue's first atom in the structure. */
  match(residue: readonly ResidueAtom[], first: number): TypedAtom[] | undefined {
    const signature = residue
      .map(
        ({ name, element, neighbours, externalBonds }) =>
          `${element || name} ${externalBonds} ${neighbours.join()}`,
      )
      .join(';');
    if (!this.bySignature.has(signature))
      this.bySignature.set(signature, this.search(residue, first));
    return this.bySignature.get(signature);
  }

  /** The templates with the atoms of a residue, by name and element. */
  namesakes(residue: readonly ResidueAtom[]): Template[] {
    const elements = new Map(residue.map(({ name, element }) => [name, element]));
    return this.candidates(residue).filter(({ atoms }) =>
      atoms.every(({ name, type }) => elements.get(name) === type.element),
    );
  }

  private candidates(residue: readonly ResidueAtom[]): Template[] {
    return this.byFormula.get(formulaOf(residue.map(({ element }) => element))) ?? [];
  }

  private search(residue: readonly ResidueAtom[], first: number): TypedAtom[] | undefined {
    const matches = this.candidates(residue).flatMap((template) => {
      const indices = mapOnto(residue, template);
      return indices
        ? [indices.map((index) => ({ template, index, atom: template.atoms[index] }))]
        : [];
    });
    if (matches.some((match) => match.some((atom, i) => !isEquivalent(atom, matches[0][i])))) {
      const names = matches.map(([{ template }]) => `${template.name} (${template.source.place})`);
      throw new RarepathError(
        `${placeOf(this.structure, first)}: ${residueLabel(this.structure, first)} fits templates ` +
          `with different parameters: ${listed(names)}. Keep only the one that you mean in the force field.`,
      );
    }
    if (matches.length > 0) checkSupported(matches[0][0].template);
    return matches.at(0);
  }
}

/** Gives a residue the bonds of a template with the same atom names, if the distances allow them. */
function adoptBonds(
  structure: StructureFile,
  atoms: readonly number[],
  template: Template,
  neighbours: number[][],
): boolean {
  const { atomNames, residueOf } = structure.topology;
  const byName = new Map(atoms.map((atom) => [atomNames[atom], atom]));
  const own = template.atoms.map(({ name }) => byName.get(name) ?? -1);
  const isInside = (atom: number): boolean => residueOf[atom] === residueOf[atoms[0]];
  const space = new Space(structure.positions, structure.box);
  const fits = template.atoms.every(
    (atom, i) =>
      neighbours[own[i]].filter((other) => !isInside(other)).length === atom.externalBonds &&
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

/** By atom. It mends the `neighbours` of a distorted residue whose atoms have a template's names. */
export function matchTemplates(
  structure: StructureFile,
  neighbours: number[][],
  forceField: ForceField,
  notices: string[],
): TypedAtom[] {
  const matcher = new Matcher(structure, forceField.templates);
  const graph = (atoms: readonly number[]): ResidueAtom[] =>
    graphOf(structure.topology, neighbours, atoms);
  const mended: string[] = [];
  const typed = residuesOf(structure.topology).flatMap((atoms) => {
    const residue = graph(atoms);
    const match = matcher.match(residue, atoms[0]);
    if (match) return match;
    const isMended = matcher
      .namesakes(residue)
      .some((template) => adoptBonds(structure, atoms, template, neighbours));
    const second = isMended ? matcher.match(graph(atoms), atoms[0]) : undefined;
    if (!second) throw explainMismatch(structure, atoms[0], residue, forceField);
    mended.push(residueLabel(structure, atoms[0]));
    return second;
  });
  if (mended.length > 0) {
    notices.push(
      `${structure.file}: the distances in ${listed(mended, 3)} fit no template, so the bonds there follow from the names of the atoms`,
    );
  }
  return typed;
}
