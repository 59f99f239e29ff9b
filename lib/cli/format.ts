// Results as text for people.
import { describePlatform, type EnergyResult, type Estimate, type MdResult } from '../index.js';
import { headed, shownPressure, unitOfCv, withUnit } from './format-units.js';

const FORCES_SHOWN = 20;

export const count = (value: number): string => value.toLocaleString('en-US');

export function number(value: number | null, digits = 6): string {
  if (value === null) return 'none';
  const size = Math.abs(value);
  return size !== 0 && (size < 1e-3 || size >= 1e6)
    ? value.toExponential(digits - 1)
    : value.toPrecision(digits);
}

export function quantity(value: number | null, unit: string | undefined, digits = 6): string {
  return withUnit(number(value, digits), value === null ? undefined : unit);
}

export function duration(seconds: number): string {
  if (seconds < 100) return `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
  if (seconds < 6000) return `${(seconds / 60).toFixed(0)} min`;
  return seconds < 2 * 86_400
    ? `${(seconds / 3600).toFixed(1)} h`
    : `${(seconds / 86_400).toFixed(1)} d`;
}

export function estimate({ value, error }: Estimate): string {
  if (value === null || error === null) return 'not observed';
  const percent = (100 * error) / value;
  return `${number(value, percent < 0.3 ? 5 : 4)} ± ${percent.toFixed(percent < 1 ? 2 : 1)}%`;
}

export function table(rows: readonly (readonly string[])[]): string[] {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows.map((row) =>
    `  ${row.map((cell, column) => cell.padEnd(widths[column])).join('   ')}`.trimEnd(),
  );
}

export function formatEnergy({
  total,
  terms,
  forces,
  virial,
  platform,
  units,
}: EnergyResult): string {
  const cells = (row: readonly number[]): string[] => row.map((value) => number(value, 10));
  const hidden = forces.length - FORCES_SHOWN;
  return [
    headed('Potential energy', units.energy),
    ...table(
      [...Object.entries(terms), ['total', total] as const].map(([name, value]) => [
        name,
        number(value, 12),
      ]),
    ),
    ...(virial.length > 0 ? [headed('Virial', units.energy), ...table(virial.map(cells))] : []),
    headed('Forces', units.force),
    ...table(forces.slice(0, FORCES_SHOWN).map((force, atom) => [String(atom), ...cells(force)])),
    ...(hidden > 0 ? [`  ... and ${count(hidden)} more, which --json gives`] : []),
    describePlatform(platform),
  ].join('\n');
}

export const speed = (nsPerDay: number): string => `${Number(nsPerDay.toPrecision(4))} ns/day`;

export function formatMd(result: MdResult): string {
  const { mdSteps, seconds, nsPerDay, seed, averages, platform, units, cvUnits } = result;
  const { unit, factor } = shownPressure(units);
  const pace = nsPerDay === null ? '' : ` (${speed(nsPerDay)})`;
  return [
    `${count(mdSteps)} MD steps in ${duration(seconds)}${pace}, seed ${seed}. Averages over the second half:`,
    ...table([
      ['temperature', quantity(averages.temperature, units.temperature)],
      ['pressure', quantity(averages.pressure && factor * averages.pressure, unit)],
      ['potential energy', quantity(averages.potentialEnergy, units.energy)],
      ['total energy', quantity(averages.totalEnergy, units.energy)],
      ...Object.entries(averages.cvs).map(([name, mean]) => [
        `CV ${name}`,
        quantity(mean, unitOfCv(name, cvUnits)),
      ]),
    ]),
    describePlatform(platform),
  ].join('\n');
}
