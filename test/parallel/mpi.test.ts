import { spawn } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';

import { describe, expect, test } from '@jest/globals';

import { analyze, resume, run } from '../../lib/index.js';
import { checkWorldSize } from '../../lib/mpi/environment.js';
import { hasMpi } from '../../lib/mpi/post.js';
import { doubleWell, execute, fresh, main, outcome, until, written } from '../support/helpers.js';

test('a job that must be MPI says what srun lacks', async () => {
  const words = [main, 'run', written(doubleWell()), '-o', fresh()];
  const { status, stderr } = await execute(process.execPath, words, { env: { RAREPATH_MPI: '1' } });
  expect([status, stderr]).toEqual([1, expect.stringMatching(/srun needs SLURM_MPI_TYPE/)]);
});

test.each([
  [{ OMPI_COMM_WORLD_SIZE: '4', SLURM_STEP_NUM_TASKS: '9' }, 4, 'started 4 ranks'],
  [{ PMI_SIZE: '3' }, 3, 'started 3 ranks'],
  [{ PMIX_RANK: '0', SLURM_STEP_NUM_TASKS: '2' }, 2, 'started 2 ranks'],
  [{ PMIX_RANK: '5' }, 6, 'started at least 6 ranks'],
])('under a launcher that sets %j, MPI must have %d ranks', (env, size, message) => {
  checkWorldSize(size, { env });
  expect(() => checkWorldSize(size - 1, { env })).toThrow(message);
});

const canRun = process.env.RAREPATH_TEST_CLUSTER === '1' && hasMpi();
if (!canRun)
  console.warn(
    'The tests of MPI are skipped: they need a build with MPI, and scripts/with-cluster.sh.',
  );

const infinite = doubleWell({ sampling: { method: 'infinite-retis' } });
const mpirun = (ranks, ...words) => execute('mpirun', ['-n', ranks, ...words]);

/** Starts a run of three ranks, and gives the process of one of them once steps are on disk. */
async function underWay(rank, env = {}) {
  const output = fresh();
  const words = [
    main,
    'run',
    written(infinite),
    '-o',
    output,
    '--steps=1e9',
    '--checkpoint-every=0.1s',
  ];
  const job = spawn('mpirun', ['-n', '3', process.execPath, ...words], {
    env: { ...process.env, ...env },
  });
  let stderr = '';
  job.stderr.on('data', (text) => (stderr += text));
  const ended = new Promise((resolve) => job.on('close', (status) => resolve({ status, stderr })));
  await until(async () => existsSync(output) && (await analyze(output)).steps > 20);
  const children = readdirSync(`/proc/${job.pid}/task`).flatMap((task) =>
    readFileSync(`/proc/${job.pid}/task/${task}/children`, 'utf8').split(' ').filter(Boolean),
  );
  const pid = children.find((child) =>
    readFileSync(`/proc/${child}/environ`, 'utf8').includes(`OMPI_COMM_WORLD_RANK=${rank}\0`),
  );
  return { output, pid: Number(pid), ended };
}

(canRun ? describe : describe.skip)('under mpirun', () => {
  test('ranks make the very run that threads make', async () => {
    const [setup, output] = [written(doubleWell()), fresh()];
    const words = ['run', setup, '-o', output, '--steps', 100, '--seed', 1, '--json'];
    const { status, stdout, stderr } = await mpirun(3, process.execPath, main, ...words);
    expect([status, stderr]).toEqual([
      0,
      expect.stringContaining('2 moves at once, over 3 MPI ranks'),
    ]);
    const options = { output: fresh(), steps: 100, seed: 1, workers: 2, parallel: 'moves' };
    expect(outcome(JSON.parse(stdout))).toBe(outcome(await run(setup, options)));
  });

  test('ranks with different commands each make their own run', async () => {
    const [setup, stem] = [written(doubleWell()), fresh('run')];
    const script = '"$0" "$1" run "$2" -o "$3$OMPI_COMM_WORLD_RANK" --steps 10 --workers 1';
    expect((await mpirun(2, 'sh', '-c', script, process.execPath, main, setup, stem)).status).toBe(
      0,
    );
    expect((await analyze([`${stem}0`, `${stem}1`])).steps).toBe(20);
  });

  test("a singleton, as another MPI's launcher makes them, is refused before it writes", async () => {
    const output = fresh();
    const words = [main, 'run', written(doubleWell()), '-o', output, '--steps=10'];
    const env = { ...process.env, PMI_SIZE: '3', PMI_RANK: '0' };
    expect(await execute(process.execPath, words, { env })).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^rarepath: the launcher started 3 ranks, but .* a job of 1,/),
    });
    expect(existsSync(output)).toBe(false);
  });

  test('a mistake is told once, and ends all ranks', async () => {
    const { status, stderr } = await mpirun(3, process.execPath, main, 'resume', fresh());
    expect([status, stderr.match(/rarepath: /g)?.length]).toEqual([1, 1]);
  });

  test('when a rank is killed the job ends, and no checkpointed step is lost', async () => {
    const { output, pid, ended } = await underWay(2);
    const { steps } = await analyze(output);
    process.kill(pid, 'SIGKILL');
    expect((await ended).stderr).toMatch(/rank 2 .*(probably died|signal 9)/);
    // mpirun may return before the ranks that it has killed are gone, and their lock with them.
    await until(() =>
      analyze(output).then(
        () => true,
        (error) => !/being written/.test(error.message),
      ),
    );
    const kept = (await analyze(output)).steps;
    expect(kept).toBeGreaterThanOrEqual(steps);
    expect((await resume(output, { steps: kept + 10, workers: 1 })).steps).toBe(kept + 10);
  });

  test('a rank that falls silent is found out, though the launcher sees nothing', async () => {
    const { pid, ended } = await underWay(1, { RAREPATH_MPI_TIMEOUT: '5' });
    process.kill(pid, 'SIGSTOP');
    expect(await ended).toEqual({
      status: 1,
      stderr: expect.stringMatching(
        /rarepath: MPI rank 1 on \S+ has not answered for 5 s.* "resume" goes on/,
      ),
    });
  });
});
