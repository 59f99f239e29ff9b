// Whether the forces of a LAMMPS input are those of a potential, and whether LAMMPS reports its energy.
import { RarepathError } from '../support/errors.js';
import { clipped } from '../support/words.js';
import {
  type Dependence,
  dependencesOf,
  type Quantity,
  withoutImmediates,
} from './lammps-formulas.js';
import type { LammpsInfo, LammpsInput, Statement } from './lammps-input.js';
import { expansionsOf } from './lammps-script.js';

/** A `fix addforce` or `fix efield` whose force is a formula. Only numbers can tell whether that is a gradient. */
export interface FormulaField {
  readonly id: string;
  /** Its place and its first words. */
  readonly label: string;
}

export interface ForceReview {
  readonly fields: FormulaField[];
  /** As `ProgramSystem.withoutEnergy`. */
  readonly withoutEnergy: string | undefined;
}

const RESTARTS = 'which would start again with every shot';

const WHY_NOT: Record<Quantity, string> = {
  time: `the time, ${RESTARTS}`,
  velocities: 'the velocities, so no path could be reversed',
  forces: 'other forces, so it has no potential',
  noise: 'random numbers, which the seed of a trajectory does not decide',
  code: 'code that rarepath cannot check',
  members: 'which atoms were in the group at an earlier step, and a frame does not hold that',
  positions: 'the positions of atoms that feel no force in return, so it has no potential',
};

/** By the kind of a restraint: the words before its two force constants, and whether two lengths may follow. */
const RESTRAINTS = new Map([
  ['bond', { atoms: 2, hasLengths: true }],
  ['lbound', { atoms: 2, hasLengths: true }],
  ['angle', { atoms: 3, hasLengths: false }],
  ['dihedral', { atoms: 4, hasLengths: false }],
]);

/** @param values for each word after the style, all that it may become */
function rampsRestraint(values: readonly string[][]): boolean {
  const differ = (at: number): boolean => {
    const [start, stop] = [at, at + 1].map((i) =>
      values
        .at(i)
        ?.map((text) => (Number.isNaN(Number(text)) ? text : Number(text)))
        .join(),
    );
    return stop !== undefined && start !== stop;
  };
  return values.some(([kind], i) => {
    const restraint = RESTRAINTS.get(kind);
    if (!restraint) return false;
    const first = i + 1 + restraint.atoms;
    const hasStop = restraint.hasLengths && !RESTRAINTS.has(values.at(first + 3)?.[0] ?? '');
    return differ(first) || (hasStop && differ(first + 2));
  });
}

/** Why the numbers of a fix make its force depend on the step. */
function scheduleOf(style: string, values: readonly string[][]): string | undefined {
  const skipsSteps = (at: number): boolean =>
    values.at(at)?.some((text) => Number(text) > 1) ?? false;
  const every = values.findIndex((texts) => texts.includes('every'));
  const isSporadic =
    style === 'addforce'
      ? every >= 0 && skipsSteps(every + 1)
      : style.startsWith('qeq/') && skipsSteps(0);
  if (isSporadic)
    return `it acts only in some steps, by a count ${RESTARTS}. Let it act in every step`;
  if (style === 'restrain' && rampsRestraint(values))
    return `it goes from a start to a stop value over a run, ${RESTARTS}. Write the same for both`;
  return undefined;
}

/** LAMMPS gives -F.x for `addforce`, and nothing for an `efield` with a variable, unless it is told the energy. */
function whyNoEnergy(
  style: string,
  words: readonly string[],
  isOfPositions: boolean,
): string | undefined {
  if (words.includes('region'))
    return 'has an energy that jumps at the edge of its region, with no force to match';
  if (words.includes('energy') || words.includes('potential')) return undefined;
  const isUnknown =
    style === 'efield' ? words.some((word) => word.startsWith('v_')) : isOfPositions;
  return isUnknown
    ? 'needs the keyword "energy", with the potential of its force as a variable of the style atom'
    : undefined;
}

function refuse(label: string, reason: string): never {
  throw new RarepathError(`${label} is not supported: ${reason}.`);
}

function refuseReading(label: string, dependences: readonly Dependence[]): void {
  const first = dependences.find(({ quantity }) => quantity !== 'positions') ?? dependences.at(0);
  if (first) refuse(label, `"${first.word}" at ${first.place} reads ${WHY_NOT[first.quantity]}`);
}

/** Refuses forces that depend on more than the positions. A fix that the input has taken out again does not count. */
export function reviewForces(input: LammpsInput, { fixes }: LammpsInfo): ForceReview {
  // Where only LAMMPS knows the value, the word itself tells one variable from another.
  const expand = (word: string): string[] =>
    expansionsOf(word, input.variables).map((text) => (text.includes('$') ? word : text));
  const labelOf = ({ place, words }: Statement, count: number): string =>
    `${place}: "${clipped(words.slice(0, count).join(' '))}"`;
  // Such as the factors of `pair_style hybrid/scaled`.
  for (const statement of input.statements.filter(
    ({ words }) => /_(style|coeff)$/.test(words[0]) && words[0] !== 'thermo_style',
  ))
    refuseReading(labelOf(statement, 2), dependencesOf(statement, input));

  const fields: FormulaField[] = [];
  let withoutEnergy: string | undefined;
  for (const statement of input.statements.filter(({ words }) => words[0] === 'fix')) {
    const [, ids = [], , styles = [], ...values] = withoutImmediates(statement.words).map(expand);
    const mayBe = (texts: string[], name: string): boolean =>
      texts.some((text) => text === name || text.startsWith(`${name}/`) || /[$?]/.test(text));
    const label = labelOf(statement, 4);
    for (const { id, style } of fixes.filter(
      (fix) => mayBe(ids, fix.id) && mayBe(styles, fix.style),
    )) {
      const schedule = scheduleOf(style, values);
      if (schedule) refuse(label, schedule);
      const dependences = dependencesOf(statement, input);
      const isField = style === 'addforce' || style === 'efield';
      refuseReading(
        label,
        dependences.filter(({ quantity }) => !isField || quantity !== 'positions'),
      );
      if (!isField) continue;
      const words = values.flat();
      const lack = whyNoEnergy(style, words, dependences.length > 0);
      if (lack) withoutEnergy ??= `${label} ${lack}`;
      const isFormula = words.some((word) => word.startsWith('v_') || word.includes('$'));
      if (isFormula && fields.every((field) => field.id !== id)) fields.push({ id, label });
    }
  }
  return { fields, withoutEnergy };
}

/**
 * LAMMPS takes the two columns of a table as they are, and warns where a force is not the slope of the energies.
 * At a few points that is only an inflection.
 *
 * @param log what LAMMPS has printed while it read the input
 */
export function inconsistentTable(log: string): string | undefined {
  const warnings = log.matchAll(/(\d+) of (\d+) force values in table *(\S*) are inconsistent/g);
  const worst = [...warnings].find(([, wrong, all]) => 2 * Number(wrong) > Number(all));
  return (
    worst &&
    `${worst[1]} of the ${worst[2]} forces in ${worst[3] ? `the table ${worst[3]}` : 'a table'} are not the slope of its energies`
  );
}
