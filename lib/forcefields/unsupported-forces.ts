// The forces of OpenMM that we do not compute. One that has no terms adds nothing, and is left out.
// OpenMM puts such forces into a System whenever a force field has them for other molecules.
import type { Neighbours } from './graph.js';
import type { TypedAtom } from './templates.js';
import type { XmlElement } from './xml.js';

export const SUPPORTED_FORCES = [
  'HarmonicBondForce',
  'HarmonicAngleForce',
  'PeriodicTorsionForce',
  'NonbondedForce',
];
export const SUPPORTED_LIST = `The supported forces are ${SUPPORTED_FORCES.join(', ')}.`;

/** The lists in which the forces of a serialised System keep their terms. */
const TERM_LISTS =
  `Bonds Angles Torsions Particles Exceptions Donors Acceptors TorsionTorsion ScreenedPairs
  CollectiveVariables MultipoleParticles VdwParticles GeneralizedKirkwoodParticles WcaDispersionParticles`.split(
    /\s+/,
  );
const TERMS = ['Bond', 'Angle', 'Torsion', 'Particle', 'Exception'];
/** For these, an empty list of particles stands for all, or the terms are in other forces. */
const NEVER_EMPTY = /^(RMSD|RG|OrientationRestraint|ATM|ConstantPotential)Force$/i;

/** Whether a force of a serialised System has no terms. */
export function hasNoTerms(force: XmlElement): boolean {
  if (NEVER_EMPTY.test(force.text('type'))) return false;
  if (force.children.some(({ tag }) => TERMS.includes(tag))) return false;
  const lists = force.children.filter(({ tag }) => TERM_LISTS.includes(tag));
  const empty = lists.filter(({ children }) => children.length === 0);
  // A hydrogen bond needs both of its ends.
  if (empty.some(({ tag }) => tag === 'Donors' || tag === 'Acceptors')) return true;
  return lists.length > 0 && empty.length === lists.length;
}

/** What the sections of a force field hold beside their rules. */
const DEFINITIONS =
  /^(Map|Function|GlobalParameter|Per\w+Parameter|EnergyParameterDerivative|UseAttributeFromResidue|ComputedValue|EnergyTerm|TorsionTorsionGrid)$/i;
/** Rules for atoms that are bonded one to the next. */
const CHAINS = /^(Bond|Angle|UreyBradley|Proper|Torsion|TorsionTorsion)$/i;

function rulesOf(force: XmlElement): XmlElement[] {
  return force.children.filter(({ tag }) => !DEFINITIONS.test(tag));
}

/**
 * Whether a section of a force field is a force that we do not compute, but that may turn out to have no
 * terms. One with a rule for single atoms acts on all atoms of any structure.
 */
export function mayBeIdle(section: XmlElement): boolean {
  const isForSeveral = (rule: XmlElement): boolean => rule.has('type2') || rule.has('class2');
  const isOther = /Force$/i.test(section.tag) && !SUPPORTED_FORCES.includes(section.tag);
  return isOther && rulesOf(section).every(isForSeveral);
}

/** By atom of a rule: whether an atom of the structure may be it. */
function selectorsOf(rule: XmlElement, typed: readonly TypedAtom[]): ((atom: number) => boolean)[] {
  const selectors: ((atom: number) => boolean)[] = [];
  for (let n = 1; rule.has(`type${n}`) || rule.has(`class${n}`); n++) {
    const by = rule.has(`type${n}`) ? 'name' : 'class';
    const value = rule.optional(`type${n}`) ?? rule.text(`class${n}`);
    selectors.push((atom) => value === '' || typed[atom].atom.type[by] === value);
  }
  return selectors;
}

/** Whether a rule gives a structure any term. In doubt it does. */
function applies(
  rule: XmlElement,
  force: XmlElement,
  neighbours: Neighbours,
  typed: readonly TypedAtom[],
): boolean {
  const selectors = selectorsOf(rule, typed);
  if (selectors.length < 2) return true;
  const atoms = [...typed.keys()];
  // AMOEBA lists the atoms of an out-of-plane angle in an order of its own.
  const isChain = CHAINS.test(rule.tag) && !/OutOfPlane/i.test(force.tag);
  if (!isChain && rule.tag !== 'Improper') return selectors.every((fits) => atoms.some(fits));
  const completes = (chosen: readonly number[]): boolean =>
    chosen.length === selectors.length ||
    neighbours[chosen[isChain ? chosen.length - 1 : 0]].some(
      (next) =>
        !chosen.includes(next) && selectors[chosen.length](next) && completes([...chosen, next]),
    );
  return atoms.some((atom) => selectors[0](atom) && completes([atom]));
}

/** Refuses those of a force field's other forces that give a typed structure any term. */
export function checkOtherForces(
  forces: readonly XmlElement[],
  neighbours: Neighbours,
  typed: readonly TypedAtom[],
  notices: string[],
): void {
  for (const force of forces) {
    const rule = rulesOf(force).find((one) => applies(one, force, neighbours, typed));
    if (rule) {
      throw force.mistake(
        `<${force.tag}> is not supported, and its <${rule.tag}> at ${rule.place} applies to this structure. ${SUPPORTED_LIST}`,
      );
    }
    notices.push(`${force.place}: <${force.tag}> has no terms for this structure, and is left out`);
  }
}
