import { AsyncLocalStorage } from 'node:async_hooks';
import { readFile, stat } from 'node:fs/promises';

import { causeOf, RarepathError } from '../support/errors.js';

const MAX_BYTES = 256 * 2 ** 20;
const PIECE_LENGTH = 2 ** 15;

const filesRead = new AsyncLocalStorage<string[]>();

/** Runs `action`, and lists the files that it reads as text, so that no output replaces one of them. */
export async function trackingReads<T>(action: () => Promise<T>): Promise<[T, string[]]> {
  const files: string[] = [];
  return [await filesRead.run(files, action), files];
}

/** For files that were read on another thread. */
export function noteReads(files: readonly string[]): void {
  filesRead.getStore()?.push(...files);
}

/** UTF-16 shows in its byte-order mark, or else in the zero half of a first character that is ASCII. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return 'utf-16be';
  return 'utf-8';
}

/** Reads UTF-8 or UTF-16, with or without a byte-order mark, and gives lines that end in LF. */
export async function readText(file: string): Promise<string> {
  noteReads([file]);
  let bytes: Uint8Array;
  try {
    if ((await stat(file)).size > MAX_BYTES) throw new Error('it is over 256 MiB');
    bytes = await readFile(file);
  } catch (error) {
    throw new RarepathError(`cannot read ${file}: ${causeOf(error)}`);
  }
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes).replace(/\r\n?/g, '\n');
  const garbled = text.search(/[\0\uFFFD]/);
  if (garbled < 0) return text;
  const line = text.slice(0, garbled).split('\n').length;
  throw new RarepathError(`${file}:${line}: this is not UTF-8 or UTF-16 text. Save it as UTF-8.`);
}

/** UTF-8 in pieces, each made as soon as its lines are there, so that the strings die young. */
export function encodeLines(...parts: Iterable<string>[]): Buffer[] {
  const pieces: Buffer[] = [];
  let text = '';
  for (const lines of parts) {
    for (const line of lines) {
      text += line;
      if (text.length < PIECE_LENGTH) continue;
      pieces.push(Buffer.from(text));
      text = '';
    }
  }
  return [...pieces, Buffer.from(text)];
}
