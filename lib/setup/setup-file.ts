import { dirname, resolve } from 'node:path';

import { isMap, isNode, isScalar, isSeq } from 'yaml';

import { lineAt } from '../formats/encodings.js';
import { asOnDisk, decodeText, readBytes } from '../formats/text.js';
import { InputError, type Place, RarepathError } from '../support/errors.js';
import { clipped, keywordOf } from '../support/words.js';
import { samplingSchema } from './schema.js';
import type { Source } from './source.js';
import { respelt } from './spelling.js';
import { commaNumbersIn, parseYaml, type Yaml } from './yaml.js';

/** YAML takes hundreds of times its size in memory. */
const MAX_BYTES = 16 * 2 ** 20;

/** Where a place is or, if it is missing, the nearest thing around it. `list` is the last one on the way. */
function find({ root, targets }: Yaml, place: Place): { offset: number; list: unknown } {
  let [node, list]: unknown[] = [root, undefined];
  let offset = root?.range[0] ?? 0;
  for (const key of place) {
    const pairs = isMap(node) ? node.items : [];
    const keys = pairs.map((pair) => (isScalar(pair.key) ? String(pair.key.value) : ''));
    const written = keywordOf(String(key), keys);
    const pair = written === undefined ? undefined : pairs[keys.indexOf(written)];
    const anchor = pair ? pair.key : isSeq(node) && node.items[Number(key)];
    if (!isNode(anchor)) break;
    offset = anchor.range?.[0] ?? offset;
    const inner = pair ? pair.value : anchor;
    node = targets.get(inner) ?? inner;
    if (pair || isSeq(node)) list = node;
  }
  return { offset, list };
}

/** For a list such as `[1,5]` that is not of the expected form, and may have been meant as one number. */
function adviceOnList(text: string, list: unknown, { problem }: InputError): string {
  const isOfForm = problem.includes('but got') && !problem.includes('comma');
  const number = isOfForm && isSeq(list) && commaNumbersIn(text, list).find(Boolean);
  if (!number || !text.includes(', ')) return '';
  return ` (${clipped(number)} counts as two numbers; for one, write a decimal point)`;
}

export async function readSource(file: string): Promise<Source> {
  const text = decodeText(await readBytes(file, MAX_BYTES), file);
  const folder = dirname(resolve(asOnDisk(file)));
  const mistake = (offset: number, problem: string): Error =>
    new RarepathError(`${file}:${lineAt(text, offset)}: ${problem}`);
  const yaml = parseYaml(text, { mistake, mapText: (value) => asOnDisk(value, folder) });
  const locating = <T>(check: () => T): T => {
    try {
      return check();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const { offset, list } = find(yaml, error.place);
      throw mistake(offset, error.message + adviceOnList(text, list, error));
    }
  };
  return { data: locating(() => respelt(samplingSchema, yaml.data)), text, folder, locating };
}
