import { InputError, RarepathError, suggest, within } from '../support/errors.js';
import { brief, rounded } from '../support/numbers.js';
import { clipped } from '../support/words.js';
import { constants } from './constants.js';
import { type Dimension, DIMENSIONS, sameDimension } from './dimensions.js';
import { parseQuantity, type Quantity, QUANTITY_PATTERN } from './quantities.js';

/** The scales that define a system of units, such as `1 nm`. The unit of time follows from them. */
export interface CustomUnits {
  length: string;
  energy: string;
  mass: string;
  /** `1 K` unless given. */
  temperature?: string;
  /** `1 e` unless given. */
  charge?: string;
}

const SYSTEMS = {
  reduced: undefined,
  // Argon (Rowley, Nicholson and Parsonage, J. Comput. Phys. 17, 401), with kB = 1.
  lj: { length: '3.405 A', energy: '119.8 kB', mass: '39.948 g/mol', temperature: '119.8 K' },
  real: { length: '1 A', energy: '1 kcal/mol', mass: '1 g/mol' },
  metal: { length: '1 A', energy: '1 eV', mass: '1 g/mol' },
  au: { length: '1 bohr', energy: '1 hartree', mass: '1 me' },
  electron: { length: '1 bohr', energy: '1 hartree', mass: '1 g/mol' },
  si: { length: '1 m', energy: '1 J', mass: '1 kg', charge: '1 C' },
  gromacs: { length: '1 nm', energy: '1 kJ/mol', mass: '1 g/mol' },
  cp2k: { length: '1 A', energy: '1 hartree', mass: '1 me' },
} satisfies Record<string, CustomUnits | undefined>;

type UnitSystemName = keyof typeof SYSTEMS;
export type UnitsDescription = UnitSystemName | CustomUnits;

export const UNIT_SYSTEM_NAMES = Object.keys(SYSTEMS) as UnitSystemName[];

function scalesOf(units: CustomUnits): number[] {
  const scale = (name: keyof CustomUnits, fallback = ''): number => {
    const { value } = within([name], () =>
      parseQuantity(units[name] ?? fallback, DIMENSIONS[name]),
    );
    if (!(value > 0 && value < Infinity)) throw new InputError([name], 'must be positive');
    return value;
  };
  const [length, mass] = [scale('length'), scale('mass')];
  const time = length * Math.sqrt(mass / scale('energy'));
  return [length, mass, time, scale('temperature', '1 K'), scale('charge', '1 e')];
}

/** A consistent system of units: force is mass times acceleration, with no factor. */
export class UnitSystem {
  /** The Boltzmann constant, in units of energy per unit of temperature. */
  readonly boltzmann: number;
  /** @internal The SI value of each base unit. Reduced units have none. */
  readonly scales: readonly number[] | undefined;

  constructor(description: UnitsDescription) {
    if (typeof description === 'string' && !Object.hasOwn(SYSTEMS, description)) {
      const advice = suggest(description, UNIT_SYSTEM_NAMES);
      throw new RarepathError(`no system of units named "${description}". ${advice}`);
    }
    const units = typeof description === 'string' ? SYSTEMS[description] : description;
    this.scales = units && scalesOf(units);
    this.boltzmann = units
      ? (constants.boltzmann * this.unitOf(DIMENSIONS.temperature)) / this.unitOf(DIMENSIONS.energy)
      : 1;
  }

  /** A quantity such as `2 fs`, as a number in this system. */
  parse(text: string): number {
    return this.parseAs(text, undefined);
  }

  /** A number in this system, in the given unit: `express(1, 'fs')` is the unit of time in fs. */
  express(value: number, unit: string): number {
    return value / this.parse(`1 ${unit}`);
  }

  /** @internal As `parse`, but checks the dimension. Text with no unit is in this system already. */
  parseAs(text: string, expected: Dimension | undefined): number {
    const value = this.convert(text, expected);
    if (Number.isFinite(value)) return value;
    throw new RarepathError(`"${clipped(text)}" is too large`);
  }

  private convert(text: string, expected: Dimension | undefined): number {
    if (QUANTITY_PATTERN.exec(text)?.[2] === '') return Number(text);
    const { value, dimension }: Quantity = parseQuantity(text, expected);
    // The last bits are noise from the detour through SI: 2 fs should be 0.002 ps.
    const converted = value / this.unitOf(dimension);
    return sameDimension(dimension, DIMENSIONS.number) ? value : rounded(converted, 15);
  }

  /** The unit of time as text: `ps`, `48.8882 fs`, or `time unit` for reduced units. */
  get timeLabel(): string {
    if (!this.scales) return 'time unit';
    const fitting = ['s', 'ms', 'us', 'ns', 'ps'].find((unit) => this.express(1, unit) > 0.99999);
    const unit = fitting ?? 'fs';
    const amount = brief(this.express(1, unit), 6);
    return amount === '1' ? unit : `${amount} ${unit}`;
  }

  private unitOf(dimension: Dimension): number {
    if (sameDimension(dimension, DIMENSIONS.number)) return 1;
    if (!this.scales) {
      throw new RarepathError(
        'reduced units have no physical scale: write a bare number, or choose other units',
      );
    }
    return this.scales.reduce((product, scale, i) => product * scale ** dimension[i], 1);
  }
}
