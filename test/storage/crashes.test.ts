import { createHash } from 'node:crypto';
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  truncateSync,
} from 'node:fs';
import { join } from 'node:path';

import { beforeAll, describe, expect, test } from '@jest/globals';

import { analyze, resume, run } from '../../lib/index.js';
import { JournaledFile } from '../../lib/storage/journaled-file.js';
import {
  cli,
  doubleWell,
  execute,
  fresh,
  main,
  outcome,
  root,
  sleep,
  startCli,
  written,
} from '../support/helpers.js';

const options = { seed: 1, workers: 1 };
const setup = doubleWell({ storage: { paths: 'none' } });

async function expectSameAsUnbroken(file, steps) {
  const resumed = await resume(file, { steps, workers: 1 });
  expect(outcome(resumed)).toBe(outcome(await run(setup, { ...options, steps, output: fresh() })));
  expect(existsSync(`${file}-journal`)).toBe(false);
}

async function started(steps = 100) {
  const output = fresh();
  await run(setup, { ...options, steps, output });
  return output;
}

async function untilPast(file, steps) {
  while ((await analyze(file)).steps <= steps) await sleep(50);
}

describe('a kill at any write', () => {
  const sequenceOf = (file) => Number(/sequence (\d+)/.exec(readFileSync(file, 'latin1'))[1]);
  let copies;
  let midCommit;

  beforeAll(async () => {
    const [file, folder] = [await started(), fresh('copies')];
    mkdirSync(folder);
    const words = [
      '--import',
      join(root, 'test/storage/photograph-writes.js'),
      main,
      'resume',
      file,
      '--steps',
      2000,
      '--workers',
      1,
    ];
    const { status } = await execute(process.execPath, words, {
      env: { ...process.env, RUN_FILE: file, COPIES: folder },
    });
    expect(status).toBe(0);
    copies = readdirSync(folder)
      .filter((name) => name.endsWith('.h5'))
      .sort()
      .map((name) => join(folder, name));
    midCommit = copies.filter((copy) => sequenceOf(copy) % 2 === 1).at(-3);
  });

  test('leaves exactly the bytes of one checkpoint', () => {
    const digests = new Map();
    for (const copy of copies) {
      const file = new JournaledFile(copy, 'read');
      const bytes = Buffer.alloc(file.size);
      file.read(bytes, 0);
      file.close();
      const [commit, digest] = [
        Math.ceil(sequenceOf(copy) / 2),
        createHash('md5').update(bytes).digest('hex'),
      ];
      expect(digests.get(commit) ?? digest).toBe(digest);
      digests.set(commit, digest);
    }
    expect(copies.length).toBeGreaterThan(20);
    expect(new Set(digests.values()).size).toBeGreaterThanOrEqual(3);
  });

  test('is detected if the journal is lost', async () => {
    const alone = fresh();
    copyFileSync(midCommit, alone);
    await expect(analyze(alone)).rejects.toThrow('cannot be read without the journal');
    await expect(resume(alone)).rejects.toThrow('cannot be read without the journal');
  });

  test('is read without a change to the disk, and resumed as if unbroken', async () => {
    const before = readFileSync(midCommit);
    expect((await analyze(midCommit)).steps).toBe(2000);
    expect(readFileSync(midCommit).equals(before)).toBe(true);
    await expectSameAsUnbroken(midCommit, 3000);
  });
});

test('a live run can be read, refuses a second writer, and is not blocked by its own death', async () => {
  const file = await started();
  const { child, exit } = startCli(
    'resume',
    file,
    '--max-time',
    60,
    '--workers',
    1,
    '--checkpoint-every',
    '0.05s',
  );
  try {
    await untilPast(file, 100);
    await expect(resume(file)).rejects.toThrow('is being written by another run');
    await expect(run(setup, { output: file, force: true })).rejects.toThrow(
      'is being written by another run',
    );
    const live = await analyze(file);
    expect(outcome(live)).toBe(
      outcome(await run(setup, { ...options, steps: live.steps, output: fresh() })),
    );
  } finally {
    child.kill('SIGKILL');
  }
  expect(await exit).toBe('SIGKILL');
  const killed = await analyze(file);
  expect(killed.stoppedBy).toBeNull();
  await expectSameAsUnbroken(file, killed.steps + 100);
});

test.each([
  ['SIGINT', 130],
  ['SIGTERM', 143],
])('%s makes a checkpoint and stops', async (signal, status) => {
  const file = await started();
  const stamp = () => readFileSync(file, 'latin1').slice(0, 80);
  const before = stamp();
  const { child, exit } = startCli(
    'resume',
    file,
    '--max-time',
    60,
    '--workers',
    1,
    '--checkpoint-every',
    '1h',
  );
  while (stamp() === before) await sleep(20);
  await sleep(500);
  child.kill(signal);
  expect(await exit).toBe(status);
  const { steps, stoppedBy } = await analyze(file);
  expect([steps > 100, stoppedBy]).toEqual([true, 'aborted']);
  await expectSameAsUnbroken(file, steps + 100);
});

test('a full disk is reported, and loses nothing that was checkpointed', async () => {
  const file = fresh();
  const words = [
    process.execPath,
    main,
    'run',
    written(setup),
    '-o',
    file,
    '--steps',
    1e6,
    '--seed',
    1,
    '--workers',
    1,
    '--checkpoint-every',
    0.02,
  ];
  const { status, stderr } = await execute('bash', [
    '-c',
    'ulimit -f 2000; exec "$@"',
    'bash',
    ...words,
  ]);
  expect(status).toBe(1);
  expect(stderr).toMatch(
    /rarepath: cannot write .*: the limit on file size is reached. The last checkpoint is safe.*\n$/,
  );
  const { steps } = await analyze(file);
  expect(steps).toBeGreaterThan(0);
  await expectSameAsUnbroken(file, steps + 1000);
});

test('a new file that does not fit leaves the old one, and nothing else', async () => {
  const file = await started();
  const words = [process.execPath, main, 'run', written(setup), '-o', file, '--force'];
  const { status, stderr } = await execute('bash', [
    '-c',
    'ulimit -f 2; exec "$@"',
    'bash',
    ...words,
  ]);
  expect([status, stderr]).toEqual([
    1,
    expect.stringMatching(
      /the limit on file size is reached. The file of that name is as it was.\n$/,
    ),
  ]);
  expect([(await analyze(file)).steps, existsSync(`${file}-draft`)]).toEqual([100, false]);
});

test('files that are not whole runs are named as such', async () => {
  const cut = await started();
  truncateSync(cut, statSync(cut).size >> 1);
  for (const [file, message] of [
    [cut, 'is cut short'],
    [written('units: lj', 'h5'), 'is not a rarepath run file'],
    [fresh(), 'no such file'],
    [root, 'is not a regular file'],
  ]) {
    const { status, stderr } = await cli('analyze', file);
    expect([status, stderr.split('\n').length]).toEqual([1, 2]);
    expect(stderr).toContain(message);
  }
});
