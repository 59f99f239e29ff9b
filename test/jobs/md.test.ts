import { spawnSync } from 'node:child_process';
import { existsSync, linkSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';

import { expect, test } from '@jest/globals';

import { readStructure } from '../../lib/formats/structure-files.js';
import { createEngine, energy, md } from '../../lib/index.js';
import {
  cli,
  doubleWell,
  execute,
  expectClose,
  folder,
  fresh,
  main,
  root,
  written,
} from '../support/helpers.js';

const ENDINGS = ['dcd', 'xyz', 'pdb', 'gro'];
const read = (file) => readFileSync(file, 'utf8');
const rowsOf = (file) =>
  read(file)
    .trimEnd()
    .split('\n')
    .slice(1)
    .map((line) => line.split(',').map(Number));

function allFormats() {
  const stem = fresh('frames');
  return { stem, trajectory: ENDINGS.map((ending) => `${stem}.${ending}`) };
}

/** The whole frames in each of the four files of one particle with no box, which must hold nothing else. */
function framesIn(stem) {
  const dcd = readFileSync(`${stem}.dcd`);
  expect(dcd.length).toBe(196 + 36 * dcd.readInt32LE(8));
  const count = (ending, frame, trailer = '') => {
    const text = read(`${stem}.${ending}`);
    expect(text.replace(frame, '')).toBe(trailer);
    return text.match(frame).length;
  };
  return [
    dcd.readInt32LE(8),
    count('xyz', /1\nProperties.*\nX0( +\S+){3}\n/g),
    count('pdb', /REMARK.*\nMODEL.*\nATOM.{74}\nENDMDL\n/g, 'END\n'),
    count('gro', /Written.*\n +1\n.{74}\n( +0\.0+){3}\n/g),
  ];
}

/** Particles that feel no force, so that every frame is known. A closure keeps them on this thread. */
function drifting({ units = 'gromacs', dimensions = 3, box, scale = 1 }) {
  const cut = (vector) => vector.slice(0, dimensions).map((x) => x * scale);
  const particles = [0, 1, 2].map((i) => ({
    position: cut([0.3 + 0.4 * i, 0.5, 0.2 * i + 0.1]),
    velocity: cut([1 - i, 0.5 * i, -0.7]),
    mass: 39.948,
  }));
  return {
    units,
    system: { dimensions, box, particles },
    engine: { integrator: 'velocity-verlet', timestep: 0.01, stepsPerFrame: 5 },
    cvs: { x: ({ positions }) => positions[0] },
  };
}

const positionsAt = ({ system }, time) =>
  system.particles.flatMap(({ position, velocity }) =>
    [0, 1, 2].map((k) => (position[k] ?? 0) + time * (velocity[k] ?? 0)),
  );

test('the CSV file follows a harmonic oscillator', async () => {
  const thermo = fresh('csv');
  const [k, mass, side] = [8, 2, 10];
  const x = { type: 'position', atom: 0, axis: 'x' };
  const setup = {
    units: 'reduced',
    system: {
      dimensions: 1,
      box: { size: side },
      particles: [{ position: [1], mass }],
      potentials: [{ type: 'harmonic', k }],
    },
    engine: { integrator: 'velocity-verlet', timestep: 0.001, stepsPerFrame: 10 },
    cvs: { '=1+1': x, 'a,"b"': x, time: x },
  };
  const notices = [];
  const onNotice = (notice) => notices.push(notice);
  const result = await md(setup, { steps: 1000, thermo, thermoEvery: 95, onNotice });

  expect(result.nsPerDay).toBeNull();
  expect(notices).toEqual([expect.stringContaining('written every 100 steps')]);
  expect(read(thermo).split('\n')[0]).toBe(
    `step,time,potentialEnergy,kineticEnergy,totalEnergy,temperature,pressure,'=1+1,"a,""b""",cvs.time`,
  );
  const exact = Array.from({ length: 11 }, (_, row) => {
    const position = Math.cos((Math.sqrt(k / mass) * row) / 10);
    const kinetic = (k * (1 - position ** 2)) / 2;
    const state = [k / 2 - kinetic, kinetic, k / 2, 2 * kinetic, (2 * kinetic) / side];
    return [100 * row, row / 10, ...state, position, position, position];
  });
  // The error of the integrator is of the order (omega dt)^2.
  expectClose(rowsOf(thermo), exact, 2e-5);
});

test('files do not change the dynamics, and rows keep their spacing over many trajectories', async () => {
  const setup = join(root, 'examples/argon.yaml');
  const thermo = fresh('csv');
  const options = { steps: 1000, seed: 3 };
  const [plain, writing] = await Promise.all([
    md(setup, options),
    md(setup, { ...options, thermo, thermoEvery: '0.5 ps', trajectory: fresh('dcd') }),
  ]);
  expect(writing.averages).toEqual(plain.averages);
  const rows = rowsOf(thermo);
  expect(rows.map(([step]) => step)).toEqual(Array.from({ length: 11 }, (_, i) => 100 * i));
  const meanOf = (column) => rows.slice(6).reduce((total, row) => total + row[column], 0) / 5;
  expectClose([meanOf(5), meanOf(6)], [plain.averages.temperature, plain.averages.pressure]);
  expectClose(plain.nsPerDay, (1000 * 5e-6 * 86_400) / plain.seconds);
});

const python = ['/usr/bin/python3', join(root, 'test/formats/read-back.py')];
const probe =
  'import importlib.util as u, sys; sys.exit(not (u.find_spec("mdtraj") and u.find_spec("MDAnalysis")))';
const hasReaders = spawnSync(python[0], ['-c', probe]).status === 0;
if (!hasReaders) console.warn('Skipping a test: /usr/bin/python3 lacks MDTraj or MDAnalysis.');

(hasReaders ? test : test.skip)('MDTraj and MDAnalysis read every format back', async () => {
  const angle = (cosine) => (Math.acos(cosine) * 180) / Math.PI;
  const cases = [
    {
      setup: drifting({
        box: {
          vectors: [
            [3, 0, 0],
            [3, 4, 0],
            [-2, 3, 6],
          ],
        },
      }),
      cell: [3, 5, 7, angle(6 / 35), angle(-2 / 7), angle(3 / 5)],
    },
    { setup: drifting({ units: 'real', scale: 10 }), nm: 0.1, ps: 0.04888821, cell: null },
    {
      setup: drifting({ units: 'reduced', dimensions: 2, box: { size: [4, 6] } }),
      nm: 0.1,
      cell: [0.4, 0.6, 0.6, 90, 90, 90],
    },
  ].map((one) => ({ nm: 1, ps: 1, ...one, ...allFormats() }));
  for (const { setup, trajectory } of cases)
    await md(setup, { steps: 100, trajectory, trajectoryEvery: 50, wrap: false });

  const { stdout, stderr, status } = await execute(python[0], [
    python[1],
    ...cases.map(({ stem }) => stem),
  ]);
  expect(status === 0 ? '' : stderr).toBe('');
  const found = JSON.parse(stdout.slice(stdout.indexOf('{')));
  for (const { setup, stem, nm, ps, cell } of cases) {
    expect(Object.keys(found[stem])).toHaveLength(8);
    for (const [reader, got] of Object.entries(found[stem])) {
      // MDAnalysis reads one frame of GRO, and neither of them reads the box of XYZ.
      const times = reader === 'mdanalysis gro' ? [0] : [0, 0.5, 1];
      const positions = times.map((time) => positionsAt(setup, time).map((x) => x * nm));
      expectClose(got.positions, positions, 1e-4);
      expect([got.atoms, got.residues]).toEqual([3, 3]);
      if (cell && !reader.endsWith('xyz')) expectClose(got.cell, cell, 1e-4);
      if (['mdanalysis dcd', 'mdtraj gro'].includes(reader))
        expectClose(
          got.times,
          times.map((time) => time * ps),
          1e-6,
        );
    }
  }
});

test('the last structure is wrapped, has velocities, and is turned with its box', async () => {
  // The edges lie along y, x and z, which is left-handed: the files' axes are y, x and -z.
  const setup = drifting({
    box: {
      vectors: [
        [0, 2, 0],
        [3, 0, 0],
        [0, 0, 4],
      ],
    },
  });
  const finalStructure = fresh('gro');
  await md(setup, { steps: 1000, finalStructure });
  const { positions, velocities, box, topology } = await readStructure(finalStructure);
  expect(box.flat()).toEqual([2, 0, 0, 0, 3, 0, 0, 0, 4]);
  expect(topology.elements).toEqual(['Ar', 'Ar', 'Ar']);
  expectClose(velocities, [0, 1, 0.7, 0.5, 0, 0.7, 1, -1, 0.7], 1e-6);
  expectClose(positions, [0.5, 1.3, 2.9, 1.5, 0.7, 2.7, 0.5, 0.1, 2.5], 1e-6);
});

/** Two nitrogen molecules that do not feel each other. The first spins on the spot, and the second flies. */
function nitrogen(structure, system = {}) {
  const forceField = written(
    `<ForceField>
      <AtomTypes><Type name="n" class="N" element="N" mass="14"/></AtomTypes>
      <Residues><Residue name="N2">
        <Atom name="N1" type="n"/><Atom name="N2" type="n"/><Bond from="0" to="1"/>
      </Residue></Residues>
      <HarmonicBondForce><Bond class1="N" class2="N" length="0.11" k="1000"/></HarmonicBondForce>
      <NonbondedForce coulomb14scale="1" lj14scale="1">
        <Atom type="n" charge="0" sigma="0.3" epsilon="0"/>
      </NonbondedForce>
    </ForceField>`,
    'xml',
  );
  return {
    units: 'gromacs',
    system: {
      structure,
      forceField,
      nonbonded: { method: 'reaction-field', cutoff: 0.9 },
      ...system,
    },
    engine: { integrator: 'velocity-verlet', timestep: 0.002, zeroMomentum: false },
    cvs: { x: ({ positions }) => positions[6] },
  };
}
const NITROGEN = `Two molecules
4
    1N2      N1    1   0.500   0.500   0.500  0.0000  0.3000  0.0000
    1N2      N2    2   0.610   0.500   0.500  0.0000 -0.3000  0.0000
    2N2      N1    3   1.500   1.500   1.500  0.5000  0.0000  0.0000
    2N2      N2    4   1.610   1.500   1.500  0.5000  0.0000  0.0000
2 2 2
`;

test('a rigid bond is no degree of freedom, and spinning adds no pressure', async () => {
  const thermo = fresh('csv');
  await md(nitrogen(written(NITROGEN, 'gro'), { constraints: 'all-bonds' }), { steps: 1, thermo });
  const [spinning, flying] = [14 * 0.3 ** 2, 14 * 0.5 ** 2];
  const temperature = (2 * (spinning + flying)) / (10 * 0.008314462618);
  expectClose(rowsOf(thermo)[0].slice(5, 7), [temperature, (2 * flying) / (3 * 8)], 1e-8);
});

test('a run goes on from the last structure of another, but may not replace it', async () => {
  const [start, half, twice, once] = [
    written(NITROGEN, 'gro'),
    fresh('gro'),
    fresh('gro'),
    fresh('gro'),
  ];
  // The first half ends with the flying molecule across a face of the box.
  await md(nitrogen(start), { steps: 470, finalStructure: half });
  await md(nitrogen(half), { steps: 470, finalStructure: twice });
  await md(nitrogen(start), { steps: 940, finalStructure: once });
  const [midway, resumed, unbroken] = await Promise.all([half, twice, once].map(readStructure));
  expectClose([midway.positions[6], midway.positions[9]], [-0.03, 0.08], 1e-6);
  expectClose(resumed.positions, unbroken.positions, 1e-5);
  expectClose(resumed.velocities, unbroken.velocities, 1e-4);

  const setup = nitrogen(half);
  for (const input of [half, setup.system.forceField])
    await expect(md(setup, { steps: 1, thermo: input, force: true })).rejects.toThrow(
      'the setup reads',
    );
});

test('notices reach the caller, and standard error', async () => {
  const structure = written(NITROGEN + NITROGEN, 'gro');
  const notice = `${structure}:8: only the first frame is used`;
  for (const call of [
    energy,
    createEngine,
    (setup, options) => md(setup, { ...options, steps: 1 }),
  ]) {
    const notices = [];
    await call(nitrogen(structure), { onNotice: (one) => notices.push(one) });
    expect(notices).toContain(notice);
  }
  const { stdout, stderr } = await cli(
    'energy',
    written({ ...nitrogen(structure), cvs: {} }),
    '--json',
  );
  expect(JSON.parse(stdout).forces).toHaveLength(4);
  expect(stderr).toContain(`Notice: ${notice}\n`);
});

test('an interrupted run leaves whole files, and its last frame', async () => {
  const controller = new AbortController();
  const { stem, trajectory } = allFormats();
  const [thermo, finalStructure] = [fresh('csv'), fresh('xyz')];
  const setup = drifting({ units: 'reduced', scale: 0.01 });
  setup.system.particles.length = 1;
  const { mdSteps } = await md(setup, {
    ...{ steps: 1e9, trajectory, thermo, thermoEvery: 1000, finalStructure },
    signal: controller.signal,
    onProgress: () => controller.abort(),
  });
  const frames = [...framesIn(stem), rowsOf(thermo).length];
  expect(frames).toEqual(Array(5).fill(1 + Math.floor(mdSteps / 1000)));
  const { positions } = await readStructure(finalStructure);
  expectClose(
    positions.map((nm) => 10 * nm),
    positionsAt(setup, 0.01 * mdSteps),
    1e-6,
  );
});

test('a run that blows up leaves the frames before it, and no last structure', async () => {
  const { stem, trajectory } = allFormats();
  const finalStructure = fresh('gro');
  await expect(
    md(doubleWell({ engine: { timestep: 0.9 } }), {
      ...{ steps: 1000, seed: 1, trajectory, trajectoryEvery: 1, finalStructure },
    }),
  ).rejects.toThrow('the dynamics blew up');
  expect(Math.min(...framesIn(stem))).toBeGreaterThan(1);
  expect(existsSync(finalStructure)).toBe(false);
});

test('a write that fails is one clear error, and leaves whole files', async () => {
  const { stem, trajectory } = allFormats();
  const finalStructure = fresh('gro');
  const { status, stdout, stderr } = await execute('bash', [
    ...['-c', 'ulimit -f 64; exec "$@"', 'bash', process.execPath, main],
    ...['md', written(doubleWell()), '--steps', 1e9],
    ...trajectory.flatMap((file) => ['--trajectory', file]),
    ...['--final-structure', finalStructure, '--no-wrap', '--json'],
  ]);
  expect([status, stdout]).toEqual([1, '']);
  expect(stderr).toMatch(/^rarepath: cannot write .*: the limit on file size is reached\n$/m);
  expect(Math.min(...framesIn(stem))).toBeGreaterThan(0);
  expect((await readStructure(finalStructure)).positions).toHaveLength(3);
});

test('a file is overwritten only with force, and never one that the setup reads', async () => {
  const module = written('export const x = () => 0;', 'mjs');
  const setup = written(doubleWell({ cvs: { x: { type: 'custom', module, export: 'x' } } }));
  const [hard, soft, old] = [fresh('csv'), fresh('dcd'), written('precious', 'csv')];
  linkSync(setup, hard);
  symlinkSync(module, soft);
  const refusal = (options) => expect(md(setup, { steps: 10, ...options })).rejects;
  await refusal({ thermo: hard, force: true }).toThrow('thermo: it is the setup file itself');
  await refusal({ trajectory: soft, force: true }).toThrow(`trajectory: the setup reads ${soft}`);
  await refusal({ thermo: old }).toThrow(`thermo: ${old} exists. Overwrite it with --force.`);
  await refusal({ thermo: old, force: true, trajectory: 'a.xtc' }).toThrow('must end in .dcd');
  expect(read(old)).toBe('precious');
  await md(drifting({}), { steps: 10, thermo: old, force: true });
  expect(rowsOf(old).map(([step]) => step)).toEqual([0, 10]);
});

const [csv, pdb] = [fresh('csv'), fresh('pdb')];
test.each([
  [{ thermo: join(fresh('none'), 'a.csv') }, /^thermo: cannot write .*: no such file or folder/],
  [{ thermo: folder, force: true }, 'it is a folder'],
  [{ thermo: '' }, 'thermo: the name of the file is empty'],
  [{ trajectory: pdb, finalStructure: pdb }, /^finalStructure: .* is named twice/],
  [{ finalStructure: 'a.dcd' }, 'finalStructure: a.dcd: the name of a structure must end in'],
  [{ trajectoryEvery: 10 }, 'trajectoryEvery: no trajectory file is named'],
  [{ thermo: csv, thermoEvery: 0 }, 'thermoEvery: expected a number of steps, or a time'],
  [{ thermo: csv, thermoEvery: 2.5 }, 'thermoEvery: expected a number of steps, or a time'],
  [{ thermo: csv, thermoEvery: '1 nm' }, /^thermoEvery: expected .*time, but got "1 nm"/],
  [{ thermo: csv, thermoEvery: '1 ns' }, 'thermoEvery: it is longer than the run of 100 steps'],
  [{ thermo: csv, trajectory: pdb }, /^cannot write .*pdb: .* does not fit the 8 columns/],
  [{ thermo: csv, finalStructure: pdb }, /^cannot write .*pdb: .* does not fit the 8 columns/],
])('mistake %# is refused before any file is made', async (options, message) => {
  await expect(md(drifting({ scale: 1e4 }), { steps: 100, ...options })).rejects.toThrow(message);
  expect([csv, pdb].filter((file) => existsSync(file))).toEqual([]);
});
