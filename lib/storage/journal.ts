import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname } from 'node:path';

import { codeOf } from '../support/errors.js';

/** New contents for parts of a file, by offset. */
export type Pages = Map<number, Buffer>;

const ENTRY_HEAD = 12; // an offset of 8 bytes and a length of 4
const DIGEST_SIZE = 32;

/** The digest covers the stamp, so a journal fits just one commit of one run. */
function digestOf(stamp: Buffer, body: Buffer): Buffer {
  return createHash('sha256').update(stamp).update(body).digest();
}

/** Makes a new name in a folder durable. Some network file systems refuse, and do it unasked. */
export function syncFolderOf(file: string): void {
  let folder: number | undefined;
  try {
    folder = fs.openSync(dirname(file), 'r');
    fs.fsyncSync(folder);
  } catch (error) {
    if (!['EINVAL', 'ENOTSUP', 'EACCES'].includes(codeOf(error) ?? '')) throw error;
  } finally {
    if (folder !== undefined) fs.closeSync(folder);
  }
}

export function writeJournal(file: string, stamp: Buffer, pages: Pages): void {
  const body = Buffer.concat(
    [...pages].flatMap(([offset, page]) => {
      const head = Buffer.alloc(ENTRY_HEAD);
      head.writeBigUInt64LE(BigInt(offset));
      head.writeUInt32LE(page.length, 8);
      return [head, page];
    }),
  );
  const descriptor = fs.openSync(file, 'w');
  try {
    fs.writeFileSync(descriptor, Buffer.concat([digestOf(stamp, body), body]));
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
  syncFolderOf(file);
}

/** Undefined if the journal is missing, torn, or from another commit. */
export function readJournal(file: string, stamp: Buffer): Pages | undefined {
  let bytes: Buffer;
  try {
    bytes = fs.readFileSync(file);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
  const body = bytes.subarray(DIGEST_SIZE);
  if (!digestOf(stamp, body).equals(bytes.subarray(0, DIGEST_SIZE))) return undefined;
  const pages: Pages = new Map();
  for (let at = 0; at < body.length;) {
    const end = at + ENTRY_HEAD + body.readUInt32LE(at + 8);
    pages.set(Number(body.readBigUInt64LE(at)), body.subarray(at + ENTRY_HEAD, end));
    at = end;
  }
  return pages;
}
