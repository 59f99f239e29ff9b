import { expect, test } from '@jest/globals';

import { constants, convert, UnitSystem } from '../../lib/index.js';
import { expectClose } from '../support/helpers.js';

// PyRETIS's table, which uses older values of the constants: they differ in the seventh digit.
test.each([
  ['real', 48.8882129084],
  ['metal', 10.1805056505],
  ['au', 0.0241888423521],
  ['electron', 1.03274987345],
  ['si', 1e15],
  ['gromacs', 1000],
  ['cp2k', 0.0457102889683],
])('the unit of time of %s is %d fs', (name, femtoseconds) => {
  expectClose(new UnitSystem(name).express(1, 'fs') / femtoseconds, 1, 2e-7);
});

test('the Boltzmann constant', () => {
  expectClose(new UnitSystem('gromacs').boltzmann, 0.008314462618, 1e-12);
  expectClose(new UnitSystem('metal').boltzmann * 1e5, 8.617333262, 1e-10);
  expectClose(new UnitSystem('lj').boltzmann, 1);
  expect(new UnitSystem('reduced').boltzmann).toBe(1);
});

test('lj is argon', () => {
  const lj = new UnitSystem('lj');
  expectClose(lj.express(1, 'ps'), 2.1563, 1e-4);
  expectClose(lj.parse('1 bohr'), 0.155411809301, 1e-9);
  expect(lj.parse('119.8 K')).toBe(1);
});

test('a custom system', () => {
  const cgs = new UnitSystem({ length: '1 cm', energy: '1e-7 J', mass: '1 g' });
  expectClose([cgs.express(1, 'dyn'), cgs.express(1, 's')], [1, 1]);
  expect(() => new UnitSystem({ length: '1 ps', energy: '1 J', mass: '1 g' })).toThrow(
    'length: expected a unit of length',
  );
});

test('quantities with compound units', () => {
  const gromacs = new UnitSystem('gromacs');
  const texts = ['2 fs', '10 A', '1/ps', '5 ns^-1', '1 kcal/mol/A^2', '3 A/fs', '1 amu*nm/ps'];
  expect(texts.map((text) => gromacs.parse(text))).toEqual([0.002, 1, 1, 0.005, 418.4, 300, 1]);
  expect(gromacs.parse('180 deg')).toBe(Math.PI);
  expectClose(gromacs.express(1, 'bar'), 16.6054, 1e-5);
  expect([gromacs.timeLabel, new UnitSystem('real').timeLabel]).toEqual(['ps', '48.8882 fs']);
});

test('conversions and constants', () => {
  expectClose(convert(1, 'hartree', 'eV'), 27.211386245988, 1e-12);
  expectClose(convert(1, 'atm', 'bar'), 1.01325);
  const { vacuumPermeability, vacuumPermittivity, speedOfLight } = constants;
  expectClose(vacuumPermeability * vacuumPermittivity * speedOfLight ** 2, 1, 1e-10);
});

test('mistakes are named', () => {
  expect(() => convert(1, 'nm', 'ps')).toThrow('expected a unit of length');
  expect(() => convert(1, 'kcl', 'J')).toThrow(/no unit "kcl". Did you mean/);
  expect(() => new UnitSystem('reduced').parse('2 fs')).toThrow('no physical scale');
  expect(() => new UnitSystem('real').parse('2,5 fs')).toThrow('decimal point');
});
