// What an input of LAMMPS builds: atoms, box, bonds and constraints, as LAMMPS itself tells them.
import { readFileSync } from 'node:fs';

import { RarepathError } from '../support/errors.js';
import { rounded } from '../support/numbers.js';
import { AtomOrder } from './lammps-dump.js';
import { inconsistentTable, reviewForces } from './lammps-forces.js';
import { checkGradient } from './lammps-gradient.js';
import {
  conservesMomentum,
  CONSTRAINT,
  type LammpsInfo,
  type LammpsInput,
  parseInfo,
  readInput,
} from './lammps-input.js';
import { Lammps, type LammpsOptions } from './lammps-process.js';
import { moveNear } from './nearest-image.js';
import type { Host, ProgramSystem } from './program.js';

/** The user's `fix shake` or `fix rattle`. */
interface Shake {
  readonly group: string;
  readonly accuracy: string;
  readonly selection: string;
}

export interface Details {
  readonly text: string;
  readonly info: LammpsInfo;
  readonly ids: number[];
  readonly shake: Shake | undefined;
}

function shakeOf({ statements }: LammpsInput, { fixes }: LammpsInfo): Shake | undefined {
  const fix = fixes.find(({ style }) => CONSTRAINT.test(style));
  if (!fix) return undefined;
  const definitions = statements
    .map(({ words }) => words)
    .filter(([name, id]) => name === 'fix' && id === fix.id);
  const words = definitions.at(0);
  // Of two that differ, there is no telling which one LAMMPS has reached.
  if (!words || definitions.some((other) => other.join(' ') !== words.join(' '))) {
    throw new RarepathError(
      `write "fix ${fix.id} ${fix.group} ${fix.style} ..." once, with no variable in its name`,
    );
  }
  const [accuracy, selection] = [words.slice(4, 6), words.slice(7)].map((part) => part.join(' '));
  return { group: fix.group, accuracy, selection };
}

/** The rows of `compute property/local`, each as the indices of its atoms and then its type. */
function termsOf(lammps: Lammps, order: AtomOrder, columns: string): number[][] {
  const values = columns.split(' ').map((_, i) => `c_rarepath[${i + 1}]`);
  lammps.send(
    `compute rarepath all property/local ${columns}`,
    `dump rarepath all local 1 ${lammps.word('terms')} ${values.join(' ')}`,
    `dump_modify rarepath format float %.0f`,
    'run 0 post no',
    'undump rarepath',
    'uncompute rarepath',
  );
  lammps.wait();
  const [, table = ''] = readFileSync(lammps.path('terms'), 'latin1').split(/^ITEM: ENTRIES.*\n/m);
  return table
    .split('\n')
    .filter((line) => line.trim() !== '')
    .map((line) => line.trim().split(/\s+/).map(Number))
    .map((row) => row.map((value, i) => (i < row.length - 1 ? order.indexOf(value) : value)));
}

/** SHAKE switches off the terms that it holds, and the structure after one tiny step has their lengths. */
function constraintsOf(
  lammps: Lammps,
  { info, ids, shake }: Details,
  box: ProgramSystem['box'],
): ProgramSystem['constraints'] {
  if (!shake) return undefined;
  const order = new AtomOrder(ids);
  const pairs = (): string[] =>
    [
      info.hasBonds ? termsOf(lammps, order, 'batom1 batom2 btype') : [],
      info.hasAngles ? termsOf(lammps, order, 'aatom1 aatom3 atype') : [],
    ].flatMap((rows) =>
      rows.filter(([, , type]) => type > 0).map(([i, j]) => `${Math.min(i, j)} ${Math.max(i, j)}`),
    );
  const all = new Set(pairs());
  lammps.send(`fix rarepath_shake ${shake.group} shake 1e-12 1000 0 ${shake.selection}`);
  for (const free of pairs()) all.delete(free);
  lammps.send('velocity all set 0 0 0 units box', 'timestep $(dt/1000)', 'run 1 post no');
  const { dimensions } = info;
  const positions = order.columns(lammps.dump('xu yu zu'), 1, dimensions);
  const at = (atom: number): Float64Array =>
    positions.slice(dimensions * atom, dimensions * (atom + 1));
  const held = [...all].map((pair) => pair.split(' ').map(Number));
  held.sort(([i, j], [k, l]) => i - k || j - l);
  const length = held.map(([i, j]) => {
    const [first, second] = [at(i), at(j)];
    moveNear(second, first, box);
    return rounded(Math.hypot(...second.map((x, k) => x - first[k])), 9);
  });
  return { atoms: held.flat(), length };
}

export async function describe(
  host: Host,
  options: LammpsOptions,
): Promise<ProgramSystem<Details>> {
  const input = await readInput(options.input, options.command);
  const lammps = new Lammps(host, options, input.text, { isLogged: true });
  try {
    lammps.send(`info system fixes out overwrite ${lammps.word('info')}`);
    lammps.wait();
    const info = parseInfo(readFileSync(lammps.path('info'), 'utf8'), options.input);
    const { units, dimensions } = info;
    const review = reviewForces(input, info);
    const badTable = inconsistentTable(readFileSync(lammps.path('log'), 'latin1'));
    lammps.prepare(info);
    const dump = lammps.dump('mass xu yu zu vx vy vz');
    if (dump.atoms === 0) throw new RarepathError(`${options.input} creates no atoms`);
    const ids = Array.from({ length: dump.atoms }, (_, row) => dump.rows[8 * row]);
    const order = new AtomOrder(ids.sort((a, b) => a - b));
    const periodic = dump.box.periodic.slice(0, dimensions);
    const vectors = dump.box.vectors.slice(0, dimensions).map((edge) => edge.slice(0, dimensions));
    const box = periodic.includes(true) ? { vectors, periodic } : undefined;
    const bonds = info.hasBonds ? termsOf(lammps, order, 'batom1 batom2 btype') : [];
    const details = { text: input.text, info, ids, shake: shakeOf(input, info) };
    const hasTimestep = input.statements.some(({ words }) => words[0] === 'timestep');
    const positions = order.columns(dump, 2, dimensions);
    const constraints = constraintsOf(lammps, details, box);
    if (constraints) lammps.send('unfix rarepath_shake');
    const tested =
      review.fields.length > 0 ? checkGradient(lammps, review, { info, order, positions }) : {};
    return {
      ...{ units, dimensions, box, details, positions, constraints, files: input.files },
      withoutEnergy:
        review.withoutEnergy ??
        tested.withoutEnergy ??
        (badTable && `${options.input}: ${badTable}`),
      masses: order.columns(dump, 1, 1),
      velocities: order.columns(dump, 5, dimensions),
      bonds: bonds.sort(([i, j], [k, l]) => i - k || j - l).flatMap(([i, j]) => [i, j]),
      integrators: ['velocity-verlet', 'langevin'],
      conservesMomentum: conservesMomentum(info),
      notices: [
        hasTimestep ? `engine.timestep replaces the timestep of ${options.input}.` : [],
        tested.notice ?? [],
      ].flat(),
    };
  } finally {
    lammps.kill();
  }
}
