import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';

import { expect, test } from '@jest/globals';

import { samplingStatus } from '../../lib/cli/progress.js';
import { run } from '../../lib/index.js';
import { cli, doubleWell, fresh, written } from '../support/helpers.js';

const json = async (...words) => JSON.parse((await cli(...words, '--json')).stdout);
const setup = written(doubleWell());

test('run, resume and analyze print one JSON object, and leave one file', async () => {
  const folder = fresh('données 1');
  mkdirSync(folder);
  const file = join(folder, '$(run) é.h5');
  const first = await json('run', setup, '-o', file, '--steps', '2e3', '--workers', 1, '--seed', 4);
  expect(first).toMatchObject({
    steps: 2000,
    seeds: [4],
    rates: [{ from: 'A', to: 'B', value: expect.any(Number), error: expect.any(Number) }],
  });
  const second = await json(
    'resume',
    file,
    '--until-error',
    '10%',
    '--max-time',
    '1h30m',
    '--seed',
    4,
  );
  expect(second.samplingSeconds).toBeGreaterThan(first.samplingSeconds);
  expect(await json('analyze', file)).toEqual(second);
  expect(readdirSync(folder)).toEqual(['$(run) é.h5']);
});

test('a log gets plain lines, and names stay text', async () => {
  const states = { A: { cv: 'x', max: -0.9 }, '<b>{bar}</b>': { cv: 'x', min: 0.9 } };
  const { stdout, stderr } = await cli(
    'run',
    written(doubleWell({ states })),
    '-o',
    fresh(),
    '--max-time',
    '5s',
    '--workers',
    1,
  );
  expect(stdout).toMatch(/^Rate A -> <b>{bar}<\/b>: \d\.\d+e-3 ± \d\.\de-\d per time unit/);
  expect(stderr).toMatch(/^(\[[\d.]+ s\] [ -~±]+\n)+$/);
  expect(stderr).toMatch(/A -> <b>{bar}<\/b> [\d.]+ ± [\d.]+% per time unit \| [\d.]+ s left/);
});

test('a run that is stopped in its preparation says so', async () => {
  const setup = written(doubleWell({ engine: { temperature: 0.004, timestep: 0.0002 } }));
  const { status, stdout } = await cli('run', setup, '-o', fresh(), '--max-time', '0.05s');
  expect([status, stdout]).toEqual([
    0,
    expect.stringMatching(/^RETIS: the run was still looking for its first paths.*\n.*time was up/),
  ]);
});

test('progress shows no error before there is a basis for one', async () => {
  const textAfter = async (steps) => {
    const result = await run(doubleWell(), { output: fresh(), steps, seed: 8, workers: 1 });
    return samplingStatus({ phase: 'sampling', result, seconds: 1 }).text;
  };
  expect(await textAfter(30)).toMatch(/^A -> B about [\d.e-]+ per time unit \| 30 steps$/);
  expect(await textAfter(5000)).toMatch(/^A -> B [\d.]+ ± [\d.]+% per time unit/);
});

test('energy and md ignore the sections that they do not need', async () => {
  const other = written(doubleWell({ sampling: { method: 'unheard-of' } }));
  expect(await json('energy', other)).toEqual({
    total: -1,
    terms: { 'double-well': -1 },
    forces: [[0]],
    platform: { name: 'cpu', reason: expect.stringContaining('256 particles') },
    virial: [[0]],
    units: expect.objectContaining({ energy: 'energy unit', pressureInBar: null }),
  });
  expect(await json('md', other, '--steps', 1000, '--threads', 2)).toMatchObject({
    mdSteps: 1000,
    averages: { pressure: null },
  });
  expect((await cli('energy', other)).stdout).toMatch(/total +-1\.0+\n/);
  expect((await cli('md', other, '--steps', 1000)).stdout).toMatch(
    /^1,000 MD steps.*\n +temperature/,
  );
});

test.each([
  [[], 'Name a command'],
  [['analyse', 'x.h5'], 'Did you mean analyze?'],
  [['run', setup], '--output: it is missing'],
  [['run', setup, '-o', fresh(), '--step', 5], 'Unknown argument: step'],
  [
    ['run', setup, '-o', fresh(), '--until-error', 5],
    '--until-error: expected a relative error between 0 and 1',
  ],
  [['run', setup, '-o', fresh(), '--max-time', 'soon'], '--max-time: expected a time such as 90s'],
  [['run', setup, '-o', fresh(), '--workers', 0], '--workers: expected a whole number from 1'],
  [['run', setup, '-o', join(fresh('none'), 'a.h5')], 'no such file or folder'],
  [['run', setup, '-o', setup, '--force'], '--output: it is the setup file itself'],
  [['energy', fresh('yaml')], 'cannot read'],
  [
    ['md', written(doubleWell({ engine: { timestep: 5 } })), '--steps', 1000],
    'the dynamics blew up',
  ],
])('mistake %# gets one line', async (words, message) => {
  const { status, stdout, stderr } = await cli(...words);
  expect([status, stdout]).toEqual([1, '']);
  expect(stderr).toMatch(/^rarepath: .*\n$/);
  expect(stderr).toContain(message);
});
