import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

import { afterEach, describe, expect, test } from '@jest/globals';

import { analyze, run, submit, tabulate } from '../../lib/index.js';
import { hasMpi } from '../../lib/mpi/post.js';
import {
  cli,
  doubleWell,
  execute,
  fresh,
  main,
  outcome,
  until,
  written,
} from '../support/helpers.js';

const ODD = `it's a $(touch hit) \`touch hit\` "x" 100%j\n#`;

/** A folder with an odd name, and in it a setup whose CV is the user's own code. */
function project() {
  const folder = fresh(ODD);
  mkdirSync(folder);
  writeFileSync(join(folder, "my 'cv'.mjs"), 'export const x = ({ positions }) => positions[0];');
  const own = { type: 'custom', module: join(folder, "my 'cv'.mjs"), export: 'x' };
  const data = doubleWell({ cvs: { ...doubleWell().cvs, own } });
  writeFileSync(join(folder, 'set up.json'), JSON.stringify(data));
  return { folder, data, setup: join(folder, 'set up.json'), output: join(folder, 'a run.h5') };
}

test('the script of a dry run keeps names as text, runs its part of a sweep, and resumes', async () => {
  const { folder, data, setup, output } = project();
  const sweep = ['--sweep', 'engine.temperature=0.25,0.3', '--seeds', 2, '--seed', 10];
  const { stdout } = await cli(
    'submit',
    setup,
    '-o',
    output,
    '--time',
    '90m',
    '--steps',
    60,
    ...sweep,
    '--sbatch=--mem=2G',
    '--dry-run',
  );
  expect(stdout).toMatch(/--time=90\n[^]*--array=0-3\n[^]*#SBATCH --mem=2G\n/);
  const options = { cwd: folder, env: { ...process.env, SLURM_ARRAY_TASK_ID: '2' } };
  for (let round = 0; round < 2; round++)
    expect((await execute('bash', ['-c', stdout], options)).status).toBe(0);
  expect(readdirSync(folder).sort()).toEqual([
    'a run-2.h5',
    'a run-2.h5.json',
    "my 'cv'.mjs",
    'set up.json',
  ]);
  const wanted = await run(
    { ...data, engine: { ...data.engine, temperature: 0.3 } },
    { output: fresh(), seed: 12, steps: 60, workers: 1 },
  );
  expect(outcome(JSON.parse(readFileSync(join(folder, 'a run-2.h5.json'), 'utf8')))).toBe(
    outcome(wanted),
  );
});

test.each([
  [{ time: '1m' }, /time: a job needs 2 minutes/],
  [{ sweep: ['engine.temperature'] }, /sweep: expected KEY=VALUE/],
  [{ sweep: ['engine.temperature=0.2,-1'] }, /engine\.temperature: expected a positive/],
  [{ sweep: ['engine.temprature=0.2'] }, /temprature/],
  [{ sweep: ['system.potentials[3].a=1'] }, /no place for the "3" of system\.potentials\[3\]\.a/],
  [{ sweep: ['seed=1,2'], seeds: 600 }, /up to 1000 runs/],
  [{ sbatch: ['--mem=1G\ntouch hit'] }, /one line that starts with/],
  [{ output: written('results', 'h5') }, /exists\. To go on with it/],
])('submit refuses %j', async (options, message) => {
  await expect(
    submit(written(doubleWell()), { output: fresh(), time: '1h', dryRun: true, ...options }),
  ).rejects.toThrow(message);
});

test('without Slurm, submit says so and leaves no script', async () => {
  const output = fresh();
  const words = [main, 'submit', written(doubleWell()), '-o', output, '--time', '1h'];
  const { status, stderr } = await execute(process.execPath, words, {
    env: { PATH: fresh('none') },
  });
  expect([status, stderr]).toEqual([1, expect.stringMatching(/there is no sbatch on the PATH/)]);
  expect(existsSync(output.replace(/h5$/, 'sbatch'))).toBe(false);
});

test('a table pools the runs of each setup, and names what was swept', async () => {
  const setup = doubleWell({ sampling: { interfaces: { A: { cv: 'x', values: 'auto' } } } });
  const files = [fresh(), fresh(), fresh()];
  for (const [seed, b] of [2, 2.2, 2].entries())
    await run(setup, {
      output: files[seed],
      set: [`system.potentials[0].b=${b}`],
      seed,
      steps: 300,
      workers: 1,
    });
  const { rows } = await tabulate(files);
  expect(rows.map(({ settings, files }) => [settings, files])).toEqual([
    [{ 'system.potentials[0].b': 2 }, [files[0], files[2]]],
    [{ 'system.potentials[0].b': 2.2 }, [files[1]]],
  ]);
  expect(outcome(rows[0].result)).toBe(outcome(await analyze(rows[0].files)));
  expect((await cli('analyze', '--table', ...files)).stdout).toMatch(
    /\[0\]\.b +runs +A -> B per time unit\n +2 +2 +about 0\.0\d+ \*/,
  );
});

const hasCluster = process.env.RAREPATH_TEST_CLUSTER === '1';
if (!hasCluster)
  console.warn('The tests on Slurm are skipped: run them under scripts/with-cluster.sh.');

(hasCluster ? describe : describe.skip)('on Slurm', () => {
  const slurm = async (command, ...words) => (await execute(command, words)).stdout;
  const hasEnded = async (id) => (await slurm('squeue', '--noheader', '--jobs', id)) === '';
  const log = (file = fresh('log')) => ({ file, sbatch: [`--output=${file}`] });

  test('each job of an array that runs out of time requeues itself, and ends as an unbroken run', async () => {
    const { setup, output } = project();
    const [steps, { file, sbatch }] = [40_000, log()];
    const { jobId, runs } = await submit(setup, {
      output,
      time: '1h',
      steps,
      seeds: 2,
      seed: 5,
      sbatch,
    });
    // This is the signal that Slurm sends before the limit.
    await until(
      async () => existsSync(runs[1].output) && (await analyze(runs[1].output)).chains > 0,
    );
    await slurm('scancel', '--batch', '--signal=USR1', `${jobId}_1`);
    await until(() => hasEnded(jobId));
    const restarts = await Promise.all(
      [0, 1].map(
        async (i) =>
          /Restarts=(\d+)/.exec(await slurm('scontrol', 'show', 'job', `${jobId}_${i}`))[1],
      ),
    );
    expect({ restarts, log: readFileSync(file, 'utf8') }).toMatchObject({ restarts: ['0', '1'] });
    const unbroken = await run(setup, { output: fresh(), steps, seed: 6, workers: 1 });
    expect(outcome(await analyze(runs[1].output))).toBe(outcome(unbroken));
    expect((await analyze(runs.map((one) => one.output))).steps).toBe(2 * steps);
  });

  test('a job that is cancelled makes a checkpoint, and stays ended', async () => {
    const output = fresh();
    const { jobId } = await submit(written(doubleWell()), {
      output,
      time: '1h',
      steps: 1e9,
      sbatch: log().sbatch,
    });
    await until(async () => existsSync(output) && (await analyze(output)).chains > 0);
    await slurm('scancel', jobId);
    await until(() => hasEnded(jobId));
    expect((await analyze(output)).stoppedBy).toBe('aborted');
  });

  (hasMpi() ? describe : describe.skip)('with ranks', () => {
    const setup = written(doubleWell({ sampling: { method: 'infinite-retis' } }));
    const endless = { time: '1h', steps: 1e9, ranks: 2 };
    const isSampling = async (output) => existsSync(output) && (await analyze(output)).chains > 0;
    const restartsOf = async (id) =>
      Number(/Restarts=(\d+)/.exec(await slurm('scontrol', 'show', 'job', id))[1]);
    afterEach(() => slurm('scancel', '--me'));

    /** Each start empties the result, so this cannot be the checkpoint of an earlier one. */
    async function expectCheckpoint(output, ranks) {
      const result = JSON.parse(readFileSync(`${output}.json`, 'utf8') || '{}');
      expect(result).toMatchObject({ stoppedBy: 'aborted', chains: 1, parallel: { ranks } });
      expect((await analyze(output)).steps).toBe(result.steps);
    }

    test('a job makes one run, requeues itself, and makes a checkpoint when it is cancelled', async () => {
      const [output, { file, sbatch }] = [fresh(), log()];
      const { jobId } = await submit(setup, { ...endless, output, ranks: 3, sbatch });
      const starts = () => readFileSync(file, 'utf8').match(/over 3 MPI ranks/g)?.length;
      await until(
        async () => existsSync(file) && /\| [1-9]\S* steps/.test(readFileSync(file, 'utf8')),
      );
      await slurm('scancel', '--batch', '--signal=USR1', jobId);
      await until(() => starts() === 2);
      expect((await analyze(output)).steps).toBeGreaterThan(0);
      await slurm('scancel', jobId);
      await until(() => hasEnded(jobId));
      await expectCheckpoint(output, 3);
    });

    test('a signal to one task of an array stops that task alone, and srun kills no rank', async () => {
      const { jobId, runs } = await submit(setup, {
        ...{ ...endless, output: fresh() },
        ...{ seeds: 2, sbatch: log().sbatch },
      });
      for (const { output } of runs) await until(() => isSampling(output));
      // The last task to start has the number of the array for its own.
      await slurm('scancel', '--batch', '--signal=TERM', `${jobId}_1`);
      await until(() => hasEnded(`${jobId}_1`));
      await expectCheckpoint(runs[1].output, 2);
      expect([
        await hasEnded(`${jobId}_0`),
        readFileSync(`${runs[0].output}.json`, 'utf8'),
      ]).toEqual([false, '']);

      await slurm('scancel', '--full', '--signal=TERM', `${jobId}_0`);
      await until(() => hasEnded(jobId));
      await expectCheckpoint(runs[0].output, 2);
    });

    test.each(['test', 'grace'])(
      'a job that is preempted in the partition %s makes a checkpoint, and is requeued',
      async (partition) => {
        const [output, sbatch] = [fresh(), [...log().sbatch, `--partition=${partition}`]];
        const { jobId } = await submit(setup, { ...endless, output, sbatch });
        await until(() => isSampling(output));
        await slurm('sbatch', '-p', 'urgent', '-n', 4, '-o', '/dev/null', '--wrap', 'sleep 200');
        // A job has other states than running and completing before it is requeued, as while it is signalled.
        const state = async () => (await slurm('squeue', '-h', '-o', '%T', '-j', jobId)).trim();
        await until(async () => (await state()) === 'PENDING');
        await expectCheckpoint(output, 2);
        expect(await restartsOf(jobId)).toBe(1);
      },
    );
  });

  test('a job that a task of an array submits does not take itself for that task', async () => {
    const output = fresh();
    const words = [main, 'submit', written(doubleWell()), '-o', output, '--time=1h', '--steps=5'];
    const env = { ...process.env, SLURM_ARRAY_JOB_ID: '999', SLURM_ARRAY_TASK_ID: '3' };
    const flags = [`--sbatch=${log().sbatch[0]}`, '--json'];
    const { stdout } = await execute(process.execPath, [...words, ...flags], { env });
    await until(() => hasEnded(JSON.parse(stdout).jobId));
    expect((await analyze(output)).steps).toBe(5);
  });

  test('what sbatch refuses is told in its words', async () => {
    await expect(
      submit(written(doubleWell()), { output: fresh(), time: '1h', sbatch: ['--partition=none'] }),
    ).rejects.toThrow(/sbatch refused the job: .*invalid partition/s);
  });
});
