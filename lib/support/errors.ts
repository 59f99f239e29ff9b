import { closest, distance } from 'fastest-levenshtein';

/** A failure that the user can mend. Its message is complete, and needs no stack trace. */
export class RarepathError extends Error {
  override name = 'RarepathError';
}

/** A bad value for an option of a public function, such as `run`. */
export class OptionError extends RarepathError {
  constructor(
    readonly option: string,
    readonly problem: string,
  ) {
    super(`${option}: ${problem}`);
  }
}

/** A file could not be written, or is damaged. No option that led to it is to blame. */
export class FileError extends RarepathError {}

/** A run file is not as it was written. */
export class DamageError extends FileError {}

/** The keys that lead to a value in a setup. */
export type Place = readonly (string | number)[];

/** A mistake at a known place in a setup. The setup layer adds the file and the line. */
export class InputError extends RarepathError {
  constructor(
    readonly place: Place,
    readonly problem: string,
  ) {
    super(place.length > 0 ? `${formatPlace(place)}: ${problem}` : problem);
  }
}

/** Thrown out of a trajectory that was cancelled. The step that it belonged to is dropped whole. */
export class Cancelled extends Error {}

export function formatPlace(place: Place): string {
  return place
    .map((key, i) => (typeof key === 'number' ? `[${key}]` : i > 0 ? `.${key}` : key))
    .join('');
}

/** Runs `action`, and reports its mistakes as lying under `place`. */
export function within<T>(place: Place, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (error instanceof InputError)
      throw new InputError([...place, ...error.place], error.problem);
    throw error instanceof RarepathError ? new InputError(place, error.message) : error;
  }
}

export function messageOf(error: unknown): string {
  const hasMessage = typeof error === 'object' && error !== null && 'message' in error;
  return String(hasMessage ? error.message : error);
}

/** The `code` of an error from the operating system. */
export function codeOf(error: unknown): string | undefined {
  const hasCode = typeof error === 'object' && error !== null && 'code' in error;
  return hasCode ? String(error.code) : undefined;
}

const SYSTEM_CAUSES: Record<string, string | undefined> = {
  ENOENT: 'no such file or folder',
  EACCES: 'permission denied',
  EISDIR: 'it is a folder',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the limit on file size is reached',
  ESTALE: 'it was deleted on another machine',
  EROFS: 'the file system is read-only',
};

/** Why a file operation failed, in plain words. */
export function causeOf(error: unknown): string {
  return SYSTEM_CAUSES[codeOf(error) ?? ''] ?? messageOf(error);
}

/** A sentence to follow "no such thing": the likely intention, or else the choices. */
export function suggest(given: string, choices: Iterable<string>): string {
  const all = [...choices];
  if (all.length === 0) return 'None is defined.';
  const lower = all.map((choice) => choice.toLowerCase());
  const best = closest(given.toLowerCase(), lower);
  const near = distance(given.toLowerCase(), best) <= Math.ceil(Math.max(given.length, 3) / 2.5);
  return near && (given.length > 1 || all.length === 1)
    ? `Did you mean "${all[lower.indexOf(best)]}"?`
    : `The choices are: ${all.join(', ')}.`;
}
