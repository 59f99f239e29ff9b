// Changes to a setup from outside, such as `engine.temperature=310 K`.
import { composed } from '../formats/encodings.js';
import { OptionError } from '../support/errors.js';
import { isMapping } from '../support/mappings.js';
import { samplingSchema } from './schema.js';
import type { Source } from './source.js';
import { respeltPlace } from './spelling.js';
import { MAX_NESTING } from './validate.js';

export interface Change {
  /** As in `system.potentials[0].a`. */
  readonly key: string;
  readonly value: unknown;
}

/** With `isList`, the value is the list of all that stands after the `=`. */
export async function parseChange(option: string, text: string, isList = false): Promise<Change> {
  const [, key, value] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
  if (!key) throw new OptionError(option, `expected KEY=VALUE, but got "${text}"`);
  const { parseYaml } = await import('./yaml.js');
  const mistake = (_: number, problem: string): Error =>
    new OptionError(option, `the value of "${text}": ${problem}`);
  const { data } = parseYaml(isList ? `[${value}]` : value, { mistake });
  return { key: composed(key.trim()), value: data };
}

/** It copies what it changes, since an alias in YAML may share that with another place. */
function changed(
  data: unknown,
  [first, ...rest]: string[],
  change: Change,
  option: string,
): unknown {
  const within = (inner: unknown): unknown =>
    rest.length > 0 ? changed(inner, rest, change, option) : change.value;
  if (Array.isArray(data) && /^\d+$/.test(first) && Number(first) < data.length)
    return (data as unknown[]).with(Number(first), within(data[Number(first)]));
  if (data === undefined) return { [first]: within(undefined) };
  if (isMapping(data))
    return {
      ...data,
      [first]: within(Object.hasOwn(data, first) ? data[first] : undefined),
    };
  throw new OptionError(option, `the setup has no place for the "${first}" of ${change.key}`);
}

export function withChanges(source: Source, changes: readonly Change[], option: string): Source {
  let { data } = source;
  for (const change of changes) {
    const keys = change.key.replaceAll(/\[(\d+)\]/g, '.$1').split('.');
    if (keys.length > MAX_NESTING)
      throw new OptionError(option, `the key is nested over ${MAX_NESTING} deep`);
    data = changed(data, respeltPlace(samplingSchema, keys), change, option);
  }
  return { ...source, data };
}
