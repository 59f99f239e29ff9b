// The sections Particles and Box.
import { brief } from '../support/numbers.js';
import { elementBySymbol } from '../system/elements.js';
import type { Particle } from '../system/system.js';
import { type Configuration, readConfiguration, sidesOf } from './configuration.js';
import type { Input } from './input.js';
import type { Keywords, Value } from './keywords.js';
import type { Units } from './units.js';

export const MAX_TYPE = 999;

interface Cell {
  readonly low: number[];
  readonly size: number[];
  readonly periodic: boolean[];
}

export interface Matter {
  readonly dimensions: number;
  readonly particles: Particle[];
  /** None if space is unbounded. */
  readonly box: Cell | undefined;
}

/** What the section says goes before what the lattice or the file has. */
function readBox(section: Keywords, { cell }: Configuration, dimensions: number): Cell | undefined {
  const numbers = (value: Value | undefined, most = dimensions): number[] | undefined =>
    value?.list(dimensions, most).map((item) => item.number());
  const [low, high] = ['low', 'high'].map((key) => numbers(section.get(key)));
  const written = section.get('cell');
  const between = high?.map((end, axis) => end - (low?.[axis] ?? 0));
  const size = written
    ? sidesOf(numbers(written, 9) ?? [], dimensions, written)
    : (between ?? cell);
  const flags = section.get('periodic')?.list(0, dimensions);
  if (!size) {
    if (flags?.some((flag) => flag.flag()))
      section.notice('it has no size, so as in PyRETIS nothing is periodic');
    return undefined;
  }
  if (size.some((side) => !(side > 0))) section.refuse('each side must be positive');
  if (low && between?.some((side, axis) => Math.abs(side / size[axis] - 1) > 1e-5))
    section.refuse('"cell" is not "high" less "low"');
  return {
    low: low ?? size.map((side, axis) => (high?.[axis] ?? side) - side),
    size,
    periodic: size.map((_, axis) => flags?.at(axis)?.flag() ?? true),
  };
}

/** By name: as given, or else that of the element, or else 1. */
function massFinder(section: Keywords, units: Units): (name: string) => number {
  const given = section.get('mass');
  const masses = new Map(given?.entries().map(([name, mass]) => [name, mass.number('positive')]));
  return (name) => {
    let mass = masses.get(name);
    if (mass !== undefined) return mass;
    const element = elementBySymbol(name);
    mass = element?.symbol === name ? units.physical.parse(`${element.mass} g/mol`) : 1;
    (given ?? section).notice(`"${name}" has no mass, and as in PyRETIS gets ${brief(mass, 6)}`);
    masses.set(name, mass);
    return mass;
  };
}

export async function readMatter(input: Input, units: Units): Promise<Matter> {
  const dimensions = input.section('System').get('dimensions')?.whole(1, 3) ?? 3;
  const section = input.section('Particles');
  input.trace(['system'], section);
  input.trace(['system', 'box'], input.all('Box').at(0));
  const position = section.need('position');
  const start = await readConfiguration(position, input.file, dimensions, units.physical);

  // Before PyRETIS 3, "type" held the types of particles.
  const legacy = section.get('type');
  const isLegacy = Array.isArray(legacy?.literal);
  if (!isLegacy) legacy?.choice(['internal']);
  const listed = isLegacy ? section.get('ptype', 'type') : section.get('ptype');
  const types = listed?.list(1).map((type) => type.whole(0, MAX_TYPE));
  const names = section
    .get('name')
    ?.list(1)
    .map((name) => name.text());
  const count = section.get('npart');
  if (count && count.whole() !== start.positions.length)
    count.refuse(`"position" gives ${start.positions.length} particles`);

  const massOf = massFinder(section, units);
  const typeByName = new Map([...new Set(start.names)].map((name, type) => [name, type]));
  const particles = start.positions.map((place, i): Particle => {
    const own = start.names?.[i] ?? 'Ar';
    // The last entry of a list stands for all further particles.
    const entryOf = <T>(list: T[] | undefined): T | undefined => list?.at(i) ?? list?.at(-1);
    return {
      position: place,
      ...(start.velocities && { velocity: start.velocities[i] }),
      mass: massOf(entryOf(names) ?? own),
      type: entryOf(types) ?? typeByName.get(own) ?? 0,
    };
  });
  return { dimensions, particles, box: readBox(input.section('Box'), start, dimensions) };
}
