// Setups as people write them.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

import { describe, expect, test } from '@jest/globals';
import { parse } from 'yaml';

import { Tape } from '../../lib/formulas/tape.js';
import { UnitSystem } from '../../lib/index.js';
import { parseChange, withChanges } from '../../lib/setup/changes.js';
import { resolveRun } from '../../lib/setup/resolve.js';
import { openSource } from '../../lib/setup/source.js';
import { parseYaml } from '../../lib/setup/yaml.js';
import { folder, root, written } from '../support/helpers.js';

const example = (name) => readFileSync(join(root, 'examples', `${name}.yaml`), 'utf8');
const well = example('double-well');
const open = (text) => openSource(written(text, 'yaml'));
const resolve = async (text) => (await resolveRun(await open(text))).setup;

describe('letter case', () => {
  test.each(['double-well', 'wca-dimer', 's-shooting'])('%s may be in capitals', async (name) => {
    // The names of CVs are the user's, so they stay in capitals.
    const lower = (setup) => JSON.stringify(setup).toLowerCase();
    const [plain, capitals] = [
      await resolve(example(name)),
      await resolve(example(name).toUpperCase()),
    ];
    expect(lower(capitals)).toBe(lower(plain));
    expect([capitals.system, capitals.engine]).toEqual([plain.system, plain.engine]);
    expect(Object.keys(capitals.cvs)).toEqual(Object.keys(plain.cvs).map((cv) => cv.toUpperCase()));
  });

  test('names stay as they are, also where they look like keys', async () => {
    const { cvs, states } = await resolve(
      well
        .replace(
          'cvs:',
          'cvs:\n  X: { Type: Velocity, atom: 0, axis: X }\n  Type: { type: expression, formula: ABS(X) * PI }',
        )
        .replace('  B:', '  a:'),
    );
    expect([Object.keys(cvs), Object.keys(states)]).toEqual([
      ['X', 'Type', 'x'],
      ['A', 'a'],
    ]);
    expect(cvs.X).toEqual({ type: 'velocity', atom: 0, axis: 'x' });
  });

  test('changes from outside reach a key in any case', async () => {
    const given = ['engine.TimeStep=1.0E-03', 'System.Potentials[0].B=3', 'sampling.method=TIS'];
    const changes = await Promise.all(given.map((change) => parseChange('set', change)));
    const source = withChanges(await open(well.replace('engine:', 'ENGINE:')), changes, 'set');
    const { engine, system, sampling } = (await resolveRun(source)).setup;
    expect([engine.timestep, system.potentials[0].b, sampling.method]).toEqual([0.001, 3, 'tis']);
  });

  test('units and times', async () => {
    const units = new UnitSystem('gromacs');
    const texts = ['2 FS', '300 k', '1 KCAL/Mol/a^2', '1.0E-03 \u00b5S', '10 A\u030a', '180 DEG'];
    expect(texts.map((text) => units.parse(text))).toEqual([0.002, 300, 418.4, 1000, 1, Math.PI]);
    expect(() => units.parse('1 nM')).toThrow(
      'letter case decides what "nM" means: it is nanomolar',
    );
    const { storage } = await resolve(`${well}Storage: { Paths: ALL, checkpointevery: 1H1e1S }`);
    expect(storage).toEqual({ paths: 'all', checkpointEvery: 3610 });
  });
});

test('a name is the same composed and decomposed, and a path is found either way', async () => {
  const module = join(folder, 'mon modèle.mjs'.normalize('NFD'));
  writeFileSync(module, 'export default () => 0;');
  const { cvs, states } = await resolve(
    well
      .replace('  A: { cv: x, max', '  Été: { cv: x, max'.normalize('NFD'))
      .replace('  A: { cv: x, values', '  Été: { cv: x, values')
      .replace('cvs:', 'cvs:\n  y: { type: custom, module: mon modèle.mjs }'),
  );
  expect([Object.keys(states), cvs.y.module]).toEqual([['Été', 'B'], module]);
});

test('JSON may quote its numbers, and escape a decomposed accent', async () => {
  const named = well.replaceAll('A:', 'É:');
  const json = JSON.stringify(parse(named), (key, x) =>
    typeof x === 'number' && key !== 'atom' ? String(x) : x,
  );
  expect(await resolve(json.replace('É', 'E\\u0301'))).toEqual(await resolve(named));
});

const COMMA = 'A comma in a number is ambiguous';
const formula = (text) => ['double-well, a: 1, b: 2', `expression, formula: '${text}'`];

