import type { z } from 'zod';

import type { MdResult } from '../sampling/plain-md.js';
import { count } from '../setup/options.js';
import { mapping, text } from '../setup/schema-parts.js';
import { closure, type MdSetup } from '../setup/schema.js';
import { isRunFile } from '../storage/journaled-file.js';
import type { UserCode } from '../setup/stored-setup.js';
import type { Key } from '../store/lookup.js';
import { OptionError } from '../support/errors.js';
import { canBeSent, LITTLE_GARBAGE, withPort } from '../support/threads.js';
import { inBackground } from './in-background.js';
import type { SetupOptions } from './load.js';
import { type MdFileOptions, mdFilesShape } from './md-files.js';
import { MdJob } from './md-job.js';
import { checkOptions, codeShape, cores, key, noticeShape, signal } from './options.js';
import { type PlatformOptions, platformShape } from './platform.js';
import type { MdExtras } from './stored-md.js';

export interface MdOptions extends MdFileOptions, PlatformOptions, SetupOptions, UserCode {
  /** With a run file in place of a setup: the name or index of the engine. */
  engine?: Key;
  /** With a run file: the frame to start from, as a tag, an index or a structure file. */
  initFrame?: Key;
  /** With a run file: a new one, for its objects and every frame. */
  output?: string;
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
  ...platformShape,
  ...mdFilesShape,
  ...codeShape,
  engine: key.optional(),
  initFrame: key.optional(),
  output: text.optional(),
});

type Checked = Omit<z.output<typeof mdOptions>, 'engine' | 'initFrame' | 'output' | keyof UserCode>;

/**
 * Plain dynamics from the structure of a setup, with its CVs evaluated on every frame. In place of a
 * setup it takes a run file, and then one of its engines and frames.
 */
export async function md(setup: MdSetup | string, options: MdOptions): Promise<MdResult> {
  const { engine, initFrame, output, modules, functions, external, ...checked } = checkOptions(
    mdOptions,
    options,
  );
  const stored = { engine, initFrame, output, modules, functions, external };
  if (typeof setup === 'string' && isRunFile(setup)) {
    // It is loaded on demand, which spares plain dynamics its memory.
    const { withStoredDynamics } = await import('./stored-md.js');
    const { force, signal, onNotice } = checked;
    return withStoredDynamics(setup, { ...stored, force, signal, onNotice }, (given, extras) =>
      integrate(given, checked, extras),
    );
  }
  const misplaced = Object.entries(stored).find(([, value]) => value !== undefined);
  if (misplaced)
    throw new OptionError(
      misplaced[0],
      'it needs a run file in place of a setup. "compile" makes one.',
    );
  return integrate(setup, checked, { files: [] });
}

async function integrate(setup: unknown, options: Checked, extras: MdExtras): Promise<MdResult> {
  const { signal: abortSignal, onProgress, onNotice, ...plain } = options;
  const local = !canBeSent(setup) && new MdJob();
  const worker = new URL('md-worker.js', import.meta.url);
  const choice = { worker, limits: LITTLE_GARBAGE, local, signal: abortSignal };
  return inBackground<MdJob, MdResult>(choice, async ({ service, cancel, seconds }) => {
    try {
      for (const notice of await service.call('load', setup, plain, extras.files))
        onNotice?.(notice);
      const line = await extras.openOutput?.();
      const start = { cancel, frame: extras.frame, line };
      await service.call('begin', line ? withPort(start, line.port) : start);
      for (;;) {
        const { result, done } = await service.call('advance', local ? 0 : seconds);
        extras.onSteps?.(result.mdSteps);
        if (done) return result;
        onProgress?.(result);
      }
    } finally {
      // A worker that has died has no files to close, and its error is on its way already.
      await service.call('close').catch(() => undefined);
    }
  });
}
