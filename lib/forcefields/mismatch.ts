// Tells why a residue fits no template.
import { RarepathError } from '../support/errors.js';
import type { ForceField, Template } from './force-field.js';
import { listed, placeOf, residueLabel, type StructureFile } from './labels.js';
import { colourings, graphOfTemplate, type ResidueAtom } from './residue-graph.js';

type Graph = readonly ResidueAtom[];

/** A template, and by atom of the residue its likely partner there, or -1. */
interface Alignment {
  readonly template: Template;
  readonly target: Graph;
  readonly partners: readonly number[];
}

/** Pairs atoms by the skeleton of heavy atoms and by names, and then hydrogens by what they are on. */
function align(residue: Graph, template: Template): Alignment {
  const target = graphOfTemplate(template);
  const partners = residue.map(() => -1);
  const free = new Set(target.keys());
  const pairUp = (fits: (i: number, j: number) => boolean): void => {
    residue.forEach(({ element }, i) => {
      if (partners[i] >= 0) return;
      partners[i] = [...free].find((j) => target[j].element === element && fits(i, j)) ?? -1;
      free.delete(partners[i]);
    });
  };
  const skeleton = (graph: Graph): Graph =>
    graph.map((atom) => ({
      ...atom,
      neighbours: atom.neighbours.filter((k) => graph[k].element !== 'H'),
    }));
  const isHeavy = (i: number): boolean => residue[i].element !== 'H';
  const isNamesake = (i: number, j: number): boolean => residue[i].name === target[j].name;
  const isOnPartner = (i: number, j: number): boolean =>
    residue[i].neighbours.some((k) => target[j].neighbours.includes(partners[k]));

  pairUp((i, j) => isHeavy(i) && isNamesake(i, j));
  const levels = colourings([skeleton(residue), skeleton(target)], ({ element }) => element);
  for (const [own, theirs] of levels.reverse())
    pairUp((i, j) => isHeavy(i) && own[i] === theirs[j]);
  pairUp((i, j) => isOnPartner(i, j) && isNamesake(i, j));
  pairUp(isOnPartner);
  pairUp((i, j) => residue[i].neighbours.length === 0 && isNamesake(i, j));
  pairUp((i) => residue[i].neighbours.length === 0);
  return { template, target, partners };
}

interface Differences {
  missing: string[];
  extra: string[];
  absentBonds: string[];
  extraBonds: string[];
  unlinked: string[];
  linked: string[];
}

function differencesOf(residue: Graph, { target, partners }: Alignment): Differences {
  const paired = [...residue.keys()].filter((i) => partners[i] >= 0);
  const names = (atoms: number[]): string[] => atoms.map((i) => residue[i].name);
  const surplus = (i: number): number =>
    residue[i].externalBonds - target[partners[i]].externalBonds;
  const wanted = (i: number): number[] =>
    target[partners[i]].neighbours.map((j) => partners.indexOf(j));
  const found = (i: number): number[] => residue[i].neighbours.filter((k) => partners[k] >= 0);
  const bondsOnlyIn = (one: typeof found, other: typeof found): string[] =>
    paired.flatMap((i) =>
      one(i)
        .filter((k) => k > i && !other(i).includes(k))
        .map((k) => names([i, k]).join('-')),
    );
  return {
    missing: target.filter((_, j) => !partners.includes(j)).map(({ name }) => name),
    extra: residue
      .filter((_, i) => partners[i] < 0)
      .map(({ name, element }) => (element === '' ? `${name} (of no known element)` : name)),
    absentBonds: bondsOnlyIn(wanted, found),
    extraBonds: bondsOnlyIn(found, wanted),
    unlinked: names(paired.filter((i) => surplus(i) < 0)),
    linked: names(paired.filter((i) => surplus(i) > 0)),
  };
}

/** The number of atoms by which two formulas differ. Hydrogens count less, since files often lack them. */
function formulaGap(residue: Graph, { atoms }: Template): number {
  const balance = new Map<string, number>();
  for (const { element } of residue) balance.set(element, (balance.get(element) ?? 0) + 1);
  for (const { type } of atoms) balance.set(type.element, (balance.get(type.element) ?? 0) - 1);
  return [...balance].reduce(
    (gap, [element, n]) => gap + Math.abs(n) * (['H', ''].includes(element) ? 0.1 : 1),
    0,
  );
}

