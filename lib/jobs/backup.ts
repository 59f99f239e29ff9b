import { tallyChains } from '../analysis/analysis.js';
import { flag, mapping } from '../setup/schema-parts.js';
import type { Changes, ColumnEntry, Copied } from '../storage/changes.js';
import { draftOf } from '../storage/file-handle.js';
import { valuesIn } from '../storage/format.js';
import { RunFile } from '../storage/run-file.js';
import { DamageError, RarepathError } from '../support/errors.js';
import { sum } from '../support/numbers.js';
import { describeSalvage, stepsIn } from './damaged-files.js';
import { type NewFileOptions, newRunFile } from './new-run-file.js';
import { checkOptions, noticeShape, outputShape } from './options.js';
import { checkOutputs, refuseSame } from './outputs.js';

export interface BackupOptions {
  /** The file to write. */
  output: string;
  /** Overwrite it if it exists. It stays until the new copy is whole. */
  force?: boolean;
  /** Of a damaged file, copy what precedes the damage, with a warning. Without it, damage is an error. */
  salvage?: boolean;
  /** Told if something happens to the copy while it is written. */
  onNotice?: (notice: string) => void;
}

export interface BackupResult {
  /** Those that the copy holds. */
  readonly steps: number;
  /** What it lacks. */
  readonly warnings: readonly string[];
}

const backupOptions = mapping({ ...outputShape, ...noticeShape, salvage: flag.optional() });

const OWN_MEMBERS = ['setup', 'source', 'legend', 'invocations', 'chains', 'saved', 'checksums'];
const VALUES_PER_READ = 2 ** 20;
/** A backup gives up on a live run once it has copied its current paths so many times over. */
const MAX_REPEATS = 20;

/** Copies the columns that checkpoints rewrite, and gives the others with their lengths at the same checkpoint. */
async function copyRewritten(
  source: RunFile,
  id: string,
  target: RunFile,
): Promise<readonly ColumnEntry[]> {
  let copied: Copied = new Map();
  let rowsSent = 0;
  for (;;) {
    const changes: Changes = await source.changesSince(id, copied);
    for (const { column, start, values } of changes.pieces) {
      rowsSent += values.length / valuesIn(column.rowShape);
      await target.writeColumn(column, start, values);
    }
    if (changes.isWhole) return changes.growing;
    ({ copied } = changes);
    if (rowsSent > MAX_REPEATS * sum([...copied.values()].map(({ rows }) => rows))) {
      throw new RarepathError(
        `${source.path} changes faster than it can be copied. Give its run a longer --checkpoint-every.`,
      );
    }
  }
}

async function copyGrowing(
  source: RunFile,
  id: string,
  target: RunFile,
  column: ColumnEntry,
): Promise<void> {
  const perRow = valuesIn(column.rowShape);
  await target.writeColumn(column, 'replace', new Uint8Array(0));
  for (let start = 0; start < column.rows;) {
    const count = Math.min(column.rows - start, Math.ceil(VALUES_PER_READ / perRow));
    const values = await source.readRows(id, column.path, start, count);
    await target.writeColumn(column, start, values);
    start += values.length / perRow;
  }
}

async function copy(
  path: string,
  access: 'read' | 'salvage',
  options: NewFileOptions,
): Promise<BackupResult> {
  const source = new RunFile(path, access);
  let target: RunFile | undefined;
  try {
    target = await newRunFile(options);
    const contents = await source.contents();
    const { id, seed, setup, legend } = contents;
    if (access === 'read' && !contents.hasChecksums) await checkUnchecked(source);
    await target.create({ seed, setup, legend, source: contents.source });
    for (const column of await copyRewritten(source, id, target))
      await copyGrowing(source, id, target, column);

    const others = (await source.members()).filter((name) => !OWN_MEMBERS.includes(name));
    const warnings = others.map((name) => `/${name} is not rarepath's own, and was not copied.`);
    if (access === 'salvage')
      warnings.unshift(describeSalvage(path, contents, await source.problems()));
    await target.publish();
    return { steps: stepsIn(await target.contents()), warnings };
  } finally {
    await Promise.all([source.close(), target?.close()]);
  }
}

/** Damage that shows in a file without checksums must not be given any by the copy. */
async function checkUnchecked(source: RunFile): Promise<void> {
  const contents = await source.contents();
  const { legend } = contents;
  if ('method' in legend || 'survey' in legend) await tallyChains(source, { ...contents, legend });
  await source.verify();
}

/** Copies a run file as it is at one checkpoint, even while its run goes on. Every byte of data is checked on the way. */
export async function backup(file: string, options: BackupOptions): Promise<BackupResult> {
  const checked = checkOptions(backupOptions, options);
  refuseSame('output', checked.output, file);
  refuseSame('output', draftOf(checked.output), file);
  checkOutputs([['output', checked.output]], { setupFile: undefined, files: [] }, checked.force);
  return copy(file, 'read', checked).catch((error: unknown) => {
    if (!checked.salvage || !(error instanceof DamageError)) throw error;
    return copy(file, 'salvage', checked);
  });
}
