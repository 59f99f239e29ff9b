// What may befall a run file while it is written: another run, a copy, a reader's lock, a deletion.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';

import { beforeAll, describe, expect, test } from '@jest/globals';

import { addon } from '../../lib/engines/addon.js';
import {
  analyze,
  backup,
  bootstrapInit,
  compile,
  contents,
  md,
  openStore,
  resume,
  run,
  visitAll,
} from '../../lib/index.js';
import { RunFile } from '../../lib/storage/run-file.js';
import { cli, doubleWell, execute, fresh, main, outcome, written } from '../support/helpers.js';

const options = { seed: 1, workers: 1 };
const setup = doubleWell({ storage: { paths: 'none' } });
const unbroken = async (steps) => outcome(await run(setup, { ...options, steps, output: fresh() }));
const withFileLimit = (blocks, ...words) =>
  execute('bash', [
    '-c',
    `ulimit -f ${blocks}; exec "$@"`,
    'bash',
    process.execPath,
    main,
    ...words,
  ]);

let old;
beforeAll(async () => {
  const output = fresh();
  await run(setup, { ...options, steps: 100, output });
  old = fs.readFileSync(output);
});

/** A finished run, alone in a folder. */
function finished() {
  const file = join(fresh('folder'), 'run.h5');
  fs.mkdirSync(dirname(file));
  fs.writeFileSync(file, old);
  return file;
}

const isOld = (file) => fs.readFileSync(file).equals(old);
const beside = (file) => fs.readdirSync(dirname(file)).sort();

/** Resumes a run, and stops it once `action` is done, which starts when the run has made steps. */
async function whileLive(file, action, checkpointEvery = '1h') {
  const [controller, notices] = [new AbortController(), []];
  let acting;
  const onProgress = ({ result }) => {
    if (result.steps > 100)
      acting ??= (async () => action())().then(
        () => controller.abort(),
        (error) => (controller.abort(), error),
      );
  };
  const result = await resume(file, {
    ...{ steps: 1e9, workers: 1, checkpointEvery, signal: controller.signal, onProgress },
    onNotice: (notice) => notices.push(notice),
  });
  expect(await acting).toBeUndefined();
  return { result, notices };
}

describe('a forced run', () => {
  const endless = doubleWell({ engine: { stepsPerFrame: 2e9 } });

  test('that fails leaves the old file, and nothing else', async () => {
    const output = finished();
    const doomed = doubleWell({ engine: { temperature: 1e-4, maxFrames: 50 } });
    await expect(run(doomed, { ...options, output, force: true })).rejects.toThrow('no first path');
    expect([isOld(output), beside(output)]).toEqual([true, ['run.h5']]);
  });

  test.each(['aborted', 'maxTime'])('stopped by %s waits in a draft', async (stoppedBy) => {
    const [output, notices] = [finished(), []];
    const draft = `${output}-draft`;
    const result = await run(endless, {
      ...{ ...options, output, force: true, onNotice: (notice) => notices.push(notice) },
      ...(stoppedBy === 'aborted' ? { signal: AbortSignal.abort() } : { maxTime: 0.01 }),
    });
    expect(result).toMatchObject({ steps: 0, stoppedBy, savedAs: draft });
    for (const said of [notices[0], result.warnings.at(-1)]) expect(said).toContain(draft);
    expect([isOld(output), (await analyze(draft)).stoppedBy]).toEqual([true, stoppedBy]);

    const next = await run(setup, { ...options, output, force: true, steps: 7 });
    expect([next.savedAs, (await analyze(output)).steps]).toEqual([undefined, 7]);
    expect(beside(output)).toEqual(['run.h5']);
  });

  test('replaces the old file at its first step, and not at its first paths', async () => {
    const output = finished();
    const seen = new Set();
    // A closure lets the run be watched from within its steps.
    const x = ({ positions }) => positions[0];
    const controller = new AbortController();
    const onProgress = ({ result }) => {
      if (result.steps === 0) seen.add(isOld(output));
      else if (!isOld(output)) controller.abort();
    };
    const { stoppedBy } = await run(doubleWell({ cvs: { x } }), {
      ...{ ...options, output, force: true, steps: 20_000, checkpointEvery: '1h' },
      ...{ signal: controller.signal, onProgress },
    });
    expect([[...seen], stoppedBy]).toEqual([[true], 'aborted']);
  });

  test('does not take a draft that was resumed', async () => {
    const output = finished();
    await run(setup, { ...options, output, force: true, steps: 30, signal: AbortSignal.abort() });
    expect(outcome(await resume(`${output}-draft`, { workers: 1 }))).toBe(await unbroken(30));
    await expect(run(setup, { output, force: true })).rejects.toThrow('holds a run of 30 step(s)');
    expect(isOld(output)).toBe(true);
  });

  test('that fills the disk with its first paths leaves the old file', async () => {
    const output = finished();
    const flags = ['-o', output, '--force', '--workers', 1];
    const { status, stderr } = await withFileLimit(200, 'run', written(setup), ...flags);
    expect([status, isOld(output)]).toEqual([1, true]);
    expect(stderr).toMatch(
      /run.h5-draft.*limit on file size is reached. The file of that name is/s,
    );
  });
});

test('the other commands keep the old file until they have something to put in its place', async () => {
  const [compiled, output] = [fresh(), finished()];
  await compile(setup, { output: compiled });
  const forced = { output, force: true, seed: 1 };
  const signal = AbortSignal.abort();
  for (const job of [
    () => md(compiled, { ...forced, steps: 100, signal }),
    () => visitAll(compiled, { ...forced, state: ['A', 'B'], signal }),
    () => bootstrapInit(compiled, { ...forced, signal }),
  ]) {
    await job();
    expect([isOld(output), beside(output)]).toEqual([true, ['run.h5']]);
  }
  await md(compiled, { ...forced, steps: 100 });
  expect((await contents(output)).stores.snapshots.count).toBe(101);
  await compile(setup, { output, force: true });
  expect((await contents(output)).stores.snapshots.count).toBe(1);
});

