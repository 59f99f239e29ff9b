import { rmSync } from 'node:fs';

import { causeOf, codeOf, messageOf, RarepathError } from '../support/errors.js';
import { giveAway } from '../support/threads.js';
import type { Access } from './file-handle.js';
import {
  type Batch,
  type CurrentState,
  framesIn,
  type Invocation,
  type RunContents,
  type RunHeader,
  type StepRecords,
} from './format.js';
import { Hdf5 } from './hdf5.js';
import { JournaledFile, Overtaken } from './journaled-file.js';
import { type RowCursor, RunTables } from './run-tables.js';
import { byteSize } from './table-builder.js';

/** h5wasm is slow at small appends, so batches wait until a chain has this many bytes. */
const APPEND_BYTES = 2 * 2 ** 20;
const TRIES_PER_THREAD = 100;

interface OpenFile {
  readonly bytes: JournaledFile;
  readonly hdf5: Hdf5;
  readonly tables: RunTables;
}

interface Waiting {
  batches: Omit<Batch, 'current'>[];
  bytes: number;
  current: CurrentState;
}

/** What a reader gets in place of an answer when it must start again in a new thread. */
export type Answer<T> = T | 'overtaken';

/** One run file, in the thread that does its input and output. `RunFile` is the other end. */
export class FileService {
  private path = '';
  private access: Access = 'read';
  private bytes: JournaledFile | undefined;
  private file: OpenFile | undefined;
  private failure: RarepathError | undefined;
  private readonly waiting = new Map<number, Waiting>();

  attach(path: string, access: Access): void {
    this.path = path;
    this.access = access;
  }

  create(header: RunHeader): void {
    this.guarded(() => {
      const file = this.open(header);
      this.commitFile(file);
      this.file = file;
    });
  }

  isLocked(): boolean {
    return this.bytes?.handle.locked ?? false;
  }

  contents(): Answer<RunContents> {
    return this.reading(({ tables, bytes }) => tables.contents(bytes.id));
  }

  /** Up to `count` steps: fewer if checkpoints follow each other too fast for so many. */
  readSteps(id: string, chain: number, from: RowCursor, count: number): Answer<StepRecords> {
    return this.reading(({ tables, bytes }, failures) => {
      if (bytes.id !== id)
        throw new RarepathError(`${this.path} was overwritten while it was read`);
      return tables.readSteps(chain, from, Math.ceil(count / Math.min(2 ** failures, 64)));
    });
  }

  readCurrent(chain: number): Answer<CurrentState> {
    return this.reading(({ tables }) => {
      const current = tables.readCurrent(chain);
      return giveAway(current, framesIn(current));
    });
  }

  append(chain: number, { records, stored, current }: Batch): void {
    this.guarded(() => {
      const waiting = this.waiting.get(chain) ?? { batches: [], bytes: 0, current };
      this.waiting.set(chain, waiting);
      waiting.batches.push({ records, stored });
      waiting.bytes += byteSize(records) + byteSize(stored);
      waiting.current = current;
      if (waiting.bytes < APPEND_BYTES) return;
      this.opened().tables.append(chain, waiting.batches.splice(0));
      waiting.bytes = 0;
    });
  }

  checkpoint(invocations: readonly Invocation[]): void {
    this.guarded(() => {
      const file = this.opened();
      for (const [chain, { batches, current }] of this.waiting) {
        file.tables.append(chain, batches);
        file.tables.writeCurrent(chain, current);
      }
      this.waiting.clear();
      file.tables.writeInvocations(invocations);
      this.commitFile(file);
    });
  }

  /** Drops whatever came after the last checkpoint. HDF5 needs no closing: its flush was complete. */
  close(remove: boolean): void {
    try {
      if (remove && this.file) rmSync(this.file.bytes.handle.realPath);
      else if (this.access !== 'read') this.bytes?.abandon();
    } finally {
      this.bytes?.close();
    }
  }

  private commitFile({ hdf5, bytes }: OpenFile): void {
    hdf5.flush();
    bytes.commit();
  }

  private open(header?: RunHeader): OpenFile {
    const bytes = (this.bytes = new JournaledFile(this.path, this.access));
    const hdf5 = new Hdf5(bytes, header ? 'w' : this.access === 'read' ? 'r' : 'a');
    const tables = header ? RunTables.create(hdf5, header) : RunTables.open(hdf5, this.path);
    return { bytes, hdf5, tables };
  }

  private opened(): OpenFile {
    if (this.file?.bytes.isOvertaken()) {
      this.file.hdf5.close();
      this.file.bytes.close();
      this.file = this.bytes = undefined;
    }
    return (this.file ??= this.open());
  }

  /** Takes no lock, so that it never holds up a run: it reads, and then checks that nothing moved. */
  private reading<T>(read: (file: OpenFile, failures: number) => T): Answer<T> {
    for (let failures = 0; failures < TRIES_PER_THREAD; failures++) {
      try {
        const file = this.opened();
        const answer = read(file, failures);
        if (!file.bytes.isOvertaken()) return answer;
      } catch (error) {
        if (error instanceof Overtaken) continue;
        if (this.bytes?.isOvertaken()) break;
        if (error instanceof RarepathError) throw error;
        if (codeOf(error)) throw new RarepathError(`cannot open ${this.path}: ${causeOf(error)}`);
        throw new RarepathError(`${this.path} is damaged: ${innermost(error)}`);
      }
    }
    return 'overtaken';
  }

  /** After one failure nothing more is written, so that the last checkpoint stays as it is. */
  private guarded(write: () => void): void {
    try {
      if (!this.failure) write();
    } catch (error) {
      const cause = codeOf(error) ? causeOf(error) : innermost(error);
      const advice = this.file ? ' The last checkpoint is safe: "resume" goes on from it.' : '';
      this.failure =
        error instanceof RarepathError
          ? error
          : new RarepathError(`cannot write ${this.path}: ${cause}.${advice}`);
    }
    if (this.failure) throw this.failure;
  }
}

/** HDF5 reports a whole stack. Its deepest entry names the cause. */
function innermost(error: unknown): string {
  const entries = [...messageOf(error).matchAll(/#\d+: .*\(\): (.*)/g)];
  return entries.at(-1)?.[1] ?? messageOf(error);
}
