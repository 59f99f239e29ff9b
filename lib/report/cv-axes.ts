// The units and periods of CVs, and where states lie along them.
import { cvUnitsOf, formulaOf } from '../cv/cv-units.js';
import type { SamplingSetup } from '../sampling/descriptions.js';
import { intervalsOf } from '../volumes/condition.js';
import { Volume } from '../volumes/volume.js';
import type { Axis, LinesChart } from './charts.js';

export type DrawnSetup = Pick<SamplingSetup, 'units' | 'cvs' | 'states'>;

/** With a domain, if it is a dihedral in radians or degrees, or a state gives it a period. */
export function axisOf(setup: DrawnSetup, name: string): Axis {
  const { cvs, states } = setup;
  const units = cvUnitsOf(setup);
  const label = Object.hasOwn(units, name) ? `${name} (${units[name]})` : name;
  const inner = /^\s*degrees\(\s*([^()\s]+)\s*\)\s*$/.exec(formulaOf(cvs, name))?.[1] ?? '';
  let period = Object.values(states)
    .flatMap((state) => intervalsOf(new Volume(state).condition))
    .find((interval) => interval.cv === name && interval.period > 0)?.period;
  if (cvs[name].type === 'dihedral') period = 2 * Math.PI;
  if (Object.hasOwn(cvs, inner) && cvs[inner].type === 'dihedral') period = 360;
  return period === undefined ? { label } : { label, period, domain: [-period / 2, period / 2] };
}

/** The states that are plain ranges of a CV. One across the end of a period has two bands. */
export function bandsOf({ states }: DrawnSetup, cv: string): NonNullable<LinesChart['bands']> {
  return Object.entries(states).flatMap(([name, state]) =>
    'cv' in state && state.cv === cv
      ? intervalsOf(new Volume(state).condition).map(({ min, max }) => ({ name, min, max }))
      : [],
  );
}
