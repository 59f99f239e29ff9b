import { RarepathError } from '../support/errors.js';
import { rounded } from '../support/numbers.js';
import {
  type CustomUnits,
  UNIT_SYSTEM_NAMES,
  type UnitsDescription,
  UnitSystem,
} from '../units/unit-system.js';
import type { Input } from './input.js';
import type { Keywords, Value } from './keywords.js';

export interface Units {
  readonly description: UnitsDescription;
  readonly boltzmann: number;
  /** For what comes with physical units: coordinates in files, and the masses of elements. */
  readonly physical: UnitSystem;
  /** From a temperature of the input to one of the setup. */
  readonly temperatureFactor: number;
}

/** The scales that PyRETIS gives to reduced units when it reads a file. */
const REDUCED = { length: '1 A', energy: '1 kB', mass: '1 g/mol' };

/** Here PyRETIS has kB = 1. Our `au` counts in kelvins. */
const WITHOUT_KELVINS = ['reduced', 'lj', 'au'];

const BASE_UNITS = {
  length: ['A', 'nm', 'bohr', 'm'],
  energy: ['kcal', 'kcal/mol', 'J', 'J/mol', 'kJ/mol', 'eV', 'hartree', 'kB'],
  mass: ['g/mol', 'g', 'kg'],
};

function customUnits(section: Keywords, chosen: Value | undefined): CustomUnits {
  const name = section.need('name');
  if (!chosen?.is(name.text().trim().toLowerCase()))
    name.refuse('"units" in the section System must be this name');
  const [length, energy, mass] = Object.entries(BASE_UNITS).map(([key, symbols]) => {
    const [amount, unit] = section.need(key).list(2, 2);
    return `${amount.number('positive')} ${unit.choice(symbols)}`;
  });
  return {
    length,
    energy,
    mass,
    ...(energy.endsWith(' kB') && { temperature: energy.replace('kB', 'K') }),
    charge: `1 ${section.get('charge')?.choice(['e', 'C']) ?? 'e'}`,
  };
}

export function readUnits(input: Input): Units {
  const chosen = input.section('System').get('units');
  const section = input.section('Unit-system');
  input.trace(['units'], section.isEmpty ? chosen : section);
  const description = section.isEmpty
    ? (chosen?.choice(UNIT_SYSTEM_NAMES) ?? 'lj')
    : customUnits(section, chosen);
  let system: UnitSystem;
  try {
    system = new UnitSystem(description);
  } catch (error) {
    if (!(error instanceof RarepathError)) throw error;
    return section.refuse(error.message);
  }
  const { boltzmann } = system;
  // A system that takes the name of a built-in one keeps the Boltzmann constant of that.
  const name = UNIT_SYSTEM_NAMES.find((known) => chosen?.is(known) ?? known === 'lj');
  const theirs = name && (WITHOUT_KELVINS.includes(name) ? 1 : new UnitSystem(name).boltzmann);
  return {
    description,
    boltzmann,
    physical: description === 'reduced' ? new UnitSystem(REDUCED) : system,
    temperatureFactor: rounded((theirs ?? boltzmann) / boltzmann, 15),
  };
}
