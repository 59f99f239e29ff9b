// What the commands have in common.
import { constants } from 'node:os';

import type { Platform } from '../index.js';
import { ProgressDisplay } from './progress.js';

/** Values stay text: the library reads and checks them. */
export function value(describe: string): { type: 'string'; requiresArg: true; describe: string } {
  return { type: 'string', requiresArg: true, describe };
}

export function repeated(describe: string): ReturnType<typeof value> & { array: true; nargs: 1 } {
  return { ...value(`${describe}; may be repeated`), array: true, nargs: 1 };
}

export const SETUP = {
  type: 'string',
  demandOption: true,
  describe: 'A setup file, in YAML or JSON, or a PyRETIS input (.rst)',
} as const;

export const RUN_FILES = {
  type: 'string',
  array: true,
  demandOption: true,
  describe: 'Run files',
} as const;

export const PLATFORM = {
  ...value('Where to compute: auto, cpu or cuda [default: engine.platform, or auto]'),
  coerce: (given: string) => given as Platform,
};

export function print<Result>(
  result: Result,
  json: boolean | undefined,
  format: (result: Result) => string,
): void {
  process.stdout.write(`${json ? JSON.stringify(result) : format(result)}\n`);
}

/** Notices go to standard error, so that standard output holds only the result. */
export function onNotice(notice: string): void {
  process.stderr.write(`Notice: ${notice}\n`);
}

/** Runs a job that SIGINT and SIGTERM stop in good order. A second signal ends the process at once. */
export async function interruptible<Result>(
  job: (signal: AbortSignal, display: ProgressDisplay) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  const display = new ProgressDisplay();
  let firstSignalAt = Infinity;
  const stop = (name: 'SIGINT' | 'SIGTERM'): void => {
    process.exitCode = 128 + constants.signals[name];
    // npm and batch systems pass on a signal that the whole process group got already.
    // Slurm may repeat its SIGTERM later still, and sends SIGKILL itself when the time is up.
    const mayRepeat = name === 'SIGTERM' && process.env.SLURM_JOB_ID !== undefined;
    if (!mayRepeat && performance.now() > firstSignalAt + 1000)
      process.kill(process.pid, 'SIGKILL');
    firstSignalAt = Math.min(firstSignalAt, performance.now());
    controller.abort();
  };
  process.on('SIGINT', stop).on('SIGTERM', stop);
  try {
    return await job(controller.signal, display);
  } finally {
    display.close();
  }
}
