import { setImmediate as nextTurn } from 'node:timers/promises';
import { type MessagePort, parentPort, type ResourceLimits, Worker } from 'node:worker_threads';

import { DamageError, FileError, messageOf, OptionError, RarepathError } from './errors.js';

type Method = (...args: never[]) => unknown;
export type MethodName<T> = { [K in keyof T]: T[K] extends Method ? K : never }[keyof T] & string;
export type Arguments<M> = M extends (...args: infer A) => unknown ? A : never;
export type Result<M> = M extends (...args: never[]) => infer R ? Awaited<R> : never;

/** An object that may live in another thread, or on another node. Its methods run in the order of the calls. */
export interface Remote<Service> {
  call<K extends MethodName<Service>>(
    method: K,
    ...args: Arguments<Service[K]>
  ): Promise<Result<Service[K]>>;
  /** Until the next call, its thread does not keep the process alive. */
  unref(): void;
  close(): Promise<void>;
}

export interface Closable {
  close(): void | Promise<void>;
}

export interface Request {
  method: string;
  args: unknown[];
}

/** An error, as it passes between threads. */
interface Failure {
  message: string;
  expected: boolean;
  stack?: string;
  ofOption?: [option: string, problem: string];
  /** An index of `FILE_ERRORS`, or -1. */
  ofFile?: number;
}

const FILE_ERRORS = [DamageError, FileError];

export type Reply = { value: unknown } | { failure: Failure };

export function failureOf(error: unknown): Failure {
  return {
    message: messageOf(error),
    expected: error instanceof RarepathError,
    stack: error instanceof Error ? error.stack : undefined,
    ofOption: error instanceof OptionError ? [error.option, error.problem] : undefined,
    ofFile: FILE_ERRORS.findIndex((Kind) => error instanceof Kind),
  };
}

export function errorOf({ message, expected, stack, ofOption, ofFile = -1 }: Failure): Error {
  const Kind = ofFile >= 0 ? FILE_ERRORS[ofFile] : expected ? RarepathError : Error;
  return Object.assign(ofOption ? new OptionError(...ofOption) : new Kind(message), { stack });
}

const givenAway = new WeakMap<object, (ArrayBuffer | MessagePort)[]>();

/**
 * Marks an argument or a result of a remote call. These arrays within it then move to the other thread
 * with no copy, and are empty here. Each must have a buffer of its own.
 */
export function giveAway<T extends object>(message: T, arrays: readonly ArrayBufferView[]): T {
  const buffers = arrays.map(({ buffer }) => buffer as ArrayBuffer);
  givenAway.set(
    message,
    buffers.filter(({ byteLength }) => byteLength > 0),
  );
  return message;
}

/** As `giveAway`, for a message that holds ports. */
export function withPort<T extends object>(message: T, ...ports: MessagePort[]): T {
  givenAway.set(message, ports);
  return message;
}

export function buffersOf(message: unknown): (ArrayBuffer | MessagePort)[] {
  return (typeof message === 'object' && message && givenAway.get(message)) || [];
}

export function invoke(service: object, { method, args }: Request): unknown {
  return Reflect.apply(Reflect.get(service, method) as Method, service, args) as unknown;
}

/** For a worker that would otherwise let 48 MB of young garbage pile up, to no gain. */
export const LITTLE_GARBAGE: ResourceLimits = { maxYoungGenerationSizeMb: 6 };

/** Whether a value can go to another thread, as a function cannot. */
export function canBeSent(value: unknown): boolean {
  try {
    structuredClone(value);
    return true;
  } catch {
    return false;
  }
}

/** After `die`, every call that waits or is still to come fails. */
function callsOver(channel: Worker | MessagePort): {
  call: (method: string, ...args: unknown[]) => Promise<never>;
  die: (error: Error) => void;
} {
  const waiting: { resolve(value: unknown): void; reject(error: Error): void }[] = [];
  let death: Error | undefined;
  channel.on('message', (reply: Reply) => {
    const call = waiting.shift();
    if ('value' in reply) return call?.resolve(reply.value);
    call?.reject(errorOf(reply.failure));
  });
  return {
    call: (method, ...args) =>
      new Promise((resolve, reject) => {
        if (death) return reject(death);
        channel.ref();
        channel.postMessage({ method, args } satisfies Request, args.flatMap(buffersOf));
        waiting.push({ resolve, reject });
      }),
    die: (error) => {
      death ??= error;
      for (const call of waiting.splice(0)) call.reject(death);
    },
  };
}

/** Starts a worker thread on a module that calls `serve`. `onDeath` is told however it ends. */
export function inWorker<Service>(
  module: URL,
  resourceLimits?: ResourceLimits,
  onDeath?: () => void,
): Remote<Service> {
  // A worker cannot start from a file while it inherits the flags of `node --eval`.
  const evaluating = process.execArgv.some((flag) => flag.startsWith('--input-type'));
  const worker = new Worker(module, { resourceLimits, ...(evaluating && { execArgv: [] }) });
  const { call, die } = callsOver(worker);
  const end = (error: Error): void => {
    onDeath?.();
    die(error);
  };
  worker.on('error', end);
  worker.on('exit', () => end(new RarepathError('a worker thread ended before its work did')));
  return {
    call,
    unref: () => worker.unref(),
    close: () => worker.terminate().then(() => undefined),
  };
}

/** A service whose requests and replies pass through a port. */
export function overPort<Service>(port: MessagePort): Remote<Service> {
  return {
    call: callsOver(port).call,
    unref: () => port.unref(),
    close: () => Promise.resolve(port.close()),
  };
}

/**
 * Runs a service on the caller's thread, and lets the event loop turn before each call. No thread ends
 * to free what it holds, so `close` goes to the service.
 */
export function onThisThread<Service extends Closable>(service: Service): Remote<Service> {
  return {
    call: async (method, ...args) => {
      await nextTurn();
      return invoke(service, { method, args }) as never;
    },
    unref: () => undefined,
    close: () => Promise.resolve().then(() => service.close()),
  };
}

/** Answers the calls of `inWorker`. */
export function serve(service: object): void {
  let queue = Promise.resolve();
  const answer = async (request: Request): Promise<void> => {
    try {
      const value = await invoke(service, request);
      parentPort?.postMessage({ value } satisfies Reply, buffersOf(value));
    } catch (error) {
      parentPort?.postMessage({ failure: failureOf(error) } satisfies Reply);
    }
  };
  parentPort?.on('message', (request: Request) => {
    queue = queue.then(() => answer(request));
  });
}

/** One integer that all threads see. Running trajectories end as soon as it is not 0. */
export function createCancelFlag(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4));
}

const LONGEST_TIMER = 2 ** 31 - 1;

/** As `setTimeout`, in seconds. A delay that Node would take for none never ends. */
export function timeLimit(seconds: number, onEnd: () => void): NodeJS.Timeout | undefined {
  return 1000 * seconds <= LONGEST_TIMER
    ? setTimeout(onEnd, Math.max(0, 1000 * seconds))
    : undefined;
}
