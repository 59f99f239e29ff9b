import { expect, test } from '@jest/globals';

import { MixingTally } from '../../lib/analysis/mixing-tally.js';
import { PathTree } from '../../lib/analysis/path-tree.js';
import { ReplicaTally } from '../../lib/analysis/replicas.js';
import { analyze, openStore, report, run } from '../../lib/index.js';
import { doubleWell, fresh } from '../support/helpers.js';

const legend = {
  ensembles: ['[0-]', '[0+]', '[1+]'],
  movers: ['first paths', 'swap', 'one-way shooting', 'reversal [0+]', 'two-way shooting'],
  transitions: [{ minus: 0, plus: [1, 2] }],
};
const row = (ensemble, replica, length = 9, oldIndex = -1, newIndex = -1) => ({
  samples: {
    ensemble: [ensemble],
    replica: [replica],
    length: [length],
    oldIndex: [oldIndex],
    newIndex: [newIndex],
  },
  sides: { direction: [] },
});

test('round trips, flow and exchanges follow the replicas', () => {
  const tally = new ReplicaTally(legend);
  const holders = [0, 1, 2];
  holders.forEach((replica, ensemble) => tally.addSample(row(ensemble, replica), 0, 0, 0));
  // Replica 0 goes up and comes back, one rung in ten steps.
  [0, 1, 1, 0].forEach((lower, i) => {
    [holders[lower], holders[lower + 1]] = [holders[lower + 1], holders[lower]];
    for (const ensemble of [lower, lower + 1])
      tally.addSample(row(ensemble, holders[ensemble]), 0, 1, 10 * (i + 1));
  });
  expect([...tally.roundTrips]).toEqual([1]);
  expect([...tally.exchanges]).toEqual([0, 2, 0, 2, 0, 2, 0, 2, 0]);
  expect(tally.flow(1, 45)).toEqual({ up: 15, down: 20 });
});

test('a tree lines up shooting points through a reversal, and marks the paths with no old frame', () => {
  const tree = new PathTree(legend, 0);
  const moves = [
    [0, 10],
    [2, 12, 6, 6], // forward: frames 0 to 5 are old
    [3, 12], // now they are 6 to 11
    [2, 10, 8, 8], // forward: 6 and 7 are left
    [2, 7, 7, 4], // backward from 7: none is
    [4, 5, 3, 1],
  ];
  moves.forEach(([mover, ...path], step) => tree.addSample(row(1, 0, ...path), 0, mover, step));
  expect(
    tree.branches.map(({ growth, first, last, isDecorrelated }) => [
      growth,
      first,
      last,
      isDecorrelated,
    ]),
  ).toEqual([
    ['two-way', 0, 9, false],
    ['forward', 0, 11, false],
    ['forward', 11, 2, false],
    ['backward', 8, 2, true],
    ['two-way', 6, 2, true],
  ]);
  expect([tree.paths, tree.decorrelated]).toEqual([4, 2]);
});

test('decorrelated paths of fixed length are those that share no position with the last', async () => {
  const output = fresh();
  const sampling = { method: 'tps', from: 'A', to: 'B', length: 70, shooting: { type: 'one-way' } };
  await run(
    {
      ...doubleWell({
        engine: { timestep: 0.05, temperature: 0.5, friction: 3 },
        storage: { paths: 'all' },
      }),
      sampling,
    },
    { output, steps: 600, seed: 1, workers: 1 },
  );
  const store = await openStore(output);
  let previous = new Set(store.trajectories.first.values('x'));
  let [last, count] = [new Set(previous), 0];
  for (const step of [...store.steps].slice(1)) {
    const values = [...step.sampleSet.samples[0].path.values('x')];
    // The shooting point, which is the kept frame beside a new one, counts as new.
    const isNew = (x) => x !== undefined && !previous.has(x);
    last.delete(values.find((x, i) => !isNew(x) && (isNew(values[i - 1]) || isNew(values[i + 1]))));
    if (!values.some((x) => last.has(x))) [last, count] = [new Set(values), count + 1];
    previous = new Set(values);
  }
  await store.close();
  const [[, , counted]] = (await report(output)).figures.find(
    ({ id }) => id === 'decorrelated-paths',
  ).rows;
  expect(count).toBeGreaterThan(3);
  expect(counted).toBe(count);
});

test('analyze warns of a stuck replica, and of too few decorrelated paths', async () => {
  const [stuck, brief] = [fresh(), fresh()];
  const interfaces = { A: { cv: 'x', values: [-0.9, -0.8, -0.2] } };
  await run(doubleWell({ engine: { temperature: 0.06 }, sampling: { interfaces } }), {
    output: stuck,
    steps: 1000,
    seed: 1,
    workers: 1,
  });
  expect((await analyze(stuck)).warnings).toContainEqual(
    expect.stringMatching(/^Too few replicas have travelled from \[0\+\] up to \[2\+\]/),
  );
  await run(doubleWell(), { output: brief, steps: 30, seed: 1, workers: 1 });
  expect((await analyze(brief)).warnings).toContainEqual(
    expect.stringMatching(/^Only \d+ decorrelated path/),
  );
});

test('paths and ascents count by how long an ensemble holds them', () => {
  const mixing = new MixingTally({
    ensembles: ['[0+]', '[1+]'],
    transitions: [{ minus: null, plus: [0, 1] }],
  });
  // Ensemble, replica, generation and step. Replica 1 starts in [1+], and first goes down at step 6.
  const samples = [
    [0, 0, 0, 0],
    [1, 1, 0, 0],
    [1, 1, 1, 2],
    [0, 1, 1, 6],
    [1, 0, 0, 6],
    [0, 0, 0, 7],
    [1, 1, 1, 7],
  ];
  for (const sample of samples) mixing.addSample(...sample);
  // [1+] holds its paths for 2, 4 + 3 and 1 steps, and its ascents for 6, 1 and 3.
  expect(mixing.after(10)[1]).toEqual({ paths: 100 / 54, ascents: 100 / 46, untravelled: 0.6 });
});
