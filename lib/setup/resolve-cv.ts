import { basename } from 'node:path';

import { compileCvs } from '../cv/cv-program.js';
import type { CustomCv, CvDescription, CvFunction } from '../cv/descriptions.js';
import type { DynamicsSetup } from '../sampling/descriptions.js';
import { InputError, within } from '../support/errors.js';
import { System } from '../system/system.js';
import { UnitSystem } from '../units/unit-system.js';
import { cvSchema } from './cv-schema.js';
import { resolveQuantities } from './resolve-quantities.js';
import { validateNested } from './validate.js';

/** One more CV for a resolved setup, apart from its code. */
export function resolveCv(
  name: string,
  given: unknown,
  system: System,
  { units, cvs }: Pick<DynamicsSetup, 'units' | 'cvs'>,
): { description: CvDescription; code?: CvFunction } {
  return within(['cvs'], () => {
    const cv = within([name], () => {
      const resolved = resolveQuantities(
        validateNested(cvSchema, given),
        new UnitSystem(units),
        {},
      );
      if (resolved.type === 'rmsd' && typeof resolved.reference === 'string')
        throw new InputError(
          ['reference'],
          'give the positions here, or compile a setup that names the file',
        );
      if (resolved.type === 'custom' && !resolved.function)
        throw new InputError([], 'give its code as "function"');
      return resolved;
    });
    compileCvs(system, { ...cvs, [name]: cv });
    if (cv.type !== 'custom') return { description: cv };
    const { function: code, ...description } = cv as CustomCv;
    return {
      description: { ...description, module: description.module && basename(description.module) },
      code,
    };
  });
}
