// What a user's files for GROMACS may hold. They give the forces, and nothing that moves the atoms.
import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';

import { readText } from '../formats/text.js';
import { RarepathError } from '../support/errors.js';

interface Parameters {
  /** The lines that are passed on. */
  readonly text: string;
  /** By key, without its dashes. */
  readonly values: ReadonlyMap<string, string>;
  /** The keys whose place the section `engine` takes. */
  readonly replaced: string[];
}

/** GROMACS ignores case, dashes and underscores. */
const plain = (text: string): string => text.toLowerCase().replace(/[-_]/g, '');

const DYNAMICS = /^(integrator|dt|reft|taut)$/;
const CONTROL =
  /^(tinit|initstep|nsteps|simulationpart|commmode|nstcomm|commgrps|ldseed|tcgrps|tcoupl|nsttcouple|continuation|unconstrainedstart|gen(vel|temp|seed)|nst([xvf]out|log|calcenergy|energy|xoutcompressed|xtcout)|energygrps)$/;

const OFF = /^(no|false|off|[\s0.]*)$/;
const BAOAB = 'Remove it, and use "integrator: baoab" for a thermostat';
const IN_TIME = 'it makes the forces depend on time or on the past, so no path could be reversed';

/** Each key, the values that it may have, and why no others. */
const REFUSED: [key: RegExp, allowed: RegExp, reason: (value: string) => string][] = [
  [
    /^integrator$/,
    /^(md|mdvv|sd)$/,
    () => 'the section "engine" gives the dynamics, as velocity-verlet or baoab',
  ],
  [
    /^pcoupl$/,
    OFF,
    () => 'a barostat changes the box, and paths have one volume. Equilibrate with it first',
  ],
  [
    /^tcoupl$/,
    OFF,
    (value) =>
      value === 'nosehoover'
        ? `a frame does not hold its variables, so no path could be continued or reversed. ${BAOAB}`
        : `it acts only in some steps, and a path would not be reversible. ${BAOAB}`,
  ],
  [/^mts$/, OFF, () => 'a frame does not hold the phase of multiple time steps'],
  [/^freezegrps$/, OFF, () => 'rarepath draws velocities for all atoms. Use position restraints'],
  [/^annealing$/, /^(no\s*)*$/, () => IN_TIME],
  [
    /^(accelerate|cosacceleration|deform|swapcoords|imdgroup)$/,
    OFF,
    () => 'it drives the system out of equilibrium',
  ],
  [
    /^(awh|rotation|deltalambda|simulatedtempering|pullcoord\d+rate|disretau|oriretau|colvarsactive|densityguidedsimulationactive)$/,
    OFF,
    () => IN_TIME,
  ],
  [/^freeenergy$/, /^(no|yes)$/, () => IN_TIME],
  [/^electricfield[xyz]$/, /^(\S+(\s[\s0.]*)?)?$/, () => IN_TIME],
  [
    /^pullcoord\d+expression$/,
    /^(?!.*\bt\b)/,
    () => 'it reads the time, t, which would start again with every shot',
  ],
  [
    /^disreweighting$/,
    /^conservative$/,
    () => 'its forces are not those of a potential. Use "conservative"',
  ],
  [/^pullcoord\d+type$/, /^(?!constraint)/, () => 'drawn velocities would not respect it'],
  [/^pbc$/, /^xyz$/, () => 'the box must be periodic along all edges'],
];

/** A key that counts only if another is on. Files often keep such keys while that is off. */
const SWITCHES: [key: RegExp, by: string][] = [
  [/^pullcoord\d+expression$/, 'pull'],
  [/^disreweighting$/, 'disre'],
];

export async function readParameters(file: string): Promise<Parameters> {
  const [values, replaced] = [new Map<string, string>(), [] as string[]];
  const entries = (await readText(file)).split('\n').map((line) => {
    const [, left = '', right = ''] = /^([^;=]*)=([^;]*)/.exec(line) ?? [];
    return { line, name: left.trim(), given: right.trim() };
  });
  const isOn = (key: string): boolean =>
    entries.some(({ name, given }) => plain(name) === key && !OFF.test(plain(given)));
  const lines = entries.map(({ line, name, given }, index) => {
    if (given === '') return name === '' ? line : '';
    const key = plain(name);
    // In a formula, a dash is a minus.
    const value = key.endsWith('expression') ? given : plain(given);
    const rule = REFUSED.find(([keys, allowed]) => keys.test(key) && !allowed.test(value));
    if (rule && SWITCHES.every(([keys, by]) => !keys.test(key) || isOn(by))) {
      throw new RarepathError(
        `${file}:${index + 1}: "${name} = ${given}" is not supported: ${rule[2](value)}.`,
      );
    }
    values.set(key, given);
    if (DYNAMICS.test(key)) replaced.push(name);
    // A blank line keeps the numbers in the messages of grompp right.
    return DYNAMICS.test(key) || CONTROL.test(key) ? '' : line;
  });
  return { text: lines.join('\n'), values, replaced };
}

export function hasOuterForces({ values }: Parameters): boolean {
  return [...values].some(
    ([key, value]) => /^(pull|electricfield[xyz])$/.test(key) && !OFF.test(plain(value)),
  );
}

/** GROMACS applies the force of an electric field, but counts no energy for it. */
export function whyNoEnergy({ values }: Parameters, file: string): string | undefined {
  const field = [...values].find(
    ([key, value]) => /^electricfield[xyz]$/.test(key) && !OFF.test(plain(value)),
  );
  return field && `${file}: GROMACS leaves electric-field-${field[0].slice(-1)} out of its energy`;
}

/** Whether grompp takes the reference of a pull coordinate from the positions that it is given. */
export function pullsFromStart({ values }: Parameters): boolean {
  return [...values].some(
    ([key, value]) => /^pullcoord\d+start$/.test(key) && !OFF.test(plain(value)),
  );
}

/** The topology and all that it includes, but for the force fields of GROMACS's own library. */
export async function topologyFiles(topology: string, { values }: Parameters): Promise<string[]> {
  const home = dirname(topology);
  const given = [...(values.get('include') ?? '').matchAll(/-I(\S+)/g)];
  const folders = [home, ...given.map(([, folder]) => resolve(home, folder))];
  const files = new Set([topology]);
  for (const file of files) {
    for (const [, name] of (await readText(file)).matchAll(
      /^[ \t]*#[ \t]*include[ \t]*["<](.+?)[">]/gm,
    )) {
      const paths = [dirname(file), ...folders].map((folder) => resolve(folder, name));
      const found = paths.find((path) => existsSync(path));
      if (found) files.add(found);
    }
  }
  return [...files];
}
