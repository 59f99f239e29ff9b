// What a user's input for LAMMPS may hold. It sets up the atoms and their forces, and nothing that moves them.
import { statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';

import { readText } from '../formats/text.js';
import { RarepathError } from '../support/errors.js';
import { clipped } from '../support/words.js';
import {
  branchesOf,
  commandsOf,
  expansionsOf,
  valuesOf,
  type Variables,
  variablesOf,
} from './lammps-script.js';
import type { ProgramSystem } from './program.js';

export interface Statement {
  /** The file and the line. */
  readonly place: string;
  readonly words: string[];
}

export interface LammpsInput {
  readonly text: string;
  /** Itself, and every file that a word of it names. */
  readonly files: string[];
  /** With those of the files that it includes. */
  readonly statements: Statement[];
  readonly variables: Variables;
}

interface Fix {
  readonly id: string;
  readonly style: string;
  readonly group: string;
}

/** What `info` prints. */
export interface LammpsInfo {
  readonly units: ProgramSystem['units'];
  readonly dimensions: number;
  readonly isTriclinic: boolean;
  readonly hasBonds: boolean;
  readonly hasAngles: boolean;
  /** The kinds of force that have a style, such as `pair` and `bond`. */
  readonly styles: string[];
  readonly fixes: Fix[];
}

const OURS = 'the section "engine" gives the dynamics';

type Reasons = [pattern: RegExp, reason: string][];

const COMMANDS: Reasons = [
  [/^(run|run_style|rerun|temper.*|neb.*|prd|tad|hyper)$/, `rarepath runs LAMMPS, and ${OURS}`],
  [
    /^minimize$/,
    'it would run again in every worker. Set engine.minimize, or read a minimised file',
  ],
  [/^(dump.*|restart|log|write_.*)$/, 'every worker would write to the same file'],
  [/^(quit|clear)$/, 'rarepath needs the system that the input sets up'],
  [/^(shell|python|partition)$/, 'rarepath cannot check what it runs or reads'],
];

const READS_COMMANDS = /^(include|jump)$/;

const FIXES: Reasons = [
  [
    /^(np[th]|press\/|box\/relax|deform|msst|rigid\/np)/,
    'it changes the box, and paths have one volume. Equilibrate at constant pressure first',
  ],
  [/^(rigid|poems)/, 'a frame does not hold the state of rigid bodies. Use fix shake'],
  [
    /^nvt/,
    'a frame does not hold the variables of a Nose-Hoover thermostat, so no path could be continued or reversed. Use "integrator: langevin"',
  ],
  [
    /^temp\/(berendsen|rescale)/,
    'it is neither canonical nor reversible. Use "integrator: langevin"',
  ],
  [/^(nve|langevin|temp\/|viscous|gl[de]|dt\/reset)/, OURS],
  [/^(momentum|recenter)/, 'it is not reversible. Use engine.zeroMomentum'],
  [/^(ave\/|print|vector|halt|store\/)/, 'rarepath resets the step for each trajectory'],
];

/** Forces of the positions alone, whose energy counts only if `fix_modify` says so. */
export const FIELD =
  /^(addforce|cmap|efield|gravity|indent|restrain|spring(\/self)?|wall\/(colloid|harmonic|lj\d+|morse|region))$/;
const INTERNAL = /^(cmap|restrain|enforce2d|property\/atom|qeq\/.*|shake|rattle)$/;
export const CONSTRAINT = /^(shake|rattle)$/;

const ATOM_STYLES = /^(atomic|charge|bond|angle|molecular|full)$/;

const STYLES: Reasons = [
  [
    /^pair_style ([emt]?dpd|sdpd|brownian|lubricate|gran|sph\/|dsmc)/,
    'its forces depend on velocities or on noise',
  ],
  [/^bond_style (quartic|bpm\/)/, 'it breaks bonds for good, and a frame does not hold which'],
];

/** How `info` starts the line with the style of each kind of force. */
const STYLE_LINES = {
  pair: 'Atoms .*style =',
  bond: 'Bonds .*style =',
  angle: 'Angles .*style =',
  dihedral: 'Dihedrals .*style =',
  improper: 'Impropers .*style =',
  kspace: 'Kspace style =',
};

const UNITS: Record<string, ProgramSystem['units'] | undefined> = {
  lj: 'reduced',
  real: { length: '1 A', time: '1 fs', energy: '1 kcal/mol', mass: '1 g/mol' },
  metal: { length: '1 A', time: '1 ps', energy: '1 eV', mass: '1 g/mol' },
  si: { length: '1 m', time: '1 s', energy: '1 J', mass: '1 kg' },
  cgs: { length: '1 cm', time: '1 s', energy: '1 erg', mass: '1 g' },
  micro: { length: '1 um', time: '1 us', energy: '1e-15 J', mass: '1e-12 g' },
  nano: { length: '1 nm', time: '1 ns', energy: '1e-21 J', mass: '1e-18 g' },
};

const reasonFor = (name: string, reasons: Reasons): string | undefined =>
  reasons.find(([pattern]) => pattern.test(name))?.[1];

function isFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
  } catch {
    return false;
  }
}

