// How an input is read: its syntax, and what is refused or left out.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

import { expect, test } from '@jest/globals';
import fc from 'fast-check';

import { createSampler, RarepathError } from '../../lib/index.js';
import { Input } from '../../lib/pyretis/input.js';
import { parseLiteral } from '../../lib/pyretis/literal.js';
import { translate } from '../../lib/pyretis/translate.js';
import { resolveAnyRun } from '../../lib/setup/plain-setup.js';
import { openSource } from '../../lib/setup/source.js';
import { folder, written } from '../support/helpers.js';
import { GAS, inputOf, resolved, textOf, WELL } from './inputs';

test.each([
  [
    '[1, (2, 3,), {"a": None, 4: [true, FALSE]}]',
    [
      1,
      [2, 3],
      new Map<string, unknown>([
        ['a', null],
        ['4', [true, false]],
      ]),
    ],
  ],
  ['-1.0E-03', -0.001],
  ['1_000', 1000],
  ['(5)', 5],
  ['0, 1', [0, 1]],
  ["'a, b'", 'a, b'],
  ['1D well', '1D well'],
  ['[1, 2', '[1, 2'],
  ['['.repeat(1e5), '['.repeat(1e5)],
])('literal %#', (text, value) => expect(parseLiteral(text)).toEqual(value));

