// The names of the units in which a setup's numbers are.
import { brief } from '../support/numbers.js';
import type { UnitSystem } from './unit-system.js';

/** Each is a symbol such as `kJ/mol`, a multiple of one such as `119.8 K`, or in reduced units `energy unit` and so on. */
export interface UnitLabels {
  readonly length: string;
  readonly time: string;
  readonly energy: string;
  readonly force: string;
  readonly temperature: string;
  /** An energy over a volume; over an area in two dimensions, and over a length in one. */
  readonly pressure: string;
  /** That unit of pressure in bar. Null in reduced units, and in fewer than three dimensions. */
  readonly pressureInBar: number | null;
}

/** A unit that is none of these is given as a multiple of the first. */
const SYMBOLS = {
  length: ['nm', 'A', 'bohr', 'm', 'cm', 'um', 'pm'],
  energy: ['kJ/mol', 'kcal/mol', 'eV', 'hartree', 'J', 'erg'],
  temperature: ['K'],
} as const;

const DIGITS = 6;
const spelt = (symbol: string): string => (symbol === 'A' ? 'Å' : symbol);

export function unitLabels(system: UnitSystem, dimensions = 3): UnitLabels {
  const time = system.timeLabel;
  if (!system.scales) {
    const [length, energy, force, temperature, pressure] = [
      'length',
      'energy',
      'force',
      'temperature',
      'pressure',
    ].map((name) => `${name} unit`);
    return { length, time, energy, force, temperature, pressure, pressureInBar: null };
  }
  const symbolOf = (kind: keyof typeof SYMBOLS): string =>
    SYMBOLS[kind].find((symbol) => brief(system.express(1, symbol), DIGITS) === '1') ??
    SYMBOLS[kind][0];
  const [length, energy] = [symbolOf('length'), symbolOf('energy')];
  const labelOf = (symbol: string): string => {
    const amount = brief(system.express(1, symbol), DIGITS);
    return amount === '1' ? symbol : `${amount} ${symbol}`;
  };
  const energyOver = (power: number): string =>
    labelOf(`${energy}/${spelt(length)}${power > 1 ? `^${power}` : ''}`);
  return {
    length: labelOf(spelt(length)),
    time,
    energy: labelOf(energy),
    force: energyOver(1),
    temperature: labelOf('K'),
    pressure: energyOver(dimensions),
    pressureInBar: dimensions === 3 ? system.express(1, 'bar') : null,
  };
}

/** A number with its unit: `2 nm`, `2 × 119.8 K`, or `2 length units`. */
export function withUnit(amount: string, label: string): string {
  if (/^\d/.test(label)) return `${amount} × ${label}`;
  return `${amount} ${label.replace(/^(\w+ unit)\b/, '$1s')}`;
}
