// Every printed quantity has its unit.
import { expect, test } from '@jest/globals';

import { formatEnergy, formatMd } from '../../lib/cli/format.js';
import { formatOutcome } from '../../lib/cli/format-plain.js';
import { analyze, energy, md, run, UnitSystem } from '../../lib/index.js';
import { unitLabels } from '../../lib/units/labels.js';
import { cli, doubleWell, expectClose, fresh, written } from '../support/helpers.js';
import { sShooting, walker, windows } from '../support/walker.js';

/** Eight atoms of an ideal gas in a box of 2 nm. */
const gas = (units, dimensions = 3) => ({
  units,
  system: {
    dimensions,
    box: { size: '2 nm' },
    fill: [{ arrangement: 'random', count: 8, mass: '40 Da' }],
  },
  engine: { integrator: 'baoab', timestep: '2 fs', temperature: '300 K', friction: '1/ps' },
  cvs: { r: { type: 'distance', atoms: [0, 1] }, square: { type: 'expression', formula: 'r^2' } },
});
const BOLTZMANN = 1.380649e-23;

test.each([
  ['gromacs', 'kJ/mol', 'nm'],
  ['real', 'kcal/mol', 'Å'],
  ['metal', 'eV', 'Å'],
  ['au', 'hartree', 'bohr'],
  ['lj', '× 0.996073 kJ/mol', '× 0.3405 nm'],
])(
  'md in %s units shows the pressure of an ideal gas in bar',
  async (units, ofEnergy, ofLength) => {
    const text = formatMd(await md(gas(units), { steps: 100, seed: 1 }));
    const [, amount, scale = 1] = /temperature +(\S+)(?: × (\S+))? K\n/.exec(text);
    const pascals = (8 * BOLTZMANN * amount * scale) / 2e-9 ** 3;
    // Both are printed with six digits.
    expectClose(Number(/pressure +(\S+) bar\n/.exec(text)[1]), pascals / 1e5, 2e-5);
    expect(text).toMatch(
      new RegExp(`total energy +\\S+ ${ofEnergy}\n +CV r +\\S+ ${ofLength}\n +CV square +\\S+\n`),
    );
  },
);

test('JSON keeps the units of the setup and names them, and a plane has no bar', async () => {
  const { averages, units } = await md(gas('gromacs'), { steps: 100, seed: 1 });
  const gasConstant = 8.314462618e-3;
  expectClose(averages.pressure, (8 * gasConstant * averages.temperature) / 8, 1e-9);
  expect(units).toMatchObject({
    pressure: 'kJ/mol/nm^3',
    pressureInBar: expect.closeTo(16.6054, 4),
  });
  expect(formatMd(await md(gas('real', 2), { steps: 100 }))).toMatch(
    /pressure +\S+ kcal\/mol\/Å\^2\n/,
  );
  expect(formatMd(await md(doubleWell(), { steps: 100 }))).toMatch(
    /temperature +\S+ temperature units\n +pressure +none\n +potential energy +\S+ energy units\n/,
  );
});

test('units of your own are named where they have a name', () => {
  const system = new UnitSystem({ length: '10 A', energy: '2 kJ/mol', mass: '2 Da' });
  expect(unitLabels(system)).toMatchObject({ length: 'nm', time: 'ps', force: '2 kJ/mol/nm' });
});

test('energy and minimize name those of energies and forces', async () => {
  const setup = gas('real');
  setup.system.potentials = [{ type: 'harmonic', k: 1 }];
  expect(formatEnergy(await energy(setup))).toMatch(
    /^Potential energy \(kcal\/mol\)\n[^]*\nVirial \(kcal\/mol\)\n[^]*\nForces \(kcal\/mol\/Å\)\n/,
  );
  expect((await cli('minimize', written(setup), '-o', fresh('xyz'))).stdout).toMatch(
    /tolerance of \S+ kcal\/mol\/Å\.[^]*energy( +\S+ kcal\/mol){2}\n +largest force( +\S+ kcal\/mol\/Å){2}\n/,
  );
});

test('surveys and flux runs name those of times and CVs', async () => {
  const printed = async (setup, steps) => {
    const result = await run(
      { ...setup, units: 'gromacs' },
      { output: fresh(), steps, seed: 1, workers: 1 },
    );
    return formatOutcome(result);
  };
  const warm = { engine: { temperature: 30 } };
  expect(await printed(walker({ method: 'umbrella', ...windows }, warm), 20)).toMatch(
    /^ +x \(nm\) +free energy in kT/,
  );
  expect(await printed(walker({ ...sShooting, umbrella: windows }, warm), 20)).toContain(
    'from t = 0.3 to 0.5 ps.',
  );
  const flux = { method: 'flux', interfaces: { A: { cv: 'x', values: [-0.4] } } };
  expect(await printed(walker(flux, warm), 100)).toMatch(
    /visited for \S+ ps:\n.*\n +x = -0.4 nm [^]*of x = -0.4 nm are/,
  );
});

test('the summary of committors counts the frames of its table, and states the rule of 10 shots', async () => {
  const positions = Array.from({ length: 12 }, (_, i) => [(i - 5.5) / 1000]);
  const setup = walker({ method: 'committor', points: { positions } });
  const summaryAfter = async (shots) => {
    const output = fresh();
    await run(setup, { output, steps: 12 * shots, seed: 1, workers: 1 });
    const text = formatOutcome(await analyze(output));
    const committors = [...text.matchAll(/^ +\d+ +\S+ +\d+ +(\S+) ±/gm)].map(([, value]) =>
      Number(value),
    );
    const inBand = committors.filter((value) => value >= 0.4 && value <= 0.6).length;
    expect([committors.length, inBand > 0]).toEqual([12, true]);
    expect(text).toContain('x (length unit)');
    return text.split(`\n${inBand} frame(s) have a committor from 0.4 to 0.6. `).at(1);
  };
  expect(await summaryAfter(4)).toMatch(
    /^Of them, 0 have the 10 shots that a transition state needs/,
  );
  expect(await summaryAfter(10)).toMatch(/^They have the 10 shots/);
});
