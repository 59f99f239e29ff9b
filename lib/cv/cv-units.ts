// The units of CVs, as far as their descriptions tell.
import { DIMENSIONS } from '../units/dimensions.js';
import { type UnitLabels, unitLabels } from '../units/labels.js';
import { type UnitsDescription, UnitSystem } from '../units/unit-system.js';
import { CV_DIMENSIONS, type CvDescriptions } from './descriptions.js';

/** By CV. One that is a pure number, or whose unit is not known, is left out. */
export type CvUnits = Readonly<Record<string, string>>;

/** Functions whose value has the unit of their arguments. */
const KEEP_UNIT = ['hypot', 'abs', 'wrap', 'min', 'max'];

export function formulaOf(cvs: CvDescriptions, name: string): string {
  const cv = Object.hasOwn(cvs, name) ? cvs[name] : undefined;
  return cv?.type === 'expression' ? cv.formula : '';
}

/**
 * That of a formula is known only if it is a sum, distance or image of CVs with one unit, which `degrees` may
 * convert. Numbers in it are taken to have that unit.
 */
function unitOf(
  cvs: CvDescriptions,
  name: string,
  { length, time }: UnitLabels,
  ofOther: (name: string) => string | undefined,
): string | undefined {
  const { type } = cvs[name];
  if (type === 'angle' || type === 'dihedral') return 'rad';
  if (CV_DIMENSIONS[type] === DIMENSIONS.length) return length;
  if (CV_DIMENSIONS[type] === DIMENSIONS.velocity) return `${length} per ${time}`;
  const formula = formulaOf(cvs, name).replace(/\b2\s*\*\s*pi\b|\bpi\b/g, '0');
  const words =
    formula.replace(/degrees\([^()]*\)/g, 'degrees').match(/[\p{L}_][\p{L}\p{N}_]*|[*/^]/gu) ?? [];
  const units = new Set(
    words
      .filter((word) => !KEEP_UNIT.includes(word))
      .map((word) =>
        Object.hasOwn(cvs, word) ? ofOther(word) : word === 'degrees' ? word : undefined,
      ),
  );
  return units.size === 1 ? [...units][0] : undefined;
}

export function cvUnitsOf({
  units,
  cvs,
}: {
  units: UnitsDescription;
  cvs: CvDescriptions;
}): CvUnits {
  const labels = unitLabels(new UnitSystem(units));
  const known = new Map<string, string | undefined>();
  const lookUp = (name: string): string | undefined => {
    if (!known.has(name)) {
      // A CV that is named like a function in its own formula would otherwise lead back to itself.
      known.set(name, undefined);
      known.set(name, unitOf(cvs, name, labels, lookUp));
    }
    return known.get(name);
  };
  return Object.fromEntries(
    Object.keys(cvs).flatMap((name) => {
      const unit = lookUp(name);
      return unit === undefined ? [] : [[name, unit] as const];
    }),
  );
}
