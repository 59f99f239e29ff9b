import type { MdResult } from '../sampling/plain-md.js';
import { count } from '../setup/options.js';
import { mapping } from '../setup/schema-parts.js';
import { closure, type MdSetup } from '../setup/schema.js';
import {
  canBeSent,
  createCancelFlag,
  inWorker,
  LITTLE_GARBAGE,
  onThisThread,
} from '../support/threads.js';
import type { SetupOptions } from './load.js';
import { type MdFileOptions, mdFilesShape } from './md-files.js';
import { MdJob } from './md-job.js';
import { checkOptions, cores, noticeShape, signal } from './options.js';

export interface MdOptions extends MdFileOptions, SetupOptions {
  /** Integration steps. They are rounded up to whole frames. */
  steps: number | string;
  /** OpenMP threads for the forces; 1 unless given. */
  threads?: number | string;
  seed?: number | string;
  /** Aborting finishes the files, and resolves with the result so far. */
  signal?: AbortSignal;
  /** Called a few times a second, with the result so far. */
  onProgress?: (result: MdResult) => void;
}

const mdOptions = mapping({
  steps: count(1),
  threads: cores.default(1),
  seed: count(0).optional(),
  signal: signal.optional(),
  onProgress: closure<(result: MdResult) => void>().optional(),
  ...noticeShape,
  ...mdFilesShape,
});

/** Plain dynamics from the structure of the setup, with its CVs evaluated on every frame. */
export async function md(setup: MdSetup | string, options: MdOptions): Promise<MdResult> {
  const { signal: abortSignal, onProgress, onNotice, ...plain } = checkOptions(mdOptions, options);
  const isLocal = !canBeSent(setup);
  const service = isLocal
    ? onThisThread(new MdJob())
    : inWorker<MdJob>(new URL('md-worker.js', import.meta.url), LITTLE_GARBAGE);
  const cancel = createCancelFlag();
  const abort = (): void => void Atomics.store(cancel, 0, 1);
  abortSignal?.addEventListener('abort', abort);
  try {
    if (abortSignal?.aborted) abort();
    for (const notice of await service.call('load', setup, plain)) onNotice?.(notice);
    await service.call('begin', cancel);
    for (;;) {
      const { result, done } = await service.call('advance', isLocal ? 0 : 0.2);
      if (done) return result;
      onProgress?.(result);
    }
  } finally {
    abortSignal?.removeEventListener('abort', abort);
    // A worker that has died has no files to close, and its error is on its way already.
    await service.call('close').catch(() => undefined);
    await service.close();
  }
}
