import { closeSync, openSync, readSync, statSync, writeSync } from 'node:fs';

/** Fills as much of `target` as the file has, and returns how much that is. */
export function readAt(descriptor: number, target: Uint8Array, position: number): number {
  let done = 0;
  for (let more = 1; more > 0 && done < target.length; done += more) {
    more = readSync(descriptor, target, done, target.length - done, position + done);
  }
  return done;
}

export function writeAt(descriptor: number, source: Uint8Array, position: number): void {
  for (let done = 0; done < source.length;) {
    done += writeSync(descriptor, source, done, source.length - done, position + done);
  }
}

/** The first bytes of a regular file, by which to tell its kind. Anything else, or unreadable, has none. */
export function startOf(path: string, length: number): Buffer {
  let descriptor: number | undefined;
  const start = Buffer.alloc(length);
  try {
    // Opening a pipe would wait for its writer.
    if (statSync(path).isFile()) descriptor = openSync(path, 'r');
    return start.subarray(0, descriptor === undefined ? 0 : readAt(descriptor, start, 0));
  } catch {
    return start.subarray(0, 0);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
