// Umbrella sampling, S-shooting and committor shooting as runs: their input, files and resumption.
import { readFileSync } from 'node:fs';

import { describe, expect, test } from '@jest/globals';

import {
  analyze,
  createSampler,
  exportPath,
  openStore,
  Random,
  resume,
  run,
} from '../../lib/index.js';
import { cli, doubleWell, fresh, startCli, until, written } from '../support/helpers.js';
import { engine, peptide } from '../support/molecules.js';
import { pointsUnder, sShooting, walker, windows } from '../support/walker.js';

const populations = { region: 0.004, states: { A: 0.49, B: 0.49 } };
const positions = pointsUnder(() => 0, 25, new Random(1));
const METHODS = {
  umbrella: { method: 'umbrella', ...windows, sampler: 'monte-carlo' },
  's-shooting': { ...sShooting, umbrella: windows },
  'biased points': { ...sShooting, populations, points: { positions }, bias: 'x^2' },
  committor: { method: 'committor', points: { positions } },
};
const essence = (result) => ({ ...result, samplingSeconds: 0, stoppedBy: 0 });

async function sample(setup, options = {}) {
  const output = fresh();
  return { output, ...(await run(setup, { output, seed: 1, workers: 1, ...options })) };
}

test.each(Object.keys(METHODS))(
  '%s resumes bit for bit, takes more workers, and pools',
  async (name) => {
    const setup = walker(METHODS[name]);
    const [{ output, ...whole }, broken] = [
      await sample(setup, { steps: 300 }),
      await sample(setup, { steps: 77 }),
    ];
    expect(essence(await resume(broken.output, { steps: 300, workers: 1 }))).toEqual(
      essence(whole),
    );
    expect(essence(await analyze(broken.output))).toEqual(essence(whole));
    expect(await resume(output, { steps: 900, workers: 2 })).toMatchObject({
      steps: 900,
      chains: 2,
    });
    const other = await sample(setup, { steps: 50, seed: 2 });
    expect((await analyze([output, other.output])).steps).toBe(950);
  },
);

test('S-shooting survives kills', async () => {
  const { output } = await sample(walker(METHODS['s-shooting']), { steps: 10 });
  for (const least of [10, 1000]) {
    const before = Math.max(least, (await analyze(output)).steps);
    const { child, exit } = startCli(
      'resume',
      output,
      '--steps',
      1e9,
      '--workers',
      1,
      '--checkpoint-every',
      0.05,
    );
    await until(async () => (await analyze(output)).steps > before).finally(() =>
      child.kill('SIGKILL'),
    );
    await exit;
  }
  const steps = (await analyze(output)).steps + 10;
  const whole = await run(walker(METHODS['s-shooting']), {
    output: fresh(),
    steps,
    seed: 1,
    workers: 1,
  });
  expect(essence(await resume(output, { steps, workers: 1 }))).toEqual(essence(whole));
});

test('frames of a stored path get committors, and the transition states can be exported and shot again', async () => {
  const paths = await sample(
    { ...doubleWell(), sampling: { method: 'tps', from: 'A', to: 'B' } },
    { steps: 20 },
  );
  const notices = [];
  const sampling = {
    method: 'committor',
    points: { file: paths.output, every: 2 },
    transitionStates: [0.25, 0.75],
  };
  const { output, committors, stoppedBy } = await sample(
    { ...doubleWell(), sampling },
    { onNotice: (text) => notices.push(text) },
  );
  const { frames, transitionStates } = committors;
  expect(notices).toEqual([expect.stringMatching(`^${frames.length} of the \\d+ given frames`)]);
  expect([stoppedBy, frames[0].index, frames[1].index]).toEqual(['untilError', 1, 3]);
  expect(Math.max(...frames.map(({ error }) => error))).toBeLessThanOrEqual(0.05);

  const store = await openStore(output);
  expect([...store.snapshots].map((snapshot) => snapshot.positions[0])).toEqual(
    frames.map(({ cvs }) => cvs.x),
  );
  await store.close();
  const exported = await exportPath(output, { output: fresh('xyz'), path: 'transition_states' });
  expect(exported.frames).toBe(transitionStates.length);
  for (const points of [{ file: output, tag: 'transition_states' }, { file: exported.output }]) {
    const again = await sample(
      { ...doubleWell(), sampling: { method: 'committor', points } },
      { steps: 1 },
    );
    again.committors.frames.forEach(({ cvs }, i) =>
      expect(cvs.x).toBeCloseTo(frames[transitionStates[i]].cvs.x, 3),
    );
  }
});

test('a molecule goes through windows of a dihedral, and is shot from there', async () => {
  const setup = {
    units: 'gromacs',
    system: { ...peptide, constraints: 'h-bonds' },
    engine: {
      ...engine,
      timestep: '2 fs',
      stepsPerFrame: 5,
      maxFrames: 8,
      minimize: { maxIterations: 30 },
    },
    cvs: { turn: { type: 'dihedral', atoms: [0, 1, 4, 5] } },
    states: { A: { cv: 'turn', min: 0.7, max: 1.9 }, B: { cv: 'turn', min: 2.4, max: -2.6 } },
    sampling: {
      method: 's-shooting',
      region: { cv: 'turn', min: 2, max: 2.2 },
      pathTime: '100 fs',
      fit: ['50 fs', '100 fs'],
      umbrella: { cv: 'turn', range: ['95 deg', '165 deg'], windows: 3, stiffness: 300 },
    },
  };
  const { freeEnergy, correlation } = await sample(setup, { steps: 30 });
  for (const { center, mean } of freeEnergy.windows)
    expect(Math.abs(mean - center)).toBeLessThan(0.3);
  expect(correlation.points.at(-1).time).toBe(0.1);
});

