// The building blocks of the schemas, each with the words for its own mistakes.
import { z } from 'zod';

import { suggest } from '../support/errors.js';
import { isMapping } from '../support/mappings.js';
import { clipped, keywordOf } from '../support/words.js';
import { type Dimension, DIMENSIONS } from '../units/dimensions.js';
import { adviceOnNumber } from '../units/numerals.js';
import { QUANTITY_PATTERN } from '../units/quantities.js';

/** A quantity with a unit, waiting for the system of units. Without a dimension it takes its CV's. */
export class Pending {
  constructor(
    readonly text: string,
    readonly dimension: Dimension | undefined,
  ) {}
}

type Issue = z.core.$ZodRawIssue;

export function show(value: unknown): string {
  if (value === null) return 'nothing';
  if (Array.isArray(value)) return `a list of ${value.length}`;
  if (typeof value === 'string') return JSON.stringify(clipped(value));
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  return typeof value === 'object' ? 'a mapping' : `a ${typeof value}`;
}

export function expecting(what: string): { error: (issue: Issue) => string } {
  return {
    error: ({ input }) =>
      input === undefined
        ? `it is missing. Give ${what}.`
        : `expected ${what}, but got ${show(input)}${typeof input === 'string' ? adviceOnNumber(input) : ''}`,
  };
}

export function badChoice(value: unknown, choices: readonly string[]): string {
  const all = `The choices are: ${choices.join(', ')}.`;
  if (value === undefined) return `it is missing. ${all}`;
  const advice = typeof value === 'string' ? suggest(value, choices) : all;
  return `${show(value)} is not supported. ${advice === all ? all : `${advice} ${all}`}`;
}

export function choice<const T extends readonly string[]>(
  choices: T,
): z.ZodEnum<z.core.util.ToEnum<T[number]>> {
  return z.enum(choices, { error: ({ input }) => badChoice(input, choices) });
}

function badKey(key: string, keys: readonly string[], input: unknown): string {
  const known = keywordOf(key, keys);
  if (known && isMapping(input) && Object.hasOwn(input, known))
    return `it is given twice, since letter case does not count in "${known}"`;
  if (/^\s/.test(key))
    return 'it starts with a no-break space, as from a web page. Indent with plain spaces.';
  return `no such option is supported here. ${suggest(key, keys)}`;
}

/** A mapping that refuses keys that it does not know. */
export function mapping<Shape extends z.core.$ZodLooseShape>(
  shape: Shape,
): z.ZodObject<z.core.util.Writeable<Shape>, z.core.$strict> {
  const keys = Object.keys(shape).filter((key) => !['function', '$schema'].includes(key));
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys'
        ? badKey(issue.keys[0], keys, issue.input)
        : expecting(
            `a mapping with ${keys.slice(0, 5).join(', ')}${keys.length > 5 ? ' ...' : ''}`,
          ).error(issue),
  });
}

/** One of several mappings, told apart by one key. */
export function oneOf<
  const Options extends readonly [z.ZodObject, ...z.ZodObject[]],
  Key extends string,
>(key: Key, options: Options): z.ZodDiscriminatedUnion<Options, Key> {
  const choices = options.flatMap((option) => [
    ...(option.shape[key] as z.ZodLiteral<string>).values,
  ]);
  return z.discriminatedUnion(key, options, {
    error: (issue) =>
      isMapping(issue.input)
        ? badChoice(issue.input[key], choices)
        : expecting(`a mapping with "${key}"`).error(issue),
  });
}

/** A mapping from names of the user's choice. */
export function named<Value extends z.ZodType>(value: Value): z.ZodRecord<z.ZodString, Value> {
  return z.record(z.string().regex(/^[^\p{Cc}]+$/u), value, {
    error: (issue) =>
      issue.code === 'invalid_key'
        ? 'a name may not be empty or hold control characters'
        : expecting('a mapping from names').error(issue),
  });
}

export function list<Item extends z.ZodType>(
  item: Item,
  min = 0,
  max = Number.MAX_SAFE_INTEGER,
): z.ZodArray<Item> {
  const size = min === max ? ` of ${min}` : min > 0 ? ` of ${min} or more` : '';
  const tooLong = min === max ? expecting(`a list${size}`) : expecting(`a list of at most ${max}`);
  return z
    .array(item, expecting(`a list${size}`))
    .min(min)
    .max(max, tooLong);
}

export function oneOrList<Item extends z.ZodType>(
  item: Item,
): z.ZodUnion<readonly [Item, z.ZodArray<Item>]> {
  return z.union([item, list(item)], expecting('one value for each axis, or one for all'));
}

export function whole(min: number, max = 2 ** 31 - 1): z.ZodInt {
  return z
    .int(expecting(`a whole number of ${min} or more`))
    .min(min)
    .max(max, expecting(`at most ${max}`));
}

export const positive = z.number(expecting('a positive number')).positive();
export const flag = z.boolean(expecting('true or false'));
export const text = z.string(expecting('text'));
export const file = z.string(expecting('the path of a file')).min(1);

type Sign = 'any' | 'positive' | 'not negative';

/** A bare number in the setup's units, or text with a unit of its own. */
export function quantity(
  dimension: Dimension | undefined,
  sign: Sign = 'any',
): z.ZodType<number | Pending, number | string> {
  const what = {
    any: 'a number',
    positive: 'a positive number',
    'not negative': 'a number of 0 or more',
  }[sign];
  const fits = (value: number | string): boolean => {
    const number = typeof value === 'number' ? value : Number(QUANTITY_PATTERN.exec(value)?.[1]);
    return (
      Number.isFinite(number) &&
      (sign === 'any' || number > 0 || (sign === 'not negative' && number === 0))
    );
  };
  return z
    .union([z.number(), z.string()], expecting(what))
    .refine(fits, expecting(what))
    .transform((value) => (typeof value === 'number' ? value : new Pending(value, dimension)));
}

/** A number, or text that `parse` turns into one; NaN for text that it does not understand. */
export function numeric(
  what: string,
  parse: (text: string) => number,
  fits: (value: number) => boolean,
): z.ZodType<number, number | string> {
  const toNumber = (value: number | string): number =>
    typeof value === 'number' ? value : parse(value.trim());
  return z
    .union([z.number(), z.string()], expecting(what))
    .refine((value) => fits(toNumber(value)), expecting(what))
    .transform(toNumber);
}

export const atom = z
  .union([whole(0), text], expecting('a whole number of 0 or more, or a name such as ALA2:CA'))
  .describe('An index from 0, or a name such as ALA2:CA.');

export const group = z
  .union(
    [whole(0), text, list(atom, 1)],
    expecting('an atom, a range, a pattern or a list of them'),
  )
  .describe('Indices, ranges such as 0-21, names, and patterns such as "*:CA".');

export const length = quantity(DIMENSIONS.length);
export const positiveLength = quantity(DIMENSIONS.length, 'positive');