/** The template that is most like a residue, among those of its name and those near its formula. */
function nearest(
  residue: Graph,
  name: string,
  templates: readonly Template[],
): [Template, Differences] | undefined {
  // Amber names the ends of a chain NALA and CALA, or DA5 and DA3.
  const isNamesake = (template: Template): boolean =>
    [name, `N${name}`, `C${name}`, `${name}5`, `${name}3`].includes(template.name);
  const rough = (template: Template): number =>
    formulaGap(residue, template) - (isNamesake(template) ? 2.5 : 0);
  const isComparable = ({ atoms }: Template): boolean =>
    residue.length <= 2 * atoms.length + 10 &&
    atoms.some(
      ({ type }) => type.element !== 'H' && residue.some(({ element }) => element === type.element),
    );
  const scored = templates
    .filter(isComparable)
    .sort((a, b) => rough(a) - rough(b))
    .filter(
      (template, rank) =>
        isNamesake(template) || (rank < 12 && rough(template) < residue.length / 2),
    )
    .map((template) => {
      const found = differencesOf(residue, align(residue, template));
      const atoms = found.missing.length + found.extra.length;
      const bonds = found.absentBonds.length + found.extraBonds.length;
      const links = found.unlinked.length + found.linked.length;
      // Crystal structures often lack the end of a side chain.
      const bonus = isNamesake(template) && found.extra.length === 0 ? 10 : 0;
      return {
        template,
        found,
        score: rough(template) + 0.1 * atoms + 0.5 * bonds + 1.5 * links - bonus,
      };
    });
  const best = scored.sort((a, b) => a.score - b.score).at(0);
  return best && [best.template, best.found];
}

function describe(found: Differences): string {
  const clauses: [string[], string][] = [
    [found.missing, 'missing atoms'],
    [found.extra, 'extra atoms'],
    [found.absentBonds, 'too far apart for their bond'],
    [found.extraBonds, 'bonded here but not in the template'],
    [found.unlinked, 'lacking a bond to another residue'],
    [found.linked, 'bonded to another residue here but not in the template'],
  ];
  return clauses
    .flatMap(([names, what]) => (names.length > 0 ? `${what}: ${listed(names, 24)}` : []))
    .join('; ');
}

/** `first` is the residue's first atom in the structure. */
export function explainMismatch(
  structure: StructureFile,
  first: number,
  residue: Graph,
  { templates, patches }: ForceField,
): RarepathError {
  const { residueNames, residueOf } = structure.topology;
  const sentences = [
    `${placeOf(structure, first)}: the force field has no template for ${residueLabel(structure, first)}.`,
  ];
  const elements = [...new Set(residue.map(({ element }) => element))];
  const known = new Set(templates.flatMap(({ atoms }) => atoms.map(({ type }) => type.element)));
  const [template, found] = nearest(residue, residueNames[residueOf[first]], templates) ?? [];

  if (template && found) {
    sentences.push(
      `The nearest is ${template.name} (${template.source.place}); ${describe(found) || 'its atoms are bonded in another way'}.`,
    );
    if (template.source.all('VirtualSite').length > 0)
      sentences.push('That template has a <VirtualSite>, which is not supported.');
    if (!elements.includes('H') && template.atoms.some(({ type }) => type.element === 'H'))
      sentences.push('The structure needs all of its hydrogens.');
  }
  if (/xyz$/i.test(structure.file) && residueNames[residueOf[first]] === 'MOL')
    sentences.push('An XYZ file has no residues, so each whole molecule needs a template.');
  const unknown = elements.filter((element) => element !== '' && !known.has(element));
  if (unknown.length > 0) sentences.push(`No template holds ${listed(unknown)}.`);
  const isSolvent =
    residue.length === 1 || (residue.length === 3 && elements.sort().join() === 'H,O');
  if (isSolvent && !(template && formulaGap(residue, template) < 0.5))
    sentences.push('Water and ions often have a force-field file of their own.');
  if (patches.length > 0) {
    const names = listed(
      patches.map((patch) => patch.optional('name') ?? '?'),
      3,
    );
    sentences.push(
      `It may need a <Patch> (${names}, at ${patches[0].place}), and patches are not supported.`,
    );
  }
  return new RarepathError(sentences.join(' '));
}
