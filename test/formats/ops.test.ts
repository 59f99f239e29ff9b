// On files that OpenPathSampling wrote, against what it reads from them itself: see write-ops.py.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';

import { expect, test } from '@jest/globals';
import fc from 'fast-check';

import { openFrameFile } from '../../lib/formats/frame-files.js';
import { OpsService } from '../../lib/formats/ops-service.js';
import { RarepathError, run } from '../../lib/index.js';
import { withSources } from '../../lib/jobs/sources.js';
import { resolveDynamics } from '../../lib/setup/resolve.js';
import { openSource } from '../../lib/setup/source.js';
import { findConditions, findFrame } from '../../lib/store/lookup.js';
import { createLine, Line } from '../../lib/support/line.js';
import { createStore } from '../../lib/jobs/open-store.js';
import { expectClose, fresh, root, threeWells, written } from '../support/helpers.js';

const fixture = (name) => readFileSync(join(root, 'test/fixtures/trajectories', name));
const expected = JSON.parse(String(fixture('ops.json')));
const bytes = Object.fromEntries(
  ['toy', 'openmm'].map((name) => [name, gunzipSync(fixture(`ops-${name}.nc.gz`))]),
);
const files = { toy: written(bytes.toy, 'nc'), openmm: written(bytes.openmm, 'nc') };

// A sound file needs no thread, and one takes a third of a second to start.
function read(name, key?) {
  const service = new OpsService();
  const { trajectories, notices } = service.open(files[name], key);
  const paths = trajectories.map(({ length }, i) =>
    Array.from({ length }, (_, frame) => {
      const [{ positions, velocities }] = service.frames(i, frame);
      return [...positions, ...velocities];
    }),
  );
  // JSON and OpenPathSampling differ on the sign of zero.
  return { paths: JSON.parse(JSON.stringify(paths)), notices };
}

test.each(
  Object.entries(expected).flatMap(([name, all]) => Object.keys(all).map((key) => [name, key])),
)('of %s snapshots, "%s" has the bits that OpenPathSampling reads', (name, key) => {
  expect(read(name, key)).toEqual({ paths: expected[name][key], notices: [] });
});

test('with no key it takes the final conditions, or else the last step', () => {
  expect(read('openmm').paths).toEqual(expected.openmm.final_conditions);
  const { paths, notices } = read('toy');
  expect(notices).toEqual([`${files.toy}: taking the last step, with 3 path(s)`]);
  expect(paths.sort()).toEqual([0, 1, 2].flatMap((i) => expected.toy[`A ${i}`]).sort());
});

test('a wrong key lists the choices', () => {
  expect(() => read('toy', 999)).toThrow(
    /no tag, trajectory or ensemble "999". It has \d+ trajectories.*"backward".*"A 1"/,
  );
  expect(() => read('toy', 'note')).toThrow('holds no snapshot, trajectory, sample or sample set');
});

test('FILE:KEY chooses, and only the snapshots of OpenMM are converted to other units', async () => {
  const vectors = [
    [20, 0, 0],
    [5, 30, 0],
    [0, 10, 40],
  ];
  const particles = [0, 4, 8].map((x) => ({ position: [x, 0, 0], mass: 40 }));
  const engine = { integrator: 'velocity-verlet', timestep: 0.01 };
  const system = { dimensions: 3, box: { vectors }, particles, potentials: [] };
  const { setup } = await resolveDynamics(await openSource({ units: 'real', system, engine }));
  const store = await createStore({ output: fresh() }, { setup });
  const notices = [];
  await withSources(setup, { onNotice: (notice) => notices.push(notice) }, async (sources) => {
    const [path] = await findConditions(store, `${files.openmm}:0`, sources.read);
    const { positions, velocities } = path.snapshot(1);
    // The unit of time that goes with angstroms, daltons and kcal/mol is 0.04888821 ps.
    const wanted = expected.openmm[0][0][1].map((value, i) => value * (i < 9 ? 10 : 0.4888821));
    expectClose([...positions, ...velocities], wanted, 1e-7);
  });
  expect(notices).toEqual([]);
  await withSources(setup, {}, (sources) =>
    expect(findFrame(store, `${files.toy}:two: paths`, sources.read)).rejects.toThrow(
      'has 2 coordinates, but the system has 9',
    ),
  );
  await store.close();
});

test('a run starts from the last step of OpenPathSampling', async () => {
  const sampling = {
    method: 'mistis',
    transitions: [{ from: 'A', to: 'B', cv: 'toA', values: [0.2, 0.3, 0.4] }],
    initial: { method: 'paths', file: files.toy },
  };
  const setup = threeWells({ engine: { stepsPerFrame: 4 }, sampling });
  const result = await run(setup, { output: fresh(), steps: 3000, workers: 1, seed: 1 });
  expect(result.equilibrationSteps).toBeLessThan(1500);
  expect(result.rates[0].value).toBeGreaterThan(0);
});

test('a damaged file gives frames or a clear error', async () => {
  const damage = fc.array(fc.tuple(fc.nat(bytes.openmm.length - 1), fc.nat(255)), {
    minLength: 10,
    maxLength: 100,
    size: 'max',
  });
  const property = fc.asyncProperty(fc.noBias(damage), async (edits) => {
    const damaged = Buffer.from(bytes.openmm);
    for (const [at, byte] of edits) damaged[at] = byte;
    const file = written(damaged, 'nc');
    let opened;
    try {
      opened = await openFrameFile(file);
      for (const { length, frame } of opened.series) expect(frame(length - 1)).toBeDefined();
    } catch (error) {
      if (!(error instanceof RarepathError && error.message.includes(file))) throw error;
    } finally {
      await opened?.close();
    }
  });
  await fc.assert(property, { numRuns: 3 * Number(process.env.FUZZ_TIMES ?? 1) });
  await expect(openFrameFile(written(bytes.toy.subarray(0, 99_999), 'nc'))).rejects.toThrow(
    /cannot read .*, which is damaged .*: truncated file/,
  );
});

test('a thread that never answers is given up for good', () => {
  const [near] = createLine();
  const line = new Line(near, { seconds: 0.02, farewell: 'it hangs' });
  for (const method of ['open', 'frames']) expect(() => line.call(method)).toThrow('it hangs');
  near.port.close();
});
