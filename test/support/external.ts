// What the tests of external programs share.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

import { afterEach, describe, expect } from '@jest/globals';

import { SINGLETON } from '../../lib/engines/lammps-process.js';
import { allIn, createEngine, Random, Volume } from '../../lib/index.js';
import { fresh, sleep } from '../support/helpers.js';

export function where(program, words, cwd?) {
  const env = { ...process.env, ...SINGLETON };
  const failed = words.find((one) => spawnSync(program, one, { cwd, env }).status !== 0);
  if (!failed) return describe;
  process.stderr.write(`Skipped: "${program} ${failed.join(' ')}" does not work here.\n`);
  return describe.skip;
}

/** Every path has spaces and both kinds of quote. */
export function place(files = {}) {
  const home = `${fresh('d')} it's "mine"; $HOME`;
  const scratch = `${fresh('d')} it's "scratch"`;
  for (const made of [home, scratch]) mkdirSync(made);
  for (const [name, text] of Object.entries(files)) writeFileSync(join(home, name), String(text));
  return { home, scratch };
}

/** A command that notes the number of its process, and then becomes the program. */
export const noting = (home, program) => [
  'sh',
  '-c',
  'echo $$ >>"$0"; exec "$@"',
  join(home, 'pids'),
  program,
];
export const pidsIn = (home) =>
  existsSync(join(home, 'pids'))
    ? readFileSync(join(home, 'pids'), 'utf8').trim().split('\n').map(Number)
    : [];

export function isAlive(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

export async function soon(condition) {
  for (let tries = 0; !condition(); tries++) {
    expect(tries).toBeLessThan(2000);
    await sleep(20);
  }
}

export const allGone = ({ home, scratch }) =>
  soon(() => readdirSync(scratch).length === 0 && !pidsIn(home).some(isAlive));

const engines: Awaited<ReturnType<typeof createEngine>>[] = [];
export const engineFor = async (setup) => engines[engines.push(await createEngine(setup)) - 1];
afterEach(() => engines.splice(0).forEach((engine) => engine.close?.()));

export const distance = (a, b) => Math.max(...Array.from(a, (x: number, k) => Math.abs(x - b[k])));

export function expectSame(got, wanted, tolerance, speedTolerance = tolerance) {
  expect(distance(got.positions, wanted.positions)).toBeLessThan(tolerance);
  expect(distance(got.velocities, wanted.velocities)).toBeLessThan(speedTolerance);
}

export function drawn(engine, seed = 1) {
  const { positions } = engine.system;
  return engine.perturb({ positions, velocities: positions.map(() => 0) }, new Random(seed))
    .snapshot;
}

export const forward = (engine, start, maxFrames, seed = 1) =>
  engine.propagate(start, { maxFrames, random: new Random(seed) }).path;

/** One trajectory from the first frame of a shot must pass its join, and one from its reversed end must come back. */
export function expectReversible(engine, point, frames, ...tolerances: [number, number?]) {
  const stop = allIn(new Volume({ cv: 'bond', min: 0 })).stopBackward();
  const back = engine.propagate(point, { stop, maxFrames: frames, random: new Random(2) }).path;
  const shot = back.concat(forward(engine, point, frames).slice(1));
  expect(shot.length).toBe(2 * frames - 1);
  expect(distance(shot.snapshot(0).positions, point.positions)).toBeGreaterThan(
    100 * tolerances[0],
  );
  for (const path of [shot, shot.reversed()]) {
    const again = forward(engine, path.snapshot(0), path.length, 3);
    expectSame(again.snapshot(path.length - 1), path.snapshot(path.length - 1), ...tolerances);
  }
}

/** Rigid waters: two bonds and the distance between the hydrogens, none of which may be changing. */
function expectRigid({ positions, velocities }, sites, tolerance) {
  for (let first = 0; first < positions.length; first += 3 * sites) {
    for (const pair of [
      [0, 1],
      [0, 2],
      [1, 2],
    ]) {
      const [i, j] = pair.map((atom) => first + 3 * atom);
      const rate = [0, 1, 2].map(
        (k) => (positions[i + k] - positions[j + k]) * (velocities[i + k] - velocities[j + k]),
      );
      expect(Math.abs(rate[0] + rate[1] + rate[2])).toBeLessThan(tolerance);
    }
  }
}

/** A shot from frame `at` of a trajectory of rigid waters. Its velocities must be rigid, as those of the frame are. */
export function rigidShot(engine, { at, sites }) {
  const point = forward(engine, drawn(engine), at + 1).snapshot(at);
  const shot = engine.perturb(point, new Random(5)).snapshot;
  for (const frame of [point, shot]) expectRigid(frame, sites, 1e-9);
  return shot;
}

/** In nm: the oxygen, the hydrogens and the virtual site of each of eight waters. One lies across the box. */
export const WATERS = Array.from({ length: 8 }, (_, n) => {
  const oxygen = [n & 1, (n >> 1) & 1, n >> 2].map(
    (i, k) => 0.31 * i + 0.01 * ((n * (k + 2)) % 3) - 0.03,
  );
  const sites = [
    [0, 0],
    [0.075695, 0.058588],
    [-0.075695, 0.058588],
    [0, 0.015],
  ];
  return sites.map((site) => oxygen.map((x, k) => x + (site[(k + n) % 3] ?? 0)));
});

export function gro(molecules, names, residue) {
  const lines = molecules.flatMap((sites, n) =>
    names.map((name, i) => {
      const [id, serial] = [n + 1, n * names.length + i + 1].map((x) => String(x).padStart(5));
      const numbers = sites[i].map((x) => x.toFixed(6).padStart(11)).join('');
      return `${id}${residue.padEnd(5)}${name.padStart(5)}${serial}${numbers}`;
    }),
  );
  return ['made up', lines.length, ...lines, '2.4 2.4 2.4\n'].join('\n');
}