function refusalOf([name, ...rest]: string[], expanded: string[]): [string, string] | undefined {
  const isUnknown = (word: string): boolean => word.includes('$');
  const styles = name.endsWith('_style') ? expanded.flatMap((text) => text.split(/\s+/)) : [];
  const unknown =
    'rarepath cannot tell what its variable holds. Use one of the style index or string';
  const candidates: [what: string, reason: string | false | undefined][] = [
    [
      name,
      isUnknown(name)
        ? 'rarepath cannot check a command that a variable makes'
        : reasonFor(name, COMMANDS),
    ],
    [`fix ${rest[2]}`, name === 'fix' && reasonFor(rest.at(2) ?? '', FIXES)],
    [
      'uncompute thermo_pe',
      name === 'uncompute' && rest[0] === 'thermo_pe' && 'it gives rarepath the potential energy',
    ],
    [`${name} ${rest[0]}`, READS_COMMANDS.test(name) && expanded.some(isUnknown) && unknown],
    // `info` lists the parts of a hybrid pair style, but not those of a bond style.
    [
      `${name} ${rest.join(' ')}`,
      name === 'bond_style' && styles.includes('hybrid') && styles.some(isUnknown) && unknown,
    ],
    ...styles.map((style): [string, string | undefined] => [
      `${name} ${style}`,
      reasonFor(`${name} ${style}`, STYLES),
    ]),
  ];
  return candidates.find((one): one is [string, string] => typeof one[1] === 'string');
}

/**
 * Names in it are relative to its folder, in which LAMMPS runs. Every branch counts, and every value of a variable.
 *
 * @param command the words that start LAMMPS, which may define variables
 */
export async function readInput(
  input: string,
  command: readonly string[] = [],
): Promise<LammpsInput> {
  const given = variablesOf(command);
  const variables: Variables = new Map([...given].map(([name, values]) => [name, new Set(values)]));
  const statements: Statement[] = [];
  const add = (place: string, words: string[]): void => {
    statements.push({ place, words });
    for (const branch of branchesOf(words)) add(place, branch);
    const [verb, name, style] = words;
    // The command line overrides a default.
    if (verb !== 'variable' || (style === 'index' && given.has(name))) return;
    const values = variables.get(name) ?? new Set();
    for (const value of valuesOf(words)) variables.set(name, values.add(value));
  };
  const argumentsOf = ([name, ...rest]: string[]): string[] =>
    [...new Set(READS_COMMANDS.test(name) ? rest.slice(0, 1) : rest)].flatMap((word) =>
      expansionsOf(word, variables),
    );
  const filesAmong = (names: string[]): string[] =>
    names.map((name) => resolve(dirname(input), name)).filter(isFile);

  const texts = new Map<string, string>();
  // A file may define the variable that names another.
  for (let unread = [input]; unread.length > 0;) {
    for (const file of new Set(unread)) {
      const text = await readText(file);
      texts.set(file, text);
      for (const { line, words } of commandsOf(text)) add(`${file}:${line}`, words);
    }
    unread = statements
      .filter(({ words }) => READS_COMMANDS.test(words[0]))
      .flatMap(({ words }) => filesAmong(argumentsOf(words)))
      .filter((file) => !texts.has(file));
  }
  const names = statements.flatMap(({ place, words }) => {
    const expanded = argumentsOf(words);
    const refusal = refusalOf(words, expanded);
    if (refusal)
      throw new RarepathError(`${place}: remove "${clipped(refusal[0])}": ${refusal[1]}.`);
    return expanded;
  });
  return {
    text: texts.get(input) ?? '',
    files: [...new Set([input, ...filesAmong([...new Set(names)])])],
    statements,
    variables,
  };
}

