// What the words of a LAMMPS input read during a run, through its variables, computes and regions.
import type { LammpsInput, Statement } from './lammps-input.js';
import { expansionsOf } from './lammps-script.js';

/** Beside these, a formula reads only what stays the same, such as masses, charges and the box. */
export type Quantity =
  'time' | 'velocities' | 'forces' | 'noise' | 'code' | 'members' | 'positions';

export interface Dependence {
  readonly quantity: Quantity;
  /** The word that reads it, and where that stands. */
  readonly word: string;
  readonly place: string;
}

const NAMES: [Quantity, RegExp][] = [
  [
    'time',
    /^(step|elapsed|elaplong|time|cpu|[ts]pcpu|cpuuse|cpuremain|timeremain|nbuild|ndanger|ramp|stagger|logfreq\d?|stride2?|vdisplace|[sc]wiggle|next|is_timeout)$/,
  ],
  [
    'velocities',
    /^(v[xyz]|vcm|angmom|omega|temp|ke|etotal|econserve|ecouple|enthalpy|press|c_thermo_(temp|press)|p(xx|yy|zz|xy|xz|yz))$/,
  ],
  ['forces', /^(f[xyz]|fcm|torque|fmax|fnorm)$/],
  ['noise', /^(random|normal)$/],
  ['code', /^py_\w+$/],
  [
    'positions',
    /^([xyz][su]{0,2}|xcm|bound|gyration|inertia|pe|evdwl|ecoul|epair|ebond|eangle|edihed|eimp|emol|elong|[cfCF]_\w+)$/,
  ],
];

const COMPUTES_OF_VELOCITIES =
  /^(temp|ke|erotate|pressure|(centroid\/)?stress|heat|vacf|vcm|angmom|omega|momentum)(\/|$)/;

/** Their arguments are the names of groups, regions and axes, and no formulas. */
const OF_NAMES =
  'count|mass|charge|[xvf]cm|bound|gyration|ke|angmom|torque|inertia|omega|g?r?mask|is_\\w+|extract_setting|label2type';
const TOKEN = new RegExp(
  `(${OF_NAMES})\\s*\\(([^()]*)\\)|([a-zA-Z_]\\w*)|[\\d.]+(?:[eE][-+]?\\d+)?`,
  'g',
);

/** LAMMPS evaluates `$(...)` once, as it reads the line. Each becomes one word, the same for the same formula. */
export function withoutImmediates(words: readonly string[]): string[] {
  const formulas: string[] = [];
  let text = words.join('\0');
  for (let start; (start = text.indexOf('$(')) >= 0;) {
    let end = start + 2;
    for (let depth = 1; depth > 0 && end < text.length; end++)
      depth += Number(text[end] === '(') - Number(text[end] === ')');
    const formula = text.slice(start, end);
    formulas.push(formula);
    text = `${text.slice(0, start)}?${formulas.indexOf(formula)}${text.slice(end)}`;
  }
  return text.split('\0');
}

/** What one statement reads itself, and the things that it names, each as the command that defines it. */
interface Reading {
  readonly quantities: [Quantity, word: string][];
  readonly names: [command: string, name: string][];
}

function readFormula(text: string): Reading {
  const { quantities, names }: Reading = { quantities: [], names: [] };
  for (const match of text.matchAll(TOKEN)) {
    const [, call, list = '', plain] = match as (string | undefined)[];
    const word = call ?? plain ?? '';
    const quantity = NAMES.find(([, pattern]) => pattern.test(word))?.[0];
    if (quantity) quantities.push([quantity, word]);
    if (word.startsWith('v_')) names.push(['variable', word.slice(2)]);
    if (/^c_/i.test(word)) names.push(['compute', word.slice(2)]);
    if (!call || /^(is_|extract|label)/.test(call)) continue;
    // A function of a group may end with a region, and then asks where the atoms are.
    const given = list.split(',').map((name) => name.trim());
    if (call !== 'rmask') names.push(['group', given[0]]);
    if (call !== 'rmask' && given.length === 1) continue;
    names.push(['region', given[given.length - 1]]);
    quantities.push(['positions', word]);
  }
  return { quantities, names };
}

/** @param words with no variable left in them that rarepath could fill in */
function readStatement([command, name, ...rest]: readonly string[]): Reading {
  const nothing: Reading = { quantities: [], names: [] };
  if (command === 'variable') {
    if (rest[0] === 'python')
      return { ...nothing, quantities: [['code', `variable ${name} python`]] };
    return /^(equal|atom|vector)$/.test(rest[0]) ? readFormula(rest.slice(1).join(' ')) : nothing;
  }
  if (command === 'group')
    return rest[0] === 'dynamic'
      ? { ...nothing, quantities: [['members', `group ${name} dynamic`]] }
      : nothing;

  // The other words of a fix, a region or a style, such as `x` or the name of a file, are no quantities.
  const reading = command === 'compute' ? readFormula(rest.slice(2).join(' ')) : nothing;
  const { quantities, names } = reading;
  for (const [, variable] of rest.join(' ').matchAll(/\bv_(\w+)/g))
    names.push(['variable', variable]);
  if (command === 'fix' || command === 'compute') names.push(['group', rest[0]]);
  if (command === 'compute')
    quantities.push([
      COMPUTES_OF_VELOCITIES.test(rest[1]) ? 'velocities' : 'positions',
      `compute ${rest[1]}`,
    ]);
  const isCompound = command === 'region' && /^(union|intersect)$/.test(rest[0]);
  rest.forEach((word, i) => {
    if (isCompound || (i > 0 && /(^|\/)region$/.test(rest[i - 1]))) names.push(['region', word]);
  });
  return reading;
}

/** Every definition of a name counts, since there is no telling which one LAMMPS has reached last. */
export function dependencesOf(
  start: Statement,
  { statements, variables }: Pick<LammpsInput, 'statements' | 'variables'>,
): Dependence[] {
  const definitionsOf = (command: string, name: string): Statement[] => {
    const all = statements.filter(
      ({ words }) =>
        words[0] === command && expansionsOf(words.at(1) ?? '', variables).includes(name),
    );
    return command === 'group' && all.at(-1)?.words[2] === 'static' ? [] : all;
  };
  const found: Dependence[] = [];
  const open = new Set([start]);
  for (const { place, words } of open) {
    for (const text of expansionsOf(withoutImmediates(words).join(' '), variables)) {
      const { quantities, names } = readStatement(text.trim().split(/\s+/));
      found.push(...quantities.map(([quantity, word]) => ({ quantity, word, place })));
      for (const named of names)
        for (const definition of definitionsOf(...named)) open.add(definition);
    }
  }
  return found;
}