test.each([
  ['0.002', '0,002', `:10: "0,002" is no number. ${COMMA}`],
  [
    '0.002',
    '"0,002"',
    `:10: engine.timestep: expected a positive number, but got "0,002". ${COMMA}`,
  ],
  ['max: -0.9', 'max: "-0,9"', `:14: states.A.max: "-0,9" is no quantity. ${COMMA}`],
  [
    '-0.9, -0.8',
    '-0,9, -0,8',
    `:19: sampling.interfaces.A.values: "-0,9" may be one number or two`,
  ],
  [/values: .*]/, 'values: [1,5, 2,5]', '"1,5" may be one number or two'],
  [/values: .*]/, 'values: [0,05]', '"0,05" may be one number or two'],
  ['[-1]', '[-1,5]', 'but got 2 (-1,5 counts as two numbers; for one, write a decimal point)'],
  [...formula('0,5 * x^2'), COMMA],
  [...formula('sqrt(2,5) * x^2'), COMMA],
  [...formula('hypot(x - 1,5, 1)'), COMMA],
  [
    'max: -0.9',
    'max: \u22120.9',
    ':14: states.A.max: expected a number, but got "\u22120.9". It has a typographic dash',
  ],
  ['  dimensions', '\tdimensions', 'The width of a tab is ambiguous: indent with spaces'],
  ['  method', '\u00a0\u00a0method', 'no-break space'],
  [
    'friction',
    'Timestep',
    ':10: engine.Timestep: it is given twice, since letter case does not count',
  ],
  ['timestep: 0.002', 'TimeStep: -1', ':10: engine.timestep: expected a positive number'],
  ['atom: 0', 'atom: *:CA', 'Text that starts with * needs quotes'],
])('%s written as %s is named', async (right, wrong, message) => {
  await expect(resolve(well.replace(right, wrong))).rejects.toThrow(message);
});

test('commas without spaces still separate', async () => {
  const tight = well.replace(/values: .*]/, 'values: [-0.9,-0.5,0,0.5]');
  expect((await resolve(tight)).sampling.interfaces.A.values).toEqual([-0.9, -0.5, 0, 0.5]);
  const dimer = example('wca-dimer');
  const { cvs } = await resolve(
    dimer.replace('cvs:', 'cvs:\n  g: { type: radius-of-gyration, atoms: [0,1, 2,3] }'),
  );
  expect(cvs.g.atoms).toEqual([0, 1, 2, 3]);
});

test('a mistake that no decimal point would mend gets no advice on commas', async () => {
  const twice = 'cvs:\n  d: { type: distance, atoms: [1,1] }';
  await expect(resolve(example('wca-dimer').replace('cvs:', twice))).rejects.toThrow(
    /is named twice$/,
  );
});

test('aliases and merges mean what the yaml package makes of them', () => {
  const text = `
    a: &a { x: 1, y: [2, &n 3], __proto__: 0 }
    b: &b { <<: *a, x: 4, z: *n }
    c: { x: 5, <<: [*b, { z: 6, w: null }], 7: , ~: [k: v] }
    d: [&a 8, *a, *b]`;
  const { data } = parseYaml(text, { mistake: (_, problem) => new Error(problem) });
  expect(JSON.stringify(data)).toBe(JSON.stringify(parse(text, { merge: true })));
});

describe('limits', () => {
  const levels = (count, line) =>
    `a0: &a0 { x: 0 }\n${Array.from({ length: count }, (_, n) => `a${n + 1}: &a${n + 1} ${line(`*a${n}`)}\n`).join('')}`;

  test.each([
    [':1: it is nested over 64 deep', '['.repeat(1e6)],
    [':1: it is nested over 64 deep', '- '.repeat(1e6)],
    ['with its aliases, it is nested over 64 deep', levels(100, (a) => `[${a}]`)],
    ['with its aliases, it holds over 1000000 values', levels(30, (a) => `[${a}, ${a}]`)],
    ['with its aliases, it holds over 1000000 values', levels(30, (a) => `{ <<: [${a}, ${a}] }`)],
    ['with its aliases, it holds over', `[&a ${'a'.repeat(1e5)}${', *a'.repeat(1000)}]`],
    ['it is over 16 MiB', ' '.repeat(2 ** 24 + 1)],
  ])('%s (%#)', async (message, text) => {
    await expect(open(text)).rejects.toThrow(message);
  });

  test('formulas may be long, but not name each other without end', async () => {
    const tape = new Tape();
    const scope = { names: ['x'], resolve: () => tape.emit('input', [0]) };
    expect(tape.compile(`x${'+x'.repeat(2499)}`, scope)).toBe(2499);
    const chain = Array.from(
      { length: 600 },
      (_, n) => `\n  c${n}: { type: expression, formula: c${n + 1} }`,
    );
    const text = well.replace('cvs:', `cvs:${chain.join('')}`).replace('c600', 'x');
    await expect(resolve(text)).rejects.toThrow('nested over 500 deep');
  });
});