/** It also sees what variables and loops hide from `readInput`. */
export function parseInfo(info: string, input: string): LammpsInfo {
  const refuse = (what: string, reason: string): never => {
    throw new RarepathError(`${input}: ${what} is not supported: ${reason}.`);
  };
  const field = (name: string): string =>
    new RegExp(`\\b${name} *= *([^\\s,]+)`).exec(info)?.[1] ?? '';
  if (!info.includes('Dimensions')) throw new RarepathError(`${input} creates no atoms`);
  // An accelerated style has a suffix.
  const plain = (style: string): string => style.replace(/\/(omp|opt|gpu|intel|kk.*)$/, '');
  const atomStyle = plain(field('Atom style'));
  if (!ATOM_STYLES.test(atomStyle))
    refuse(`atom_style ${atomStyle}`, 'a frame holds only positions and velocities');
  const stylesAfter = (start: string): string[] =>
    new RegExp(`^${start}(.*)`, 'm').exec(info)?.[1].trim().split(/\s+/) ?? [];
  const pairStyles = [...stylesAfter(STYLE_LINES.pair), ...stylesAfter('Hybrid sub-styles:')];
  for (const style of [
    ...pairStyles.map((name) => `pair_style ${name}`),
    ...stylesAfter(STYLE_LINES.bond).map((name) => `bond_style ${name}`),
  ]) {
    const reason = reasonFor(style, STYLES);
    if (reason) refuse(style, reason);
  }
  const fixes = [
    ...info.matchAll(/^Fix\[ *\d+\]: *([^\s,]+), *style = ([^\s,]+), *group = (\S+)/gm),
  ]
    .map(([, id, style, group]) => ({ id, style: plain(style), group }))
    // LAMMPS names the fixes that it makes for itself in capitals.
    .filter(({ style }) => /^[a-z]/.test(style));
  for (const { style } of fixes) {
    if (FIELD.test(style) || INTERNAL.test(style) || style === 'wall/reflect') continue;
    const reason = reasonFor(style, FIXES) ?? 'it is not known to keep the dynamics reversible';
    refuse(`fix ${style}`, reason);
  }
  return {
    units:
      (Object.hasOwn(UNITS, field('Units')) ? UNITS[field('Units')] : undefined) ??
      refuse(`units ${field('Units')}`, `the choices are ${Object.keys(UNITS).join(', ')}`),
    dimensions: Number(field('Dimensions')),
    isTriclinic: /^Triclinic box/m.test(info),
    hasBonds: Number(field('Bonds')) > 0,
    hasAngles: Number(field('Angles')) > 0,
    styles: Object.entries(STYLE_LINES)
      .filter(([, start]) => (stylesAfter(start).at(0) ?? 'none') !== 'none')
      .map(([kind]) => kind),
    fixes,
  };
}

export function conservesMomentum({ fixes }: LammpsInfo): boolean {
  return fixes.every(({ style }) => INTERNAL.test(style));
}
