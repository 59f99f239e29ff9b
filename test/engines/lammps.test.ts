// Against Debian's LAMMPS. Expected values come from the core, which shares no code with it.
import { appendFileSync, cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';

import { expect, test } from '@jest/globals';
import { parse } from 'yaml';

import {
  allIn,
  analyze,
  createEngine,
  energy,
  kineticEnergy,
  md,
  momentum,
  openStore,
  Random,
  report,
  resume,
  run,
  Volume,
} from '../../lib/index.js';
import { resolveRun } from '../../lib/setup/resolve.js';
import { openSource } from '../../lib/setup/source.js';
import { restoreSetup, storeSetup } from '../../lib/setup/stored-setup.js';
import {
  allGone,
  distance,
  drawn,
  engineFor,
  expectReversible,
  expectSame,
  forward,
  gro,
  noting,
  pidsIn,
  place,
  rigidShot,
  soon,
  WATERS,
  where,
} from '../support/external.js';
import { cli, fresh, outcome, root, startCli, written } from '../support/helpers.js';
import { expectAgreement } from '../support/statistics.js';

const example = (name) => parse(readFileSync(join(root, `examples/${name}.yaml`), 'utf8'));

function dimer({ engine = {}, external = {}, ...rest } = {}) {
  const { home, scratch } = place();
  cpSync(join(root, 'examples/lammps'), home, { recursive: true });
  const setup = { ...example('lammps/wca-dimer'), ...rest };
  const [input, command] = [join(home, 'in.dimer'), noting(home, 'lmp')];
  setup.system.external = { program: 'lammps', input, command, scratch, ...external };
  setup.engine = { ...setup.engine, ...engine };
  return { setup, home, scratch };
}

/** The foot of the barrier, which is crossed often enough to measure in seconds. */
const FOOT = {
  states: { A: { cv: 'bond', max: 1.18 }, B: { cv: 'bond', min: 1.215 } },
  sampling: {
    method: 'retis',
    fluxFrames: 20,
    interfaces: { A: { cv: 'bond', values: [1.18, 1.195] } },
  },
};
const BATH = {
  integrator: 'langevin',
  temperature: 1,
  friction: 5,
  totalEnergy: undefined,
  zeroMomentum: false,
};

where('lmp', [['-log', 'none', '-in', '/dev/null']])('LAMMPS', () => {
  test('follows the core frame by frame, stops on its frame, and can be reversed', async () => {
    const own = example('wca-dimer');
    const core = await engineFor({ ...own, engine: { ...own.engine, stepsPerFrame: 5 } });
    const lammps = await engineFor(dimer().setup);
    const start = drawn(lammps);
    expect(
      kineticEnergy(core.system, start.velocities) + core.energies(start.positions).total,
    ).toBeCloseTo(9, 9);
    expect(distance(momentum(core.system, start.velocities), [0, 0])).toBeLessThan(1e-12);
    const inside = allIn(new Volume({ cv: 'bond', max: 1.15 }));
    for (const stop of [inside.stopForward(), inside.stopBackward()]) {
      const [got, wanted] = [lammps, core].map((one) =>
        one.propagate(start, { stop, random: new Random(1) }),
      );
      expect([got.ending, got.path.length]).toEqual(['stopped', wanted.path.length]);
      for (let i = 0; i < got.path.length; i++)
        expectSame(got.path.snapshot(i), wanted.path.snapshot(i), 1e-8);
    }
    expect(lammps.mdSteps).toBe(core.mdSteps);
    const { positions } = forward(core, start, 200).snapshot(199);
    expect(
      distance(lammps.energies(positions).forces, core.energies(positions).forces),
    ).toBeLessThan(1e-8);
    expectReversible(lammps, start, 40, 1e-9);
  });

  test('gives the crossing probabilities and the flux of the core', async () => {
    const own = example('wca-dimer');
    const core = { ...own, ...FOOT, engine: { ...own.engine, stepsPerFrame: 5 } };
    const wanted = await run(core, { output: fresh(), steps: 10_000, seed: 1, workers: 1 });
    const got = await run(dimer(FOOT).setup, { output: fresh(), steps: 700, seed: 2, workers: 1 });
    got.interfaces.forEach(({ probability }, i) =>
      expectAgreement(probability, wanted.interfaces[i].probability, 0.15),
    );
    expectAgreement(got.fluxes[0], wanted.fluxes[0], 0.15);
  });

  test('keeps its temperature over restarts at every step, and a seed decides a trajectory', async () => {
    const { home } = place({
      gas: 'units metal\nlattice sc 9\nregion box block 0 10 0 10 0 10\ncreate_box 1 box\ncreate_atoms 1 box\nmass 1 40',
    });
    const engine = await engineFor({
      units: 'gromacs',
      system: { external: { program: 'lammps', input: join(home, 'gas') } },
      engine: { integrator: 'langevin', timestep: '10 fs', temperature: 300, friction: '4/ps' },
    });
    let frame = drawn(engine);
    const first = forward(engine, frame, 3, 7).snapshot(2);
    for (let seed = 0; seed < 40; seed++) frame = forward(engine, frame, 2, seed).snapshot(1);
    // If each start took its half step of friction twice, it would lose half of its heat.
    const value = kineticEnergy(engine.system, frame.velocities);
    expectAgreement({ value, error: value * Math.sqrt(2 / 3000) }, 1500 * 0.00831446 * 300, 0.03);
    expect(forward(engine, drawn(engine), 3, 7).snapshot(2)).toEqual(first);
    expect(forward(engine, drawn(engine), 3, 8).snapshot(2)).not.toEqual(first);
  });

  test('finds what SHAKE holds, in a triclinic box and other units', async () => {
    const atoms = WATERS.flatMap((sites, n) =>
      sites.slice(0, 3).map((site, i) => {
        const xyz = site.map((x) => 10 * x).join(' ');
        return `${10 * n + i + 1} ${n + 1} ${i ? '2 0.417' : '1 -0.834'} ${xyz}`;
      }),
    );
    const { home } = place({
      'names.gro': gro(WATERS, ['OW', 'HW1', 'HW2'], 'SOL'),
      'the water.data': [
        'water\n\n24 atoms\n16 bonds\n8 angles\n2 atom types\n1 bond types\n1 angle types',
        '0 24 xlo xhi\n0 24 ylo yhi\n0 24 zlo zhi\n3 -2 1 xy xz yz\n\nMasses\n\n1 16\n2 1\n\nAtoms\n',
        ...atoms.toReversed(),
        '\nBonds\n',
        ...WATERS.flatMap((_, n) =>
          [2, 3].map((h) => `${2 * n + h - 1} 1 ${10 * n + 1} ${10 * n + h}`),
        ),
        '\nAngles\n',
        ...WATERS.map((_, n) => `${n + 1} 1 ${10 * n + 2} ${10 * n + 1} ${10 * n + 3}\n`.trim()),
        '',
      ].join('\n'),
      input: `units real\natom_style full\nread_data "the water.data"
        pair_style lj/cut/coul/cut 11\npair_coeff * * 0 1\npair_coeff 1 1 0.1521 3.1507
        bond_style harmonic\nbond_coeff 1 450 0.9572\nangle_style harmonic\nangle_coeff 1 55 104.52
        fix rigid all rattle 1e-10 100 0 &\n b 1 a 1 # all of it`,
    });
    const engine = await engineFor({
      units: 'gromacs',
      system: {
        external: {
          program: 'lammps',
          input: join(home, 'input'),
          structure: join(home, 'names.gro'),
        },
      },
      engine: {
        integrator: 'velocity-verlet',
        timestep: '2 fs',
        stepsPerFrame: 2,
        temperature: 300,
      },
      cvs: { bond: { type: 'distance', atoms: ['SOL1:OW', 'SOL2:OW'] } },
    });
    const { box, constraints } = engine.system;
    expect(distance(box.vectors.flat(), [2.4, 0, 0, 0.3, 2.4, 0, -0.2, 0.1, 2.4])).toBeLessThan(
      1e-12,
    );
    expect(constraints.atoms.slice(0, 6)).toEqual([0, 1, 0, 2, 1, 2]);
    expect(
      distance(
        constraints.length,
        WATERS.flatMap(() => [0.09572, 0.09572, 0.15139]),
      ),
    ).toBeLessThan(1e-6);
    expectReversible(engine, rigidShot(engine, { at: 4, sites: 3 }), 10, 1e-7, 1e-5);
  });

  test('a blow-up ends one trajectory, and not the run', async () => {
    const engine = await engineFor(dimer().setup);
    const start = drawn(engine);
    const before = forward(engine, start, 5).snapshot(4);
    const wild = { ...start, velocities: start.velocities.map((v) => 1e9 * v) };
    expect(engine.propagate(wild, { maxFrames: 500, random: new Random(1) }).ending).toBe(
      'blow-up',
    );
    expect(forward(engine, start, 5).snapshot(4)).toEqual(before);
  });

  test('after a crash and a hang, a run resumes as if it had had neither', async () => {
    const given = dimer({
      ...FOOT,
      sampling: { ...FOOT.sampling, fluxFrames: undefined },
      engine: BATH,
    });
    const { setup, home } = given;
    const [output, options] = [fresh(), { seed: 3, workers: 1 }];
    const sending = (signal) => {
      let [isSent, first] = [false, Infinity];
      const onProgress = ({ result: { steps } }) => {
        first = Math.min(first, steps);
        if (!isSent && steps > first) isSent = process.kill(pidsIn(home).at(-1), signal);
      };
      return { ...options, steps: 1e6, onProgress, checkpointEvery: 0.05 };
    };
    await expect(run(setup, { ...sending('SIGSEGV'), output })).rejects.toThrow(
      /was ended by SIGSEGV\. Its log ends with:\n[^]*Segmentation/,
    );
    const impatient = { system: { external: { ...setup.system.external, timeout: '2s' } } };
    await expect(resume(output, { ...sending('SIGSTOP'), external: impatient })).rejects.toThrow(
      /gave no result for 2 s, and was ended.*Its log ends with:\n[^]*Loop time/,
    );
    await allGone(given);
    const steps = (await analyze(output)).steps + 10;
    const unbroken = await run(setup, { ...options, steps, output: fresh() });
    expect(outcome(await resume(output, { ...options, steps, external: setup }))).toEqual(
      outcome(unbroken),
    );

    // The file alone starts nothing, and does not say how to.
    await allGone(given);
    rmSync(join(home, 'pids'));
    await expect(resume(output)).rejects.toThrow('Name the setup again: --external');
    await report(output);
    const store = await openStore(output);
    const stored = store.engines.get(0);
    expect(() => stored.energies(stored.system.positions)).toThrow(
      'which a run file does not start',
    );
    await store.close();
    expect(pidsIn(home)).toEqual([]);
    appendFileSync(join(home, 'dimer.data'), '\n');
    const { stderr } = await cli('resume', output, '--external', written(setup));
    expect(stderr).toMatch(/dimer\.data has changed since/);
  });

  test('makes moves in parallel from hot first paths, and a kill leaves nothing behind', async () => {
    const interfaces = { A: { cv: 'bond', values: [1.18, 1.19, 1.2] } };
    const sampling = {
      method: 'retis',
      interfaces,
      initial: { method: 'visit-all', temperature: 2 },
    };
    const given = dimer({ ...FOOT, sampling, engine: BATH });
    const options = { output: fresh(), steps: 20, workers: 2, parallel: 'moves' } as const;
    expect(await run(given.setup, options)).toMatchObject({ steps: 20, parallel: { moves: 2 } });
    await allGone(given);

    const before = pidsIn(given.home).length;
    const { child, exit } = startCli('md', written(given.setup), '--steps', 1e9);
    await soon(() => pidsIn(given.home).length === before + 2);
    // It could not even see its input close.
    process.kill(pidsIn(given.home).at(-1), 'SIGSTOP');
    child.kill('SIGKILL');
    await exit;
    await allGone(given);
  });

  test('md keeps the energy, and a cancel ends a program that hangs', async () => {
    const given = dimer();
    const { averages } = await md(given.setup, { steps: 2000, seed: 1 });
    expect(averages.totalEnergy).toBeCloseTo(3, 1);
    const controller = new AbortController();
    const onProgress = () => {
      if (!controller.signal.aborted) process.kill(pidsIn(given.home).at(-1), 'SIGSTOP');
      controller.abort();
    };
    await md(given.setup, { steps: 1e9, signal: controller.signal, onProgress });
    await allGone(given);
  });

  test('with a closure, the program and its folder go when the job ends', async () => {
    const given = dimer(FOOT);
    const setup = { ...given.setup, cvs: { ...given.setup.cvs, own: () => 1 } };
    await run(setup, { output: fresh(), steps: 1, seed: 1 });
    await md(setup, { steps: 10 });
    await allGone(given);
  });

  test('a run does not go on with other variables in the command', async () => {
    const { setup, home } = dimer();
    appendFileSync(join(home, 'in.dimer'), 'pair_coeff 1 1 ${e} 1\n');
    const { external } = setup.system;
    const having = (e) => ({
      ...setup,
      system: { external: { ...external, command: ['lmp', '-v', 'e', e] } },
    });
    const stored = storeSetup((await resolveRun(await openSource(having(1)))).setup);
    const again = await openSource(restoreSetup(stored, { external: having(2) }));
    await expect(resolveRun(again)).rejects.toThrow('other variables (-var)');
  });

  /** Two atoms, of which the first is at x = 1, and has a charge. */
  function pairWith(lines, files = {}, command = ['lmp']) {
    const { home } = place({
      ...files,
      in: `units lj\natom_style full\nregion b block -5 5 -5 5 -5 5\ncreate_box 1 b bond/types 1
        create_atoms 1 single 1 0 0\ncreate_atoms 1 single 0 2 0\nmass 1 1\nset atom 1 charge 1
        bond_style harmonic\nbond_coeff 1 1 1\npair_style zero 1\npair_coeff * *\n${lines}`,
    });
    return {
      units: 'reduced',
      system: { external: { program: 'lammps', input: join(home, 'in'), command } },
      engine: { integrator: 'velocity-verlet', timestep: 0.005, stepsPerFrame: 20 },
    };
  }
  const TRAP = 'variable f atom -4*x\nfix trap all addforce v_f 0 0';

  test('a force with no energy integrates, but reports none', async () => {
    const engine = await engineFor(pairWith(TRAP));
    const { positions } = engine.system;
    const end = forward(engine, { positions, velocities: positions.map(() => 0) }, 11).snapshot(10);
    expect(end.positions[0]).toBeCloseTo(Math.cos(2), 4);
    expect(engine.hasEnergies).toBe(false);
    expect(() => engine.energies(positions)).toThrow(
      /in:14: "fix trap all addforce" needs the keyword "energy"/,
    );
  });

  test.each([
    [`variable e atom 2*x^2\n${TRAP} energy v_e`, 2],
    ['variable f equal 3\nfix push all addforce v_f 0 0', -3],
    [
      'variable f atom -4*x\nvariable e atom 2*q*x^2\ngroup g id 1\nfix trap g efield v_f 0 0 energy v_e',
      2,
    ],
    [
      'variable f atom -y\nvariable g atom -x\nvariable e atom x*y+1\nfix saddle all addforce v_f v_g 0 energy v_e\nfix w all restrain bond 1 2 1 1 0',
      7,
    ],
  ])('the energy of %j is %d', async (lines, wanted) => {
    const notices = [];
    const { total } = await energy(pairWith(lines), { onNotice: (text) => notices.push(text) });
    expect([total, notices]).toEqual([expect.closeTo(wanted, 9), []]);
  });

  const table = (factor) => {
    const rows = Array.from({ length: 50 }, (_, i) => [i + 1, (i + 1) / 10]);
    return `T\nN 50\n\n${rows.map(([n, r]) => `${n} ${r} ${(5 - r) ** 2} ${factor * (5 - r)}\n`).join('')}`;
  };
  const TABLE = 'pair_style table spline 500\npair_coeff * * table T 4';

  test.each([
    [`variable e atom 4*x^2\n${TRAP} energy v_e`, /whose gradient is not its force/],
    [
      'variable f atom -(x>3)*(x-3)\nvariable e atom 0\nfix wall all addforce v_f 0 0 energy v_e',
      /whose gradient/,
    ],
    ['variable f atom y\nfix shear all addforce v_f 0 0', /not the gradient of any potential/],
    [TABLE, /forces in .*table.* are not the slope of its energies/],
  ])('the energy of %j is refused', async (lines, message) => {
    await expect(energy(pairWith(lines, { table: table(1) }))).rejects.toThrow(message);
  });

  test('a table whose forces are its slope has an energy', async () => {
    const { total } = await energy(pairWith(TABLE, { table: table(2) }));
    expect(total).toBeCloseTo((5 - Math.sqrt(5)) ** 2, 5);
  });

  test('a dependence on time is found behind a variable that only LAMMPS knows', async () => {
    const lines = 'variable s getenv PUSH\nvariable f equal ${s}\nfix push all addforce v_f 0 0';
    await expect(energy(pairWith(lines, {}, ['env', 'PUSH=step', 'lmp']))).rejects.toThrow(
      'its force depends on time',
    );
  });

  test('says what is wrong with the input', async () => {
    const { setup, home } = dimer();
    const baoab = { ...BATH, timestep: 0.002, integrator: 'baoab' };
    await expect(createEngine({ ...setup, engine: baoab })).rejects.toThrow('has no baoab');
    await expect(energy({ ...setup, units: 'real' })).rejects.toThrow('its units are reduced');
    appendFileSync(join(home, 'in.dimer'), 'pair_style nonsense\n');
    await expect(energy(setup)).rejects.toThrow(/status 1\. Its log[^]*Unrecognized pair style/);
  });
});
