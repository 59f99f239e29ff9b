// Puts the host executor, or another stand-in, in the place of the CUDA module.
import { createRequire } from 'node:module';
import { resolve } from 'node:path';

import { jest } from '@jest/globals';

import type { CudaModule } from '../../lib/engines/cuda.js';

const RELEASE = resolve('build/Release');

const EXECUTOR = `${RELEASE}/rarepath_cuda_on_host.node`;

/** The variables that do so for a child process and its workers. */
export const ON_EXECUTOR = {
  NODE_OPTIONS: `--require ${JSON.stringify(resolve('test/support/on-host-executor.cjs'))}`,
};

/** Those for a child process that finds no module, whatever was built. */
export const WITHOUT_CUDA = { ...ON_EXECUTOR, CUDA_STAND_IN: `${RELEASE}/no-such-module.node` };

export function executor(): CudaModule {
  return createRequire(import.meta.url)(EXECUTOR) as CudaModule;
}

/** For the engines on the thread of a test file, and not for its workers. It must precede their first use of a GPU. */
export function replaceCuda(standIn: () => CudaModule = executor): void {
  jest.doMock(`${RELEASE}/rarepath_cuda.node`, standIn, { virtual: true });
}
