import type { ResourceLimits } from 'node:worker_threads';

import {
  type Closable,
  createCancelFlag,
  inWorker,
  onThisThread,
  type Remote,
} from '../support/threads.js';

interface Choice<Service> {
  readonly worker: URL;
  /** Of the worker. */
  readonly limits?: ResourceLimits;
  readonly local: Service | false;
  readonly signal?: AbortSignal;
}

interface Background<Service> {
  readonly service: Remote<Service>;
  /** For the service. An abort of the signal sets it. */
  readonly cancel: Int32Array;
  readonly abort: () => void;
  /** How long a call may go on: briefly, if it blocks the caller's thread. */
  readonly seconds: number;
}

/** Gives `job` a service for as long as it runs: the `local` one if there is any, or else that of a worker. */
export async function inBackground<Service extends Closable, T>(
  { worker, limits, local, signal }: Choice<Service>,
  job: (background: Background<Service>) => Promise<T>,
): Promise<T> {
  const service = local ? onThisThread(local) : inWorker<Service>(worker, limits);
  const cancel = createCancelFlag();
  const abort = (): void => void Atomics.store(cancel, 0, 1);
  signal?.addEventListener('abort', abort);
  try {
    if (signal?.aborted) abort();
    return await job({ service, cancel, abort, seconds: local ? 0.01 : 0.2 });
  } finally {
    signal?.removeEventListener('abort', abort);
    await service.close();
  }
}
