// Keys and choices in any letter case. The schema says which words are ours; users' own names stay as they are.
import { z } from 'zod';

import { InputError, type Place } from '../support/errors.js';
import { keywordOf } from '../support/words.js';
import { decimal } from '../units/numerals.js';

type Schema = z.core.$ZodType;
type Mapping = Record<string, unknown>;

/** Lists of a file that may hold decimal commas, each with the message for it. */
export const doubtfulLists = new WeakMap<object, string>();

function isPlainObject(value: unknown): value is Mapping {
  return Object.prototype.toString.call(value) === '[object Object]';
}

function wordsOf(schemas: readonly Schema[]): string[] {
  return schemas
    .flatMap((schema): unknown[] => {
      if (schema instanceof z.ZodEnum) return schema.options;
      return schema instanceof z.ZodLiteral ? [...schema.values] : [];
    })
    .filter((word) => typeof word === 'string');
}

/** The options that the telling key of a mapping leaves, or all if it leaves none. */
function optionsFor(union: z.ZodDiscriminatedUnion, value: unknown): readonly Schema[] {
  const { discriminator } = union.def;
  const given = isPlainObject(value) && value[keywordOf(discriminator, Object.keys(value)) ?? ''];
  if (typeof given !== 'string') return union.options;
  const fitting = union.options.filter((option) => {
    const telling = under(formsOf(option, value), discriminator).flatMap((key) => formsOf(key));
    return keywordOf(given, wordsOf(telling)) !== undefined;
  });
  return fitting.length > 0 ? fitting : union.options;
}

/** What a value may be, without the unions, defaults and transformations around that. */
function formsOf(schema: Schema, value?: unknown): Schema[] {
  const within = (...inner: readonly Schema[]): Schema[] =>
    inner.flatMap((one) => formsOf(one, value));
  if (schema instanceof z.ZodDiscriminatedUnion) return within(...optionsFor(schema, value));
  if (schema instanceof z.ZodUnion) return within(...schema.options);
  if (schema instanceof z.ZodIntersection) return within(schema.def.left, schema.def.right);
  if (schema instanceof z.ZodLazy) return within(schema._zod.innerType);
  if (schema instanceof z.ZodPipe)
    return within(schema.in instanceof z.ZodTransform ? schema.out : schema.in);
  const { innerType } = schema._zod.def as { innerType?: Schema };
  return innerType ? within(innerType) : [schema];
}

function shapeOf(form: Schema): Readonly<Record<string, Schema>> {
  return form instanceof z.ZodObject ? form.shape : {};
}

/** The keys that are ours. There are none where users give names. */
function keysOf(forms: readonly Schema[]): string[] {
  if (forms.some((form) => form instanceof z.ZodRecord)) return [];
  return forms.flatMap((form) => Object.keys(shapeOf(form)));
}

/** The schemas of what lies under a key of a mapping. */
function under(forms: readonly Schema[], key: string): Schema[] {
  return forms.flatMap((form) => {
    if (form instanceof z.ZodRecord) return form.valueType;
    return Object.hasOwn(shapeOf(form), key) ? shapeOf(form)[key] : [];
  });
}

function itemsOf(forms: readonly Schema[]): Schema[] {
  return forms.flatMap((form) => {
    if (form instanceof z.ZodArray) return form.element;
    return form instanceof z.ZodTuple ? form.def.items : [];
  });
}

function takesNumbers(form: Schema): boolean {
  if (form instanceof z.ZodLiteral) return [...form.values].some((one) => typeof one === 'number');
  return form._zod.def.type === 'number';
}

function respeltText(forms: readonly Schema[], text: string): unknown {
  if (forms.some((form) => form instanceof z.ZodString)) return text;
  if (forms.some((form) => form instanceof z.ZodBoolean) && /^(true|false)$/i.test(text))
    return text.toLowerCase() === 'true';
  // Programs that write JSON often quote their numbers.
  if (forms.some(takesNumbers) && !Number.isNaN(decimal(text))) return decimal(text);
  return keywordOf(text, wordsOf(forms)) ?? text;
}

function respeltList(items: readonly Schema[], list: unknown[], place: Place): unknown[] {
  if (items.length === 0) return list;
  const doubt = doubtfulLists.get(list);
  // Among whole numbers, such as atoms, a comma can only separate.
  if (doubt && items.some((item) => z.safeParse(item, 0.5).success))
    throw new InputError(place, doubt);
  return list.map((item, i) => visit(items, item, [...place, i]));
}

/** A key that is there twice stays as it is, for the schema to refuse. */
function respeltMapping(forms: readonly Schema[], mapping: Mapping, place: Place): Mapping {
  if (!forms.some((form) => form instanceof z.ZodObject || form instanceof z.ZodRecord))
    return mapping;
  const [keys, taken] = [keysOf(forms), new Set(Object.keys(mapping))];
  const entries = Object.entries(mapping).map(([given, value]): [string, unknown] => {
    const known = keywordOf(given, keys) ?? given;
    const key = taken.has(known) ? given : known;
    taken.add(key);
    return [key, visit(under(forms, key), value, [...place, key])];
  });
  return Object.fromEntries(entries);
}

function visit(schemas: readonly Schema[], value: unknown, place: Place): unknown {
  if (typeof value !== 'string' && typeof value !== 'object') return value;
  const forms = schemas.flatMap((schema) => formsOf(schema, value));
  if (typeof value === 'string') return respeltText(forms, value);
  if (Array.isArray(value)) return respeltList(itemsOf(forms), value, place);
  return isPlainObject(value) ? respeltMapping(forms, value, place) : value;
}

/** A copy of the data, with its keys and choices as the schema spells them. It must not contain itself. */
export function respelt(schema: Schema, data: unknown): unknown {
  return visit([schema], data, []);
}

/** As `respelt`, for the keys that lead to a value. */
export function respeltPlace(schema: Schema, keys: readonly string[]): string[] {
  let schemas = [schema];
  return keys.map((given) => {
    const forms = schemas.flatMap((one) => formsOf(one));
    const isIndex = /^\d+$/.test(given);
    const key = keywordOf(given, keysOf(forms)) ?? given;
    schemas = [...under(forms, key), ...(isIndex ? itemsOf(forms) : [])];
    return key;
  });
}
