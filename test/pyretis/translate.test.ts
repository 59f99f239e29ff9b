// The sampling that an input gives, and the setup that `convert` writes.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

import { expect, test } from '@jest/globals';
import { parse } from 'yaml';

import { convertInput, createSampler } from '../../lib/index.js';
import { openSource } from '../../lib/setup/source.js';
import { fresh, root } from '../support/helpers.js';
import { dataOf, GAS, inputOf, resolved, WELL } from './inputs';

test('the example is the double well of the YAML example', async () => {
  const [ours, theirs] = await Promise.all(
    ['double-well.yaml', 'pyretis/retis.rst'].map((name) => resolved(join(root, 'examples', name))),
  );
  expect(theirs).toEqual(ours);
});

test('each ensemble gets its own move', async () => {
  const TIS = {
    shooting_moves: "['sh', 'sh', 'wt', 'wf']",
    n_jumps: 3,
    high_accept: 'True',
    sigma_v: 0.1,
    interface_sour: -0.8,
    interface_cap: 0.1,
  };
  const Ensemble = { interface: -0.3, 'tis n_jumps': 7 };
  expect((await dataOf(WELL, { TIS, Ensemble })).sampling).toMatchObject({
    interfaces: { A: { values: [-0.9, -0.6, -0.3], cap: 0.1 } },
    // A tenth, over the thermal speed of a half.
    shooting: { type: 'two-way', kick: 0.2 },
    shootingByEnsemble: {
      '[1+]': { type: 'web-throwing', subpaths: 3, source: -0.8, highAcceptance: false },
      '[2+]': { type: 'wire-fencing', subpaths: 7, kick: 0.2, highAcceptance: true },
    },
  });
  const { scheme } = await createSampler(inputOf(WELL, { TIS }));
  const movers = [...scheme.walk()].map(({ mover }) => mover.name);
  expect(movers.filter((name) => /^w\S+ shooting/.test(name))).toEqual([
    'web-throwing shooting [1+]',
    'wire-fencing shooting [2+]',
  ]);
  await expect(
    createSampler(inputOf(WELL, { TIS: { ...TIS, interface_sour: -0.5 } })),
  ).rejects.toThrow('source: it must lie before -0.6');
  const setup = await dataOf(WELL);
  for (const [shootingByEnsemble, problem] of [
    [{ '[3+]': {} }, 'no such ensemble'],
    [{ '[1+]': { subpaths: 2 } }, 'only wire fencing'],
  ] as const)
    await expect(
      createSampler({ ...setup, sampling: { ...setup.sampling, shootingByEnsemble } }),
    ).rejects.toThrow(problem);
});

test.each([
  ['tis', '[-0.9, -0.6, 0.9]', {}, [-0.6]],
  ['tis', '[-0.9, -0.6, 0.9]', { ensemble_number: 2, detect: -0.3 }, [-0.6, -0.3]],
  ['tis', '[-0.9, -0.9, 0.9]', { ensemble_number: 1 }, [-0.9]],
  ['tis-multiple', '[-0.9, -0.6, -0.3, 0.9]', {}, [-0.9, -0.6, -0.3]],
  ['make-tis-files', '[-0.9, -0.6, -0.3, 0.9]', {}, [-0.9, -0.6, -0.3]],
])('the ensembles of %s at %s with %j', async (task, interfaces, TIS, values) => {
  expect(await dataOf(WELL, { Simulation: { task, interfaces }, TIS })).toMatchObject({
    states: { A: { max: -0.9 }, B: { min: 0.9 } },
    sampling: { method: 'tis', interfaces: { A: { values } } },
  });
});

test('inputs that differ in any seed get different seeds', async () => {
  const seeds = [
    [5, 5],
    [5, 6],
    [6, 5],
    [0, 5],
  ].map(([a, b]) => dataOf(WELL, { Engine: { seed: a }, TIS: { seed: b } }));
  const found = (await Promise.all(seeds)).map(({ seed }) => seed);
  expect([found[0], new Set(found).size]).toEqual([5, 4]);
});

test.each([
  [WELL, { TIS: { shooting_move: 'ss', seed: 3 }, Orderparameter: { name: "'a: [b'" } }],
  [GAS, { Particles: { velocity: "{'generate': 'maxwell'}" } }],
  [WELL, { Simulation: { task: 'md-flux' } }],
])('convert writes the same setup %#', async (...layers) => {
  const [input, output] = [inputOf(layers[0], layers[1]), fresh('yaml')];
  const { notices } = await convertInput(input, { output });
  const text = readFileSync(output, 'utf8');
  expect(parse(text)).toEqual((await openSource(input)).data);
  expect(await resolved(output)).toEqual(await resolved(input));
  expect(text.match(/^#/gm)).toHaveLength(1 + notices.length);
  await expect(convertInput(input, { output })).rejects.toThrow('exists');
});
