// Against a real GROMACS. Expected values come from the core, which shares no code with it.
import { appendFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

import { expect, test } from '@jest/globals';

import { readParameters } from '../../lib/engines/gromacs-input.js';
import { checkMdrun } from '../../lib/engines/gromacs-mdrun.js';
import { analyze, kineticEnergy, Random, resume, run } from '../../lib/index.js';
import {
  allGone,
  distance,
  drawn,
  engineFor,
  expectReversible,
  expectSame,
  forward,
  gro,
  isAlive,
  noting,
  pidsIn,
  place,
  rigidShot,
  WATERS,
  where,
} from '../support/external.js';
import { fresh, written } from '../support/helpers.js';
import { blockMean, expectAgreement } from '../support/statistics.js';

const GMX = process.env.GMX ?? 'gmx';

const MDP =
  'rvdw = 1.1\nrcoulomb = 1.1\ncoulombtype = reaction-field\nepsilon-rf = 0\ndt = 0.004\n';
const ARGON = {
  'a "b".mdp': MDP,
  'conf.gro': gro(
    WATERS.map(([site]) => [site.map((x) => 1.2 * x)]),
    ['AR'],
    'AR',
  ),
  'topol.top': '[ defaults ]\n1 2\n#include "argon.itp"\n[ system ]\nargon\n[ molecules ]\nAR 8\n',
  'argon.itp':
    '[ atomtypes ]\nAR 40 0 A 0.34 1\n[ moleculetype ]\nAR 1\n[ atoms ]\n1 AR 1 AR AR 1 0 40\n',
};
const TIP4P = {
  ...ARGON,
  'conf.gro': gro(WATERS, ['OW', 'HW1', 'HW2', 'MW'], 'SOL'),
  'topol.top':
    '#include "oplsaa.ff/forcefield.itp"\n#include "oplsaa.ff/tip4p.itp"\n[ system ]\nw\n[ molecules ]\nSOL 8\n',
};

function gromacs(files, engine, units = 'gromacs') {
  const { home, scratch } = place(files);
  const [structure, topology, parameters] = ['conf.gro', 'topol.top', 'a "b".mdp'].map((name) =>
    join(home, name),
  );
  const external = {
    program: 'gromacs',
    structure,
    topology,
    parameters,
    scratch,
    command: noting(home, GMX),
  };
  const cvs = { bond: { type: 'distance', atoms: [0, 4] } };
  return { home, scratch, setup: { units, system: { external }, engine, cvs } };
}

const trial = [
  ['grompp', '-f', 'a "b".mdp'],
  ['mdrun', '-ntomp', '1', '-nsteps', '0'],
];
where(
  GMX,
  trial,
  place(ARGON).home,
)('GROMACS', () => {
  const steady = { timestep: '10 fs', stepsPerFrame: 5, temperature: 60 };
  const INTEGRATORS = [
    { integrator: 'velocity-verlet' },
    { integrator: 'baoab', friction: '1e-12/ps' },
  ];

  test.each(INTEGRATORS)('$integrator follows the core, in other units', async (integrator) => {
    const engine = await engineFor(gromacs(ARGON, { ...steady, ...integrator }, 'real').setup);
    const core = await engineFor({
      units: 'real',
      system: {
        box: { size: 24 },
        particles: WATERS.map(([site]) => ({ position: site.map((x) => 12 * x), mass: 40 })),
        potentials: [
          { type: 'lennard-jones', parameters: [{ epsilon: '1 kJ/mol', sigma: 3.4, cutoff: 11 }] },
        ],
      },
      engine: { ...steady, integrator: 'velocity-verlet' },
    });
    const start = forward(core, drawn(core), 5).snapshot(4);
    const [got, wanted] = [engine, core].map((one) => forward(one, start, 11));
    // Half a step of the forces is 3e-3 in these units.
    for (const i of [1, 10]) expectSame(got.snapshot(i), wanted.snapshot(i), 2e-4, 3e-5);
    if (integrator.friction) return;
    const [theirs, ours] = [engine, core].map((one) => one.energies(start.positions));
    expect(theirs.total).toBeCloseTo(ours.total, 4);
    expect(distance(theirs.forces, ours.forces)).toBeLessThan(1e-4);
  });

  test.each(INTEGRATORS)(
    '$integrator reverses rigid water with virtual sites',
    async (integrator) => {
      const options = { timestep: 0.002, stepsPerFrame: 2, temperature: 300, ...integrator };
      const engine = await engineFor(gromacs(TIP4P, options).setup);
      expectReversible(engine, rigidShot(engine, { at: 2, sites: 4 }), 6, 5e-5, 5e-3);
    },
  );

  test('baoab has its temperature and a seed for each trajectory, and grompp runs once', async () => {
    const { setup, home } = gromacs(TIP4P, {
      integrator: 'baoab',
      timestep: 0.002,
      stepsPerFrame: 10,
      temperature: 300,
      friction: 20,
    });
    const engine = await engineFor(setup);
    const start = drawn(engine);
    const path = forward(engine, start, 1001);
    const kinetic = Array.from({ length: 1000 }, (_, i) =>
      kineticEnergy(engine.system, path.snapshot(i + 1).velocities),
    );
    expectAgreement(blockMean(kinetic), 8 * 3 * 0.00831446 * 300, 0.015);
    const before = pidsIn(home).length;
    expect(forward(engine, start, 4).snapshot(2)).toEqual(path.snapshot(2));
    expect(forward(engine, start, 4, 2).snapshot(2)).not.toEqual(path.snapshot(2));
    expect(pidsIn(home).length).toBe(before + 2);
    expect(pidsIn(home).some(isAlive)).toBe(false);
  });

  const withMdp = (files, lines) => ({ ...files, 'a "b".mdp': MDP + lines });
  const verlet = { ...steady, integrator: 'velocity-verlet' };

  test.each([
    ['', 40],
    ['free-energy = yes\ninit-lambda = 1\n', 10],
    ['free-energy = yes\ninit-lambda-state = 1\nfep-lambdas = 0 1\nmass-lambdas = 0 0.25\n', 32.5],
  ])('with %j, a mass that goes from 40 to 10 is %d', async (lines, mass) => {
    const files = { ...ARGON, 'argon.itp': ARGON['argon.itp'].replace(/40\n$/, '40 AR 0 10\n') };
    const engine = await engineFor(
      gromacs(withMdp(files, lines), { ...verlet, stepsPerFrame: 1 }).setup,
    );
    expect([...engine.system.masses]).toEqual(Array(8).fill(mass));
    // From rest, a step of Verlet moves an atom by F dt^2 / 2m, with the mass that GROMACS has.
    const positions = engine.system.positions.map((x) => 0.8 * x);
    const { forces } = engine.energies(positions);
    const moved = forward(engine, { positions, velocities: positions.map(() => 0) }, 2).snapshot(1);
    const wanted = positions.map((x, k) => x + (forces[k] * 0.01 ** 2) / (2 * mass));
    expect(distance(moved.positions, wanted)).toBeLessThan(0.01 * distance(positions, wanted));
  });

  test('a constraint has the length of its lambda', async () => {
    const pair = '2 AR 1 AR AR 2 0 40\n[ constraints ]\n1 2 1 0.36 0.40\n';
    const files = {
      ...ARGON,
      'argon.itp': ARGON['argon.itp'] + pair,
      'topol.top': ARGON['topol.top'].replace('AR 8', 'AR 4'),
    };
    const lines =
      'free-energy = yes\ninit-lambda-state = 0\nfep-lambdas = 0\nbonded-lambdas = 0.75\n';
    const engine = await engineFor(gromacs(withMdp(files, lines), verlet).setup);
    expect(engine.system.constraints.length[0]).toBeCloseTo(0.39, 6);
    const { positions } = forward(engine, engine.initialSnapshot(new Random(1)), 2).snapshot(1);
    expect(Math.hypot(...[0, 1, 2].map((k) => positions[k] - positions[3 + k]))).toBeCloseTo(
      0.39,
      4,
    );
  });

  test('a static field acts, but gives no energy', async () => {
    const engine = await engineFor(
      gromacs(withMdp(TIP4P, 'electric-field-z = 1 0 0 0\n'), { ...verlet, timestep: 0.002 }).setup,
    );
    expect(forward(engine, drawn(engine), 2).length).toBe(2);
    expect(() => engine.energies(engine.system.positions)).toThrow(
      'leaves electric-field-z out of its energy',
    );
  });

  test('an index needs no System, and mdrun takes its own threads', async () => {
    const pull =
      'pull = yes\npull-ngroups = 2\npull-group1-name = a\npull-group2-name = b\npull-coord1-groups = 1 2\npull-coord1-k = 1000\n';
    const files = { ...withMdp(ARGON, pull), 'i.ndx': '[ a ]\n1\n[ b ]\n2' };
    const bath = { ...steady, integrator: 'baoab', friction: 1 };
    const plain = await engineFor(gromacs(ARGON, bath).setup);
    const { positions } = plain.system;
    const square = [0, 1, 2].reduce((sum, k) => sum + (positions[k] - positions[3 + k]) ** 2, 0);
    const wanted = plain.energies(positions).total + 500 * square;
    for (const mdrun of [
      ['-ntomp', 2, '-tunepme', '-cpt', 60],
      ['-nt', 2],
    ]) {
      const { setup, home } = gromacs(files, bath);
      Object.assign(setup.system.external, { index: join(home, 'i.ndx'), mdrun });
      expect((await engineFor(setup)).energies(positions).total).toBeCloseTo(wanted, 3);
    }
  });

  test('a run outlives a crash of mdrun, but no change to an included file', async () => {
    const given = gromacs(ARGON, { ...steady, integrator: 'velocity-verlet' });
    const { home } = given;
    const script =
      'if [ -e "$0" ] && [ "$2" = mdrun ]; then echo out of luck; exit 3; fi; exec "$@"';
    given.setup.system.external.command = ['sh', '-c', script, join(home, 'crash'), GMX];
    const states = { A: { cv: 'bond', max: 0.385 }, B: { cv: 'bond', min: 0.395 } };
    const setup = written({
      ...given.setup,
      states,
      sampling: { method: 'tps', from: 'A', to: 'B' },
    });
    const [output, options] = [fresh(), { seed: 1, workers: 1, external: setup }];
    await run(setup, { output, seed: 1, workers: 1, steps: 1 });
    writeFileSync(join(home, 'crash'), '');
    await expect(resume(output, { ...options, steps: 50 })).rejects.toThrow(
      /status 3\. Its log ends with:\n {2}out of luck/,
    );
    rmSync(join(home, 'crash'));
    const steps = (await analyze(output)).steps + 2;
    expect(await resume(output, { ...options, steps })).toMatchObject({ steps });
    appendFileSync(join(home, 'argon.itp'), '; later\n');
    await expect(resume(output, options)).rejects.toThrow(/argon\.itp has changed since/);
    await allGone(given);
  });
});

test.each([
  ['Tcoupl = Nose-Hoover', /:2: "Tcoupl = Nose-Hoover".*does not hold its variables/],
  ['pcoupl = C-rescale ; a comment', /barostat/],
  ['pull_coord1_rate = 0.01', /depend on time/],
  ['electric-field-x = 1 5 0 0', /depend on time/],
  [
    'pull-coord2-expression = x1-t\npull = yes',
    /:2: "pull-coord2-expression = x1-t".*reads the time/,
  ],
  ['disre-weighting = Equal\ndisre = simple', /not those of a potential/],
  ['integrator = bd', /velocity-verlet or baoab/],
])('GROMACS parameters with %j are refused', async (line, message) => {
  const harmless = 'annealing = no no\npcoupl = No\nelectric-field-y = 1 0 0 0\nfreezegrps =\n';
  const inert = 'pull = yes\npull-coord2-expression = sqrt(x1)-tan(x1)\ndisre-weighting = equal';
  await readParameters(written(harmless + inert, 'mdp'));
  await expect(readParameters(written(`; tcoupl = yes\n${line}`, 'mdp'))).rejects.toThrow(message);
});

test.each([
  ['-ei', 'depend on time'],
  ['--nsteps', 'rarepath ends each trajectory'],
  ['-rerun', 'a frame of its own'],
])('mdrun with %s is refused', async (flag, reason) => {
  await expect(checkMdrun(['-nb', 'cpu', flag, '1'])).rejects.toThrow(
    new RegExp(`"${flag}".*${reason}`),
  );
});

test('mdrun takes a bias from PLUMED unless it has a memory', async () => {
  const biased = (bias) =>
    checkMdrun(['-plumed', written(`d: DISTANCE ATOMS=1,2 # no METAD\n${bias}\n`, 'dat')]);
  await expect(biased('RESTRAINT ARG=d AT=1 KAPPA=5 LABEL=TIME')).resolves.toBeUndefined();
  await expect(biased('m: METAD ARG=d PACE=5')).rejects.toThrow(/\.dat:2: remove METAD/);
});
