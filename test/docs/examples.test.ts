// The examples in the README and in docs/ are compiled with strict types and run.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

import { beforeAll, expect, test } from '@jest/globals';
import { parse } from 'yaml';

import { createSampler, energy, run } from '../../lib/index.js';
import { execute, folder, fresh, main, root } from '../support/helpers.js';
import { isLong, quickOrLong } from '../support/statistics.js';

const pages = [
  'README.md',
  ...readdirSync(join(root, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const blocksIn = (language) =>
  pages.flatMap((page) =>
    [...readFileSync(join(root, page), 'utf8').matchAll(/^```(\w+)\n(.*?)^```/gms)]
      .filter((match) => match[1] === language)
      .map((match, i) => [`${page} #${i + 1}`, match[2]]),
  );

/** A block that other blocks import names its file in its first line. */
const programs = blocksIn('ts').map(([place, code], i) => [
  place,
  /^\/\/ ([\w-]+)\.ts\n/.exec(code)?.[1] ?? `example${i}`,
  code,
]);

/** One core, unless an example asks for more. */
const env = { ...process.env, ...(!isLong && { SLURM_CPUS_PER_TASK: '1' }) };

/** A few steps show that a command works. A limit of time stays, but is not waited for. */
const shortened = (commands) =>
  commands
    .replace(/(--steps|-n) \d{4,}/g, '$1 500')
    .replace(/^(?!.*--steps).*--max-time \S+/gm, '$& --steps 500');

/** So does a rough rate, for a program. */
const roughened = (code) => code.replace(/untilError: [\d.]+/g, 'untilError: 0.3');

async function succeeds(command, ...words) {
  const { status, stdout, stderr } = await execute(command, words, { cwd: folder, env });
  expect({ status, problems: status === 0 ? '' : stdout + stderr }).toEqual({
    status: 0,
    problems: '',
  });
  return stdout;
}

beforeAll(async () => {
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(root, join(folder, 'node_modules/rarepath'));
  symlinkSync(join(root, 'node_modules/@types'), join(folder, 'node_modules/@types'));
  symlinkSync(join(root, 'examples'), join(folder, 'examples'));
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  for (const [, name, code] of programs)
    writeFileSync(join(folder, `${name}.ts`), quickOrLong(roughened(code), code));
  const flags = ['--strict', '--module', 'nodenext', '--target', 'es2023', '--types', 'node'];
  await succeeds(
    process.execPath,
    join(root, 'node_modules/typescript/bin/tsc'),
    ...flags,
    ...quickOrLong(['--lib', 'es2023', '--skipDefaultLibCheck'], []),
    ...programs.map(([, name]) => `${name}.ts`),
  );
});

test.each(programs)('the program in %s', async (place, name) => {
  const printed = await succeeds(process.execPath, `${name}.js`);
  if (place === 'README.md #1')
    expect(printed).toMatch(quickOrLong(/value: \d\.\d+e-[678]/, /value: \d\.\d+e-7/));
});

test.each(blocksIn('yaml'))('the setup in %s', async (_, text) => {
  const sections = parse(text);
  const example = parse(readFileSync(join(root, 'examples/double-well.yaml'), 'utf8'));
  const setup = { ...example, ...sections };
  const needsRun = /method: (umbrella|s-shooting|committor)|values: auto/.test(text);
  const use = needsRun
    ? (given) => run(given, { output: fresh(), steps: 2, workers: 1 })
    : createSampler;
  await expect(
    'system' in sections && !('sampling' in sections) ? energy(setup) : use(setup),
  ).resolves.toBeDefined();
});

test.each(blocksIn('sh').filter(([, text]) => /^(npx )?rarepath /.test(text)))(
  'the commands in %s',
  async (_, text) => {
    await succeeds(
      'bash',
      '-ec',
      `rarepath() { "$0" "$MAIN" "$@"; }; npx() { "$@"; }; MAIN=$1\n${quickOrLong(shortened(text), text)}`,
      process.execPath,
      main,
    );
  },
);

const hasH5py = spawnSync('/usr/bin/python3', ['-c', 'import h5py']).status === 0;

(hasH5py ? test : test.skip).each(blocksIn('python'))('the script in %s', async (_, code) => {
  const output = join(folder, 'run.h5');
  await run(join(root, 'examples/double-well.yaml'), {
    output,
    force: true,
    steps: 500,
    workers: 1,
  });
  expect(await succeeds('/usr/bin/python3', '-c', code)).toMatch(/\d/);
});
