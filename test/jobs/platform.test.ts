// The platform of whole commands. This process has no GPU, and children get the host executor or no module.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

import { describe, expect, test } from '@jest/globals';

import { hasMachineCode } from '../../lib/engines/cuda.js';
import { slotOf } from '../../lib/engines/platform.js';
import {
  analyze,
  bootstrapInit,
  compile,
  createSampler,
  energy,
  equilibrate,
  exportPath,
  md,
  minimize,
  openStore,
  pathsampling,
  Random,
  resume,
  run,
  submit,
  visitAll,
} from '../../lib/index.js';
import { divide, placesOf } from '../../lib/parallel/division.js';
import { executor, ON_EXECUTOR, replaceCuda, WITHOUT_CUDA } from '../support/cuda.js';
import { doubleWell, execute, fresh, main, root, written } from '../support/helpers.js';

let loads = 0;
replaceCuda(() => {
  loads++;
  const devices = () => {
    throw new Error('there is no CUDA driver');
  };
  return { ...executor(), devices };
});

const WATCHED = { ...ON_EXECUTOR, CUDA_STAND_IN: join(root, 'test/support/watched-executor.cjs') };
const cliWith = (env, ...words) =>
  execute(process.execPath, [main, ...words], { env: { ...process.env, ...env } });
const onGpu = doubleWell({ engine: { platform: 'cuda' } });

test('the module is not loaded where it could not matter', async () => {
  const large = join(root, 'examples/argon.yaml');
  await energy(doubleWell());
  await energy(large, { platform: 'cpu' });
  expect(loads).toBe(0);
  expect((await energy(large)).platform).toEqual({
    name: 'cpu',
    reason: 'there is no CUDA driver',
  });
  expect(loads).toBe(1);
});

test('cuda with no device fails every command before it writes a file', async () => {
  const file = fresh();
  await compile(onGpu, { output: file });
  const [output, structure, platform] = [fresh(), fresh('xyz'), 'cuda'];
  for (const command of [
    () => run(onGpu, { output }),
    () =>
      run(
        { ...doubleWell(), sampling: { method: 'md' } },
        {
          output,
          platform,
          steps: 1,
        },
      ),
    () => md(file, { output, platform, steps: 1, trajectory: structure }),
    () => minimize(onGpu, { output: structure }),
    () => energy(onGpu),
    () => createSampler(onGpu),
    () => visitAll(file, { output, platform, state: ['A'] }),
    () => bootstrapInit(file, { output, platform }),
    () => equilibrate(file, { output, platform }),
    () => pathsampling(file, { output, platform }),
  ])
    await expect(command()).rejects.toThrow(
      /^the platform is cuda, but .*\. Use the platform auto or cpu\.$/,
    );
  expect([output, structure].filter(existsSync)).toEqual([]);
});

test('an unknown platform is refused in a setup and as an option', async () => {
  await expect(energy(written(doubleWell({ engine: { platform: 'gpu' } })))).rejects.toThrow(
    /engine\.platform: /,
  );
  await expect(energy(doubleWell(), { platform: 'gpu' })).rejects.toThrow(
    /^platform: .*Did you mean "cuda"/,
  );
  await expect(
    createSampler(doubleWell({ engines: { hot: { platform: 'cpu' } } })),
  ).rejects.toThrow(/engines\.hot\.platform: /);
});