describe('warnings', () => {
  const base = METHODS['s-shooting'];
  test.each([
    [
      /share only .* Use more windows/,
      { method: 'umbrella', ...windows, windows: 5, stiffness: 60 },
    ],
    [
      /of the probability lies beyond the range of x/,
      { method: 'umbrella', cv: 'x', range: [-1, 1], windows: 11 },
    ],
    [/The slope rises by/, { ...base, pathTime: 0.12, fit: [0.04, 0.12] }],
    [/one frame in the region, or none/, { ...base, region: { cv: 'x', min: -0.004, max: 0.004 } }],
    [/With 2 shooting point/, { ...sShooting, populations, points: { positions: [[0], [0.05]] } }],
  ])('%s', async (pattern, sampling) => {
    const { warnings, doubts, reliable, rates } = await sample(walker(sampling), { steps: 2500 });
    expect(warnings).toContainEqual(expect.stringMatching(pattern));
    expect(doubts.map(({ message }) => message)).toContainEqual(expect.stringMatching(pattern));
    expect([reliable, ...rates.map((rate) => rate.reliable)]).not.toContain(true);
  });

  test('a rate that its region biases ends the run at its error, and is not reliable', async () => {
    const sampling = { ...base, region: { cv: 'x', min: -0.004, max: 0.004 } };
    const { stoppedBy, reliable } = await sample(walker(sampling), { untilError: 0.3 });
    expect([stoppedBy, reliable]).toEqual(['unreliable', false]);
  });

  test('shots that reach no state are left out, and counted', async () => {
    const { warnings, committors, reliable } = await sample(
      walker(METHODS.committor, { engine: { maxFrames: 30 } }),
      { steps: 2500 },
    );
    expect(warnings).toContainEqual(
      expect.stringMatching(/of the shots reach no state within 30 frames/),
    );
    expect(committors.frames[0].shots).toBeLessThan(100);
    expect(reliable).toBe(false);
  });

  test('an error that the given points cannot reach does not keep a run going', async () => {
    const { steps, warnings } = await sample(walker(METHODS['biased points']), {
      untilError: 1e-4,
    });
    expect(steps).toBe(200 * positions.length);
    expect(warnings).toContainEqual(expect.stringMatching(/Only more points can lower the error/));
  });
});

describe('mistakes are named', () => {
  const base = METHODS['s-shooting'];
  const speed = {
    cvs: { x: { type: 'velocity', atom: 0, axis: 'x' } },
    engine: { integrator: 'baoab' },
  };
  test.each([
    [/sampling: .*one of "umbrella" and "populations"/, sShooting],
    [/sampling.points: it is missing/, { ...sShooting, populations }],
    [/sampling.fit: it must rise/, { ...base, fit: [0.3, 0.6] }],
    [/sampling.pathTime: it must span/, { ...base, pathTime: 0.001 }],
    [/sampling.bias: it describes "points"/, { ...base, bias: 'x' }],
    [/sampling.bias: .*"y"/, { ...METHODS['biased points'], bias: 'y^2' }],
    [/sampling.region: .*one range of x/, { ...base, region: { not: { cv: 'x', max: 0 } } }],
    [
      /sampling.umbrella.range: it must rise/,
      { ...base, umbrella: { ...windows, range: [1, -1] } },
    ],
    [
      /populations.states: that of B is missing/,
      { ...METHODS['biased points'], populations: { region: 1, states: { A: 1 } } },
    ],
    [
      /sampling.points: none of the 1 frame\(s\) lies in the region/,
      { ...base, points: { positions: [[1]] } },
    ],
    [
      /sampling.points: point 0 has 2 coordinates/,
      { method: 'committor', points: { positions: [[0, 0]] } },
    ],
    [
      /sampling.points: cannot read .*none.pdb/,
      { method: 'committor', points: { file: 'none.pdb' } },
    ],
    [/sampling.to: no state named "C"/, { ...METHODS.committor, to: 'C' }],
    [
      /storage.paths: the method committor stores no paths/,
      METHODS.committor,
      { storage: { paths: 'all' } },
    ],
    [/x depends on velocities/, METHODS.umbrella, speed],
  ])('%s', async (pattern, sampling, rest = {}) => {
    await expect(sample(walker(sampling, rest), { steps: 1 })).rejects.toThrow(pattern);
  });

  test('with their line, and where only ensembles will do', async () => {
    const file = written(
      readFileSync('examples/s-shooting.yaml', 'utf8').replace('[0.3, 0.5]', '[0.5, 0.3]'),
      'yaml',
    );
    expect((await cli('run', file, '-o', fresh())).stderr).toMatch(
      /yaml:\d+: sampling.fit: it must rise/,
    );
    await expect(createSampler(walker(base))).rejects.toThrow(
      /s-shooting has no ensembles of paths/,
    );
  });
});
