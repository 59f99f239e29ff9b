// The units and periods of CVs, and where states lie along them.
import { CV_DIMENSIONS, type CvDescriptions } from '../cv/descriptions.js';
import type { SamplingSetup } from '../sampling/descriptions.js';
import { brief } from '../support/numbers.js';
import { DIMENSIONS } from '../units/dimensions.js';
import { UnitSystem } from '../units/unit-system.js';
import { intervalsOf } from '../volumes/condition.js';
import { Volume } from '../volumes/volume.js';
import type { Axis, LinesChart } from './charts.js';

export type DrawnSetup = Pick<SamplingSetup, 'units' | 'cvs' | 'states'>;

function lengthLabel({ units }: DrawnSetup): string {
  if (units === 'reduced') return 'length unit';
  const system = new UnitSystem(units);
  const unit = ['nm', 'A', 'bohr', 'm'].find(
    (name) => Math.abs(system.express(1, name) - 1) < 1e-6,
  );
  return unit === 'A' ? 'Å' : (unit ?? `${brief(system.express(1, 'nm'))} nm`);
}

function formulaOf(cvs: CvDescriptions, name: string): string {
  const cv = Object.hasOwn(cvs, name) ? cvs[name] : undefined;
  return cv?.type === 'expression' ? cv.formula : '';
}

/**
 * That of a formula is known only if it is a sum, distance or image of CVs with one unit, which `degrees` may
 * convert. Numbers in it are taken to have that unit.
 */
function unitOf(setup: DrawnSetup, name: string): string | undefined {
  const { type } = setup.cvs[name];
  if (type === 'angle' || type === 'dihedral') return 'rad';
  if (CV_DIMENSIONS[type] === DIMENSIONS.length) return lengthLabel(setup);
  if (CV_DIMENSIONS[type] === DIMENSIONS.velocity)
    return `${lengthLabel(setup)} per ${new UnitSystem(setup.units).timeLabel}`;
  const formula = formulaOf(setup.cvs, name).replace(/\b2\s*\*\s*pi\b|\bpi\b/g, '0');
  const words =
    formula.replace(/degrees\([^()]*\)/g, 'degrees').match(/[\p{L}_][\p{L}\p{N}_]*|[*/^]/gu) ?? [];
  const units = new Set(
    words
      .filter((word) => !['hypot', 'abs', 'wrap', 'min', 'max'].includes(word))
      .map((word) =>
        Object.hasOwn(setup.cvs, word)
          ? unitOf(setup, word)
          : word === 'degrees'
            ? word
            : undefined,
      ),
  );
  return units.size === 1 ? [...units][0] : undefined;
}

/** With a domain, if it is a dihedral in radians or degrees, or a state gives it a period. */
export function axisOf(setup: DrawnSetup, name: string): Axis {
  const { cvs, states } = setup;
  const unit = unitOf(setup, name);
  const label = unit === undefined ? name : `${name} (${unit})`;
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