test('a run on two GPUs uses both, and is resumed, pooled, exported and opened with none', async () => {
  const [output, log] = [fresh(), fresh('log')];
  const env = { ...WATCHED, EXECUTOR_DEVICES: '2', GPU_LOG: log };
  const made = await cliWith(env, 'run', written(onGpu), '-o', output, '--steps=10', '--workers=2');
  expect([made.status, made.stdout]).toEqual([
    0,
    expect.stringMatching(/^Platform: cuda \(2 x .*\), since it was asked for\.$/m),
  ]);
  expect(readFileSync(log, 'utf8').split('\n').sort()).toEqual(['', '0', '1']);
  expect((await analyze(output)).platform).toMatchObject({ name: 'cuda', devices: { length: 2 } });

  await expect(resume(output, { steps: 20, platform: 'cuda' })).rejects.toThrow('no CUDA driver');
  const resumed = await cliWith(
    WITHOUT_CUDA,
    'resume',
    output,
    '--steps=20',
    '--workers=1',
    '--json',
  );
  const reason = 'rarepath was built without CUDA, though the run file asks for cuda';
  expect(JSON.parse(resumed.stdout)).toMatchObject({
    steps: 20,
    platform: { name: 'cpu', reason },
  });
  expect(resumed.stderr).toContain(`Notice: Platform: cpu, since ${reason}.`);

  const other = fresh();
  await run(doubleWell(), { output: other, steps: 10, workers: 1 });
  expect((await analyze([output, other])).steps).toBe(30);
  const exported = await exportPath(output, { output: fresh('xyz'), ensemble: '[0+]' });
  expect(exported.frames).toBeGreaterThan(2);
  const store = await openStore(output);
  const start = { positions: Float64Array.of(-1), velocities: Float64Array.of(0) };
  const { path } = store.engines.get(0).propagate(start, { maxFrames: 5, random: new Random(1) });
  await store.close();
  expect(path.length).toBe(5);
});

test('a run that meets a CUDA error says so, and can be resumed', async () => {
  const output = fresh();
  await run(doubleWell(), { output, steps: 10, workers: 1 });
  const words = ['resume', output, '--platform=cuda', '--workers=1', '--steps=1e6'];
  const { status, stderr } = await cliWith({ ...WATCHED, GPU_FAILS_AFTER: '30' }, ...words);
  expect(status).toBe(1);
  expect(stderr).toMatch(/\nrarepath: GPU 0 .* failed: CUDA: the GPU fell off the bus\. .*\n$/);
  const { steps } = await analyze(output);
  expect(steps).toBeGreaterThanOrEqual(10);
  expect((await resume(output, { steps: steps + 5, workers: 1 })).steps).toBe(steps + 5);
});

test('auto gives a large system one worker a GPU, and says so at the start', async () => {
  const setup = {
    units: 'reduced',
    system: {
      box: { size: 9 },
      fill: [{ arrangement: 'fcc', count: 500 }],
      potentials: [{ type: 'lennard-jones', parameters: [{ epsilon: 1, sigma: 1, cutoff: 1.5 }] }],
    },
    engine: { integrator: 'baoab', timestep: 0.005, temperature: 1, friction: 1, maxFrames: 3 },
    cvs: { x: { type: 'position', atom: 0, axis: 'x' } },
    states: { A: { cv: 'x', max: -5 }, B: { cv: 'x', min: 15 } },
    sampling: { method: 'retis', interfaces: { A: { cv: 'x', values: [-5, -4] } } },
  };
  const words = ['run', written(setup), '-o', fresh(), '--max-time=1ms', '--json'];
  const { stdout, stderr } = await cliWith(ON_EXECUTOR, ...words);
  expect(stderr).toMatch(/^Notice: Platform: cuda \(.*\), since there are over 256 particles\.\n/);
  expect(JSON.parse(stdout).parallel).toEqual({ chains: 1, moves: 1, threads: 1 });
});

test.each([
  ['ptx', 'PTX was compiled with an unsupported toolchain'],
  ['image', 'no kernel image is available'],
])('where the driver cannot load the kernels (%s), auto takes the CPU', async (fault, words) => {
  const env = { ...ON_EXECUTOR, EXECUTOR_FAULT: fault };
  const large = join(root, 'examples/argon.yaml');
  const { platform, total } = JSON.parse((await cliWith(env, 'energy', large, '--json')).stdout);
  expect(platform).toEqual({ name: 'cpu', reason: expect.stringContaining(words) });
  expect(total).toBe((await energy(large, { platform: 'cpu' })).total);
  expect((await cliWith(env, 'energy', large, '--platform=cuda')).stderr).toMatch(
    /^rarepath: the platform is cuda, but the driver cannot load .*ARCHITECTURES=75\)\. Use the/,
  );
});

test('machine code serves the later GPUs of its own major version, and no others', () => {
  const build = { architectures: ['sm_75', 'sm_86', 'sm_100'] };
  const capabilities = ['7.0', '7.5', '8.0', '8.9', '9.0', '10.3', '12.0'];
  expect(capabilities.filter((capability) => hasMachineCode(build, { capability }))).toEqual([
    '7.5',
    '8.9',
    '10.3',
  ]);
});