test('a new file gets its name only with its limits', async () => {
  const source = new RunFile(finished(), 'read');
  const header = await source.contents().finally(() => source.close());
  const file = new RunFile(fresh(), 'create');
  await file.create(header);
  const before = fs.existsSync(file.path);
  await file.checkpoint(header.invocations).finally(() => file.close());
  expect([before, outcome(await resume(file.path, { workers: 1 }))]).toEqual([
    false,
    await unbroken(100),
  ]);
});

test('a full disk is not the fault of a tag, and loses nothing', async () => {
  const target = fresh();
  await compile(setup, { output: target });
  const before = await contents(target);
  const blocks = Math.ceil(fs.statSync(target).size / 1024);
  const words = ['append', finished(), '-a', target, '--tag', 'final_conditions'];
  const { status, stderr } = await withFileLimit(blocks, ...words);
  expect([status, stderr]).toEqual([
    1,
    `rarepath: cannot write ${target}: the limit on file size is reached. What it held before is safe.\n`,
  ]);
  expect(await contents(target)).toEqual(before);
});

test('a backup of a live run is one checkpoint, and goes on as if unbroken', async () => {
  const [file, output] = [finished(), fresh()];
  let printed;
  await whileLive(file, async () => (printed = await cli('backup', file, '-o', output)), '0.2s');
  const { steps } = await analyze(output);
  expect(printed.stdout).toBe(`Wrote ${output}, with ${steps.toLocaleString('en')} step(s).\n`);
  expect(outcome(await resume(output, { steps: steps + 100, workers: 1 }))).toBe(
    await unbroken(steps + 100),
  );
  await expect(backup(file, { output })).rejects.toThrow('exists');
  await expect(backup(file, { output: file, force: true })).rejects.toThrow('is also the input');
});

describe('under a live run', () => {
  test.each([
    ['the file', (file) => fs.rmSync(file)],
    ['its folder', (file) => fs.rmSync(dirname(file), { recursive: true })],
  ])('%s is deleted, and comes back', async (_, remove) => {
    const file = finished();
    const { result, notices } = await whileLive(file, () => remove(file));
    expect(notices).toEqual([expect.stringMatching(/was deleted, moved or replaced/)]);
    expect([result.warnings.at(-1), beside(file)]).toEqual([notices[0], ['run.h5']]);
    expect(outcome(await analyze(file))).toBe(outcome(result));
  });

  test('another file takes its name, and is left alone', async () => {
    const file = finished();
    const { result } = await whileLive(file, () => fs.renameSync(written(old, 'h5'), file));
    expect([isOld(file), beside(file)]).toEqual([true, ['run-rescued.h5', 'run.h5']]);
    expect(result.warnings.at(-1)).toContain(result.savedAs);
    expect(outcome(await analyze(result.savedAs))).toBe(outcome(result));
  });

  test('the file is written over, and the run stops without a further write', async () => {
    const file = finished();
    const store = await openStore(file, { write: true });
    store.tags.set('first', 1);
    fs.writeFileSync(file, old);
    expect(() => store.tags.set('second', 2)).toThrow('another program has written over');
    await store.close().catch(() => undefined);
    expect(isOld(file)).toBe(true);
  });
});

describe('locks', () => {
  const expectBusy = (file) =>
    expect(openStore(file, { write: true })).rejects.toThrow('is being written by another run');
  const hasPython = spawnSync('python3', ['-c', 'import fcntl']).status === 0;
  if (!hasPython) console.warn('Skipping the tests that need Python, which is not installed.');

  /** Takes the lock on all bytes that NFS makes of a reader's flock. Gives the function that drops it. */
  async function lockAsReader(file) {
    const script = `import fcntl, sys
f = open(sys.argv[1], 'rb')
fcntl.lockf(f, fcntl.LOCK_SH | fcntl.LOCK_NB)
print('locked', end='', flush=True)
sys.stdin.read()`;
    const reader = spawn('python3', ['-c', script, file]);
    const closed = once(reader, 'close');
    expect(String(await Promise.race([once(reader.stdout, 'data'), closed]))).toBe('locked');
    return () => (reader.stdin.end(), closed);
  }

  (hasPython ? test : test.skip)('a reader on NFS is in the way of no writer', async () => {
    const file = finished();
    const release = await lockAsReader(file);
    try {
      expect((await resume(file, { steps: 110, workers: 1 })).steps).toBe(110);
      const store = await openStore(file, { write: true });
      await expectBusy(file);
      await (
        await lockAsReader(file)
      )();
      await store.close();
      expect((await run(setup, { ...options, output: file, force: true, steps: 5 })).steps).toBe(5);
    } finally {
      await release();
    }
  });

  test('a writer is seen by any name, and by the exclusive lock of an earlier rarepath', async () => {
    const file = finished();
    const descriptor = fs.openSync(file, 'r+');
    const store = await openStore(file, { write: true });
    expect(addon().lockFile(descriptor)).toBe('busy');
    fs.linkSync(file, `${file}.link`);
    await expectBusy(`${file}.link`);
    await store.close();

    expect(addon().lockFile(descriptor)).toBe('locked');
    await expectBusy(file);
    await expect(run(setup, { output: file, force: true })).rejects.toThrow('is being written');
    fs.closeSync(descriptor);
    expect(beside(file)).toEqual(['run.h5', 'run.h5.link']);
  });
});
