import { hasClosures } from '../sampling/descriptions.js';
import { type MdResult, MdService } from '../sampling/plain-md.js';
import { count } from '../setup/options.js';
import { resolveDynamics } from '../setup/resolve.js';
import { mapping } from '../setup/schema-parts.js';
import { closure, type MdSetup } from '../setup/schema.js';
import { openSource } from '../setup/source.js';
import { createCancelFlag, inWorker, onThisThread } from '../support/threads.js';
import { checkOptions, cores, freshSeed, signal } from './options.js';

export interface MdOptions {
  /** Integration steps. They are rounded up to whole frames. */
  steps: number | string;
  /** OpenMP threads for pair forces; 1 unless given. */
  threads?: number | string;
  seed?: number | string;
  /** Aborting resolves with the result so far. */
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
});

/** Plain dynamics from the structure of the setup, with its CVs evaluated on every frame. */
export async function md(setup: MdSetup | string, options: MdOptions): Promise<MdResult> {
  const {
    steps,
    threads,
    seed,
    signal: abortSignal,
    onProgress,
  } = checkOptions(mdOptions, options);
  const resolved = await resolveDynamics(await openSource(setup));
  const isLocal = hasClosures(resolved.setup);
  const service = isLocal
    ? onThisThread(new MdService())
    : inWorker<MdService>(new URL('../sampling/md-worker.js', import.meta.url));
  const cancel = createCancelFlag();
  const abort = (): void => void Atomics.store(cancel, 0, 1);
  abortSignal?.addEventListener('abort', abort);
  try {
    if (abortSignal?.aborted) abort();
    await service.call('start', {
      setup: resolved.setup,
      steps,
      threads,
      cancel,
      seed: seed ?? resolved.seed ?? freshSeed(),
    });
    for (;;) {
      const { result, done } = await service.call('advance', isLocal ? 0 : 0.2);
      if (done) return result;
      onProgress?.(result);
    }
  } finally {
    abortSignal?.removeEventListener('abort', abort);
    await service.close();
  }
}