describe('the division of cores', () => {
  const demands = { particles: 50_000, capacity: 4, isAsynchronous: true, isOnGpu: true };
  const plansFor = (resources) =>
    divide({ ranks: 1, mode: 'auto', chains: 0, ...resources }, demands);

  test('gives a move on a GPU no threads', () => {
    const shares = plansFor({ cores: 16 }).flatMap((plan) => [plan, ...plan.seats]);
    expect(new Set(shares.map(({ threads }) => threads))).toEqual(new Set([1]));
    expect(() => plansFor({ cores: 2, mode: 'threads' })).toThrow('no use for threads');
  });

  test.each([
    ['chains', { cores: 4, mode: 'chains' }, [0, 1, 2, 3]],
    ['the moves of several chains', { cores: 6 }, [0, 1, 2, 3, 4, 5]],
    ['ranks, of which the first spares a core', { cores: 2, ranks: 3 }, [0, 2, 3, 4, 5]],
  ])('numbers %s apart', (_, resources, wanted) => {
    const plans = plansFor(resources);
    const slots = placesOf(plans).flatMap(({ own, seats }, chain) =>
      (seats.length > 0 ? seats : [own]).map((place, i) => {
        const rank = String(plans[chain].seats[i]?.rank ?? 0);
        // Under mpirun in a batch job, Slurm's number is that of the script.
        return slotOf(place, { env: { OMPI_COMM_WORLD_LOCAL_RANK: rank, SLURM_LOCALID: '0' } });
      }),
    );
    expect(slots).toEqual(wanted);
  });

  test('lets a Slurm task that sees one GPU take it', async () => {
    const log = fresh('log');
    const env = { ...WATCHED, GPU_LOG: log, SLURM_LOCALID: '3' };
    expect(slotOf(undefined, { env })).toBe(3);
    const { stdout } = await cliWith(env, 'md', written(onGpu), '-n', 10, '--json');
    expect([JSON.parse(stdout).platform.name, readFileSync(log, 'utf8')]).toEqual(['cuda', '0\n']);
  });
});

test.each([
  [doubleWell(), {}, []],
  [doubleWell(), { gpus: 2 }, ['--gres=gpu:2']],
  [doubleWell(), { platform: 'cuda', ranks: 3 }, ['--gpus-per-task=1', '--platform=cuda']],
  [onGpu, {}, ['--gres=gpu:1']],
  [onGpu, { sbatch: ['--gres=gpu:a100:1'] }, ['--gres=gpu:a100:1']],
  [onGpu, { platform: 'cpu' }, ['--platform=cpu']],
])('submit asks for GPUs from a node that has none: %#', async (setup, options, wanted) => {
  const { script } = await submit(written(setup), {
    output: fresh(),
    time: '1h',
    dryRun: true,
    ...options,
  });
  expect(script.match(/--(gres|gpus|platform)\S+/g) ?? []).toEqual(wanted);
});

test('info tells of the GPUs, or why there are none', async () => {
  const [two, none] = await Promise.all([
    cliWith({ ...ON_EXECUTOR, EXECUTOR_DEVICES: '2' }, 'info', '--json'),
    cliWith(WITHOUT_CUDA, 'info'),
  ]);
  const { cuda, instructionSets } = JSON.parse(two.stdout);
  expect(cuda).toMatchObject({ build: executor().build(), devices: { length: 2 }, problem: null });
  expect(instructionSets).toContain('portable');
  expect(none.stdout).toMatch(/CUDA +no\n +GPUs +none, since rarepath was built without CUDA\n$/);
});

test('selftest passes the CPU, and exits with 1 for a GPU whose launches fail', async () => {
  const { status, stdout } = await cliWith(
    { ...ON_EXECUTOR, EXECUTOR_FAULT: 'launch' },
    'selftest',
  );
  expect(status).toBe(1);
  expect(stdout).toMatch(/^cpu, portable: passed, [\d,]+ steps\/s/m);
  expect(stdout).toMatch(
    /^cuda, GPU 0 .*: FAILED\n +GPU 0 .* failed: CUDA: .*\nDo not use: GPU 0 [^,]*\n$/m,
  );
});
