// Runs pool whatever the order of the keys of their setups, and however many they are.
import { existsSync, readdirSync, readFileSync, readlinkSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';

import { expect, test } from '@jest/globals';

import { analyze, report, run, tabulate } from '../../lib/index.js';
import { readRuns } from '../../lib/jobs/pool-runs.js';
import { readRun } from '../../lib/jobs/read-run.js';
import {
  aroundWells,
  doubleWell,
  expectClose,
  fresh,
  root,
  threeWells,
  WELLS,
  written,
} from '../support/helpers.js';
import { sShooting, walker, windows } from '../support/walker.js';

async function sampled(setup, steps, seed) {
  const output = fresh();
  await run(setup, { output, steps, seed, workers: 1 });
  return output;
}

const rotated = (list) => [...list.slice(1), ...list.slice(0, 1)];

/** With the first key of every mapping last. Of three states, that is an order that is not its own inverse. */
function reordered(tree) {
  if (Array.isArray(tree)) return tree.map(reordered);
  if (typeof tree !== 'object' || tree === null) return tree;
  return Object.fromEntries(
    rotated(Object.entries(tree)).map(([key, value]) => [key, reordered(value)]),
  );
}

/** The numbers of a result by name. The movers of MISTIS are named after their targets in the setup's order. */
function byName({ rates, fluxes, moves, transitionPaths, populations = [], committors }) {
  const entries = [
    ...[...rates, ...fluxes].map(({ from, to = 'flux', value, error }) => [
      `${from} ${to}`,
      value,
      error,
    ]),
    ...moves.map(({ name, attempts, accepted }) => [
      name.replaceAll('C,B', 'B,C'),
      attempts,
      accepted,
    ]),
    ...(transitionPaths?.channels ?? []).map(({ from, to, probability }) => [
      `${from} ${to}`,
      probability.value,
    ]),
    ...populations.map(({ state, value }) => [state, value]),
    ...(committors?.frames ?? []).map(({ index, counts, cvs }) => [
      `${index}`,
      counts.A,
      counts.B,
      cvs.x,
    ]),
  ].sort(([a], [b]) => a.localeCompare(b));
  // The jackknife of S-shooting cuts the chains, one after another, into groups. So its errors depend on their order.
  const hasGroups = populations.length > 0;
  return {
    names: entries.map(([name]) => name),
    numbers: entries.flatMap(([, ...numbers]) => numbers.slice(0, hasGroups ? 1 : 3).map(Number)),
  };
}

/** Each file is renumbered in one order of the two, and taken as it is in the other. */
async function expectSameEitherWay(files) {
  const [forward, backward] = [await analyze(files), await analyze(files.toReversed())].map(byName);
  expect(forward.names).toEqual(backward.names);
  expect(forward.numbers.filter((number) => number > 0).length).toBeGreaterThan(3);
  expectClose(forward.numbers, backward.numbers, 1e-9);
}

const { A, B } = aroundWells([0.25, 0.4]);
const mistis = (transitions) => threeWells({ sampling: { method: 'mistis', transitions } });
const committor = {
  ...doubleWell({
    cvs: { x: doubleWell().cvs.x, twice: { type: 'expression', formula: '2 * x' } },
  }),
  sampling: { method: 'committor', points: { positions: [[-0.2], [0.1]] } },
};

test.each([
  [
    'MSTIS with flux runs',
    threeWells({ sampling: { moves: { shooting: 1, repex: 1, outer: 1 } } }),
    1000,
  ],
  ['TPS', threeWells({ sampling: { method: 'tps' } }), 300],
  ['RETIS', doubleWell(), 300],
  ['S-shooting', walker({ ...sShooting, umbrella: windows }), 200],
  ['committors', committor, 100],
])('%s pools in any order of keys', async (_, setup, steps) => {
  await expectSameEitherWay([
    await sampled(setup, steps, 1),
    await sampled(reordered(setup), steps, 2),
  ]);
});

test('MISTIS pools in any order of its transitions and their targets', async () => {
  const one = mistis([
    { from: 'A', to: ['B', 'C'], ...A },
    { from: 'B', to: 'A', ...B },
  ]);
  const other = mistis([
    { from: 'B', to: ['A'], ...B },
    { from: 'A', to: ['C', 'B'], ...A },
  ]);
  await expectSameEitherWay([
    await sampled(one, 1000, 1),
    await sampled(reordered(other), 1000, 2),
  ]);
});

test('a file of an earlier version pools with a run of its setup in another order', async () => {
  const old = written(
    gunzipSync(readFileSync(join(root, 'test/fixtures/format-2-mstis.h5.gz'))),
    'h5',
  );
  const { setup, seed } = await readRun(old);
  const again = JSON.parse(setup);
  delete again.sampling.initial;
  const files = [old, await sampled(reordered(again), 500, seed + 1)];
  await expectSameEitherWay(files);
  expect((await report(files.toReversed(), { cvs: ['x'] })).result.seeds).toEqual([seed + 1, seed]);
});

test('the figures of reordered runs do not depend on which comes first, and a table shows real differences', async () => {
  const respelt = threeWells({ cvs: { x: { type: 'position', atom: '0', axis: 'x' } } });
  const files = [await sampled(threeWells(), 3000, 1), await sampled(reordered(respelt), 3000, 2)];
  const curvesOf = async (order) => {
    const { figures } = await report(order, { cvs: ['x'] });
    return ['free-energy-x', 'committor-x', 'crossing-probability-from-B', 'path-lengths-from-C']
      .map((wanted) => figures.find(({ id }) => id === wanted).rows)
      .flatMap((rows) => rows.toSorted(([a], [b]) => a.localeCompare(b)))
      .map(([, x, y]) => [x, y]);
  };
  expectClose(await curvesOf(files), await curvesOf(files.toReversed()), 1e-9);

  const hotter = await sampled(
    reordered({ ...respelt, engine: { ...respelt.engine, temperature: 0.2 } }),
    10,
    3,
  );
  await expect(analyze([...files, hotter])).rejects.toThrow('their setups differ in "engine"');
  const { rows } = await tabulate([files[0], hotter, files[1]]);
  expect(rows.map((row) => [row.settings, row.files])).toEqual([
    [{ 'engine.temperature': 0.15 }, files],
    [{ 'engine.temperature': 0.2 }, [hotter]],
  ]);
});

test('the longest paths of a reordered run are found under their own state and CVs', async () => {
  // So short a step gives paths that are long enough to be kept.
  const setup = threeWells({ engine: { timestep: 0.002 } });
  const files = [await sampled(setup, 1, 1), await sampled(reordered(setup), 300, 2)];
  const [{ legend }, { tallies }] = await readRuns(files);
  const width = legend.cvs.length;
  legend.transitions.forEach(({ from }, transition) => {
    const [x, y] = WELLS[legend.states[from]];
    const paths = tallies[0].longest.of(transition);
    expect(paths.length).toBeGreaterThan(0);
    for (const { cvs } of paths) {
      const first = Object.fromEntries(
        [...cvs.subarray(0, width)].map((value, i) => [legend.cvs[i], value]),
      );
      // A trace starts within a few frames of the edge of its state, at 0.2.
      expect(Math.hypot(first.x - x, first.y - y)).toBeLessThan(0.25);
    }
  });
});

const OPEN_FILES = '/proc/self/fd';
if (!existsSync(OPEN_FILES))
  console.warn(`Skipping the count of open files, since there is no ${OPEN_FILES}.`);

(existsSync(OPEN_FILES) ? test : test.skip)(
  'a report opens its files one after another',
  async () => {
    const files = [];
    for (let seed = 1; seed <= 5; seed++)
      files.push(realpathSync(await sampled(doubleWell(), 100, seed)));
    const isRunFile = (descriptor) => {
      try {
        return files.includes(readlinkSync(join(OPEN_FILES, descriptor)));
      } catch {
        return false; // It was closed meanwhile.
      }
    };
    let most = 0;
    const watch = setInterval(
      () => (most = Math.max(most, readdirSync(OPEN_FILES).filter(isRunFile).length)),
      1,
    );
    const made = await report(files).finally(() => clearInterval(watch));
    // One may be closed, and the next opened, while they are counted.
    expect([1, 2]).toContain(most);
    expect(made.toHtml()).toMatch(/<h1>\d+\.h5 and 4 more runs<\/h1>\n.*500 steps in 5 chain/);
  },
);