test('case, titles, comments, continued lines and UTF-16 make no difference', async () => {
  const text = `Él título\n=====\nx = y\n\n${textOf(WELL)}`
    .replace('Simulation', 'SIMULATION settings')
    .replace('task = retis', "TASK='Retis' # é = 1")
    .replace('-0.6, ', '-0.6,\n\n    ')
    .replace('input_file', 'Input_File')
    .replace('DoubleWell', 'doublewell')
    .replace('0.02', '2.0E-02');
  const file = written(Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'), 'RST');
  expect(await resolved(file)).toEqual(await resolved(inputOf(WELL)));
});

test.each([
  ['Potential', 'module', 'mine.py', 'cannot run Python code.*type: expression'],
  ['Orderparameter', 'module', 'mine.py', 'cannot run Python code.*type: custom'],
  ['Engine', 'module', 'mine.py', 'cannot run Python code.*engine.integrator'],
  ['Engine', 'class', 'GROMACS', 'only inputs for .* internal engine'],
  ['Engine', 'timestep', '0,02', 'decimal comma'],
  ['Engine', 'subcycles', 5, 'stepsPerFrame'],
  ['Engine', 'high_fiction', 'True', 'no such keyword here. Did you mean "high_friction"'],
  ['Simulation', 'task', 'repptis', 'no partial paths'],
  ['Simulation', 'zero_left', -1.5, 'no interface on its left'],
  ['Simulation', 'restart', 'pyretis.restart', 'rarepath resume'],
  ['Simulation', 'interfaces', '[-0.9, -0.95, 1]', 'must rise'],
  ['Simulation', 'interfaces', '[-0.9, 0, 1', 'Check its brackets'],
  ['Simulation', 'interfaces', '[−0.9,0,1]', 'typographic dash'],
  ['TIS', 'mirror_freq', 0.1, 'mirror move'],
  ['TIS', 'rescale_energy', 2, 'does not conserve energy'],
  ['TIS', 'zero_momentum', 'True', 'momentum of zero'],
  ['TIS', 'shooting_moves', "['sh', 'wf']", 'a list of 4 or more'],
  ['TIS', 'freq', 1.5, 'sampling.reversalFrequency: expected a number from 0'],
  ['Orderparameter', 'index', 1, 'at most 0'],
  ['Particles', 'position', "{'input_file': 'none.xyz'}", 'cannot read .*none.xyz'],
  [
    'Particles',
    'position',
    "{'generate': '1d', 'repeat': [1e9], 'lcon': 1}",
    'up to 1000000 sites',
  ],
])('%s %s = %s is refused at its line', async (section, key, value, problem) => {
  const file = inputOf(WELL, { [section]: { [key]: value } });
  const line = readFileSync(file, 'utf8').split('\n').indexOf(`${key} = ${value}`) + 1;
  await expect(createSampler(file)).rejects.toThrow(new RegExp(`rst:${line}: .*${problem}`));
});

test('what has no effect on the physics gets a notice', async () => {
  const notices: string[] = [];
  const extra = {
    Output: { 'energy-file': 10 },
    Analysis: { bins: 50 },
    TIS: { n_jumps: 3, allowmaxlength: 'True', rgen: 'rgen-borg' },
    'Initial-path': { method: 'load', load_folder: 'old' },
    Particles: { velocity: "{'generate': 'maxwell'}" },
  };
  await createSampler(inputOf(WELL, extra), { onNotice: (notice) => notices.push(notice) });
  for (const [section, keywords] of Object.entries(extra))
    for (const key of Object.keys(keywords))
      expect(notices.join('\n')).toMatch(new RegExp(`rst:\\d+: ${section} ${key}:`));
});

test('a line that is no keyword gets a notice', async () => {
  const { notices } = await openSource(
    written(`Box\n---\nperiodic [False]\n${textOf(WELL)}`, 'rst'),
  );
  expect(notices![0]).toMatch('rst:3: "periodic [False]": left out');
});

test('any input gives a setup or a clear error', async () => {
  const everything = {
    TIS: {
      shooting_moves: "['sh', 'sh', 'wt', 'wf']",
      n_jumps: 3,
      interface_cap: 0,
      interface_sour: -0.8,
      sigma_v: 1,
    },
    RETIS: { relative_shoots: '[1, 1, 1, 1]' },
    Ensemble: { interface: -0.3, 'tis n_jumps': 7 },
    Box: { low: '[-2]', high: '[2]', periodic: '[True]' },
  };
  const liquid = {
    System: { units: 'u' },
    'Unit-system': { name: 'u', length: "(2, 'A')", energy: "(1, 'kB')", mass: "(1, 'g')" },
    Particles: { velocity: "{'generate': 'maxwell', 'temperature': 1}", ptype: '[0]' },
    Potential: {
      class: 'PairLennardJonesCut',
      'parameter 0': "{'sigma': 1, 'epsilon': 1, 'rcut': 1}",
    },
    Orderparameter: { class: 'Angle', index: '(0, 1, 2)' },
  };
  const texts = [
    textOf(WELL, everything),
    textOf(WELL, { Simulation: { task: 'tis' }, TIS: { detect: 0 } }),
    textOf(WELL, { Simulation: { task: 'md-flux' } }),
    textOf(GAS, liquid),
  ];
  const tokens = texts.map((text) => text.split(/([\s,:=[\](){}']+)/));
  const word = fc.oneof(
    fc.constantFrom(...tokens.flat()),
    fc.constantFrom(
      '',
      '0',
      '-1',
      '2',
      '0.5',
      '1e308',
      '1e-320',
      '1e999',
      'None',
      'True',
      '[]',
      '{}',
      '__proto__',
      'constructor',
      '\n---\n',
    ),
    fc.string({ unit: 'binary', maxLength: 6 }),
  );
  let accepted = 0;
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...tokens),
      fc.array(fc.tuple(fc.nat(), word), { minLength: 1, maxLength: 2 }),
      async (original, edits) => {
        const text = edits
          .reduce((all, [at, put]) => all.with(at % all.length, put), original)
          .join('');
        try {
          const data = await translate(new Input(text, join(folder, 'fuzz.rst')));
          await resolveAnyRun(await openSource(data));
          accepted++;
        } catch (error) {
          if (!(error instanceof RarepathError)) throw error;
        }
      },
    ),
    { numRuns: 1000 },
  );
  expect(accepted).toBeGreaterThan(30);
});
