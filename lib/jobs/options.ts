import { randomInt } from 'node:crypto';

import { z } from 'zod';

import { count } from '../setup/options.js';
import { expecting, flag, list, named, text } from '../setup/schema-parts.js';
import { closure } from '../setup/schema.js';
import { validate } from '../setup/validate.js';
import {
  FileError,
  formatPlace,
  InputError,
  OptionError,
  RarepathError,
} from '../support/errors.js';

/** Workers or threads. */
export const cores = count(1, 1024);

export const signal = z.custom<AbortSignal>(
  (value) => typeof value === 'object' && value !== null && 'aborted' in value,
  expecting('an AbortSignal'),
);

export const noticeShape = { onNotice: closure<(notice: string) => void>().optional() };

/** For the calls that only read a file. */
export const cvCodeShape = {
  modules: list(text).optional(),
  functions: named(closure<(...args: never[]) => unknown>()).optional(),
};

export const codeShape = {
  ...cvCodeShape,
  external: z
    .union([text, z.looseObject({ system: z.looseObject({}) })], expecting('a setup or its path'))
    .optional(),
};

export const outputShape = { output: text, force: flag.optional() };

/** A name or an index. */
export const key = z.union([text, z.int()], expecting('a name or an index'));

/** Runs `action`, and reports its mistakes as those of an option. */
export function asOption<T>(option: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw blaming(option, error);
  }
}

export function blaming(option: string, error: unknown): unknown {
  const hasOwnCause = error instanceof OptionError || error instanceof FileError;
  return error instanceof RarepathError && !hasOwnCause
    ? new OptionError(option, error.message)
    : error;
}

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
