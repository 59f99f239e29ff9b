import { randomInt } from 'node:crypto';

import { z } from 'zod';

import { count } from '../setup/options.js';
import { expecting } from '../setup/schema-parts.js';
import { closure } from '../setup/schema.js';
import { validate } from '../setup/validate.js';
import { formatPlace, InputError, OptionError } from '../support/errors.js';

/** Workers or threads. */
export const cores = count(1, 1024);

export const signal = z.custom<AbortSignal>(
  (value) => typeof value === 'object' && value !== null && 'aborted' in value,
  expecting('an AbortSignal'),
);

export const noticeShape = { onNotice: closure<(notice: string) => void>().optional() };

export function checkOptions<Schema extends z.ZodType>(
  schema: Schema,
  options: unknown,
): z.output<Schema> {
  try {
    return validate(schema, options);
  } catch (error) {
    throw error instanceof InputError
      ? new OptionError(formatPlace(error.place) || 'options', error.problem)
      : error;
  }
}

/** Short enough to type again, long enough that a thousand runs will not share one. */
export function freshSeed(): number {
  return randomInt(2 ** 40);
}
