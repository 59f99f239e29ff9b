import { dirname, resolve } from 'node:path';

import {
  type Document,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  parseDocument,
} from 'yaml';

import { readText } from '../formats/text.js';
import { InputError, messageOf, type Place, RarepathError } from '../support/errors.js';
import type { Source } from './source.js';

const MAX_ALIASES = 100_000;

/** The offset of a place or, if that is missing, of the nearest thing around it. */
function offsetOf(document: Document, place: Place): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const key of place) {
    if (isAlias(node)) node = node.resolve(document);
    const pair =
      isMap(node) &&
      node.items.find((item) => isScalar(item.key) && String(item.key.value) === String(key));
    const item: unknown = isSeq(node) ? node.items[Number(key)] : undefined;
    const anchor = pair ? pair.key : item;
    if (!isNode(anchor)) break;
    offset = anchor.range?.[0] ?? offset;
    node = pair ? pair.value : item;
  }
  return offset;
}

/** JSON is a subset of YAML, so one parser reads both. */
export async function readSource(file: string): Promise<Source> {
  const text = await readText(file);
  const lineCounter = new LineCounter();
  const at = (offset: number): string => `${file}:${lineCounter.linePos(offset).line || 1}`;
  const document = parseDocument(text, {
    lineCounter,
    prettyErrors: false,
    merge: true,
    logLevel: 'error',
  });
  const mistake = [...document.errors, ...document.warnings].at(0);
  if (mistake) {
    const cause =
      mistake.code === 'MULTIPLE_DOCS'
        ? 'a setup is one document, but a second begins'
        : mistake.message;
    throw new RarepathError(`${at(mistake.pos[0])}: not valid YAML or JSON: ${cause}`);
  }
  let data: unknown;
  try {
    data = document.toJS({ maxAliasCount: MAX_ALIASES });
  } catch (error) {
    throw new RarepathError(`${file}: not valid YAML: ${messageOf(error)}`);
  }
  return {
    data,
    text,
    folder: dirname(resolve(file)),
    locating: (check) => {
      try {
        return check();
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        throw new RarepathError(`${at(offsetOf(document, error.place))}: ${error.message}`);
      }
    },
  };
}
