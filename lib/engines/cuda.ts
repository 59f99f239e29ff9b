// The CUDA kernels are a module apart from the core, so that a build with them runs where there is no driver.
import { createRequire } from 'node:module';

import { codeOf, messageOf } from '../support/errors.js';
import type {
  Addon,
  NativeDynamics,
  NativePropagator,
  NativeStopTable,
  NativeSystem,
} from './addon.js';

export interface CudaBuild {
  /** Its version, such as `13.0`. */
  readonly toolkit: string;
  /** Such as `sm_80`. */
  readonly architectures: readonly string[];
  readonly fft: 'cufft' | 'own';
}

export interface Gpu {
  readonly name: string;
  /** The compute capability, such as `8.0`. */
  readonly capability: string;
  /** In bytes. */
  readonly memory: number;
}

/** A failed call of the driver throws an error whose message starts with "CUDA: ". */
export interface CudaPropagator extends Pick<
  NativePropagator,
  'propagate' | 'computeEnergies' | 'evaluateCvs'
> {
  /**
   * Runs `lengths.length` independent shots of a small system, each as `propagate` would, bit for bit.
   *
   * @param rows one whole frame a shot: the first goes in, and the last comes out with its CVs
   * @param cursors `Cursor.size` words a shot
   * @param lengths is filled with the frames of each shot, the first included
   * @param trace empty, or filled by shot and frame (`maxFrames` a shot) with the slots from `traceFrom` on
   */
  shoot(
    rows: Float64Array,
    cursors: Uint32Array,
    lengths: Uint32Array,
    maxFrames: number,
    table: NativeStopTable | undefined,
    trace: Float64Array,
    traceFrom: number,
    cancel: Int32Array,
  ): void;
}

export interface CudaModule {
  build(): CudaBuild;
  /** Those that CUDA_VISIBLE_DEVICES shows. It throws the reason if there is none. */
  devices(): Gpu[];
  /** Why no kernel can take this system, as a clause. It touches no device. */
  refusal(system: NativeSystem, dynamics: NativeDynamics): string | undefined;
  Propagator: new (
    system: NativeSystem,
    dynamics: NativeDynamics & { device: number },
    cvs: ConstructorParameters<Addon['Propagator']>[2],
  ) => CudaPropagator;
}

/** What this machine has. Without a GPU, `problem` is a clause that says why. */
type Cuda =
  | { readonly module: CudaModule; readonly gpus: readonly Gpu[]; readonly problem?: undefined }
  | { readonly module?: CudaModule; readonly gpus: readonly []; readonly problem: string };

function load(): Cuda {
  let module: CudaModule;
  try {
    module = createRequire(import.meta.url)('../../build/Release/rarepath_cuda.node') as CudaModule;
  } catch (error) {
    const problem =
      codeOf(error) === 'MODULE_NOT_FOUND'
        ? 'rarepath was built without CUDA'
        : `the CUDA module cannot be loaded (${messageOf(error).split('\n')[0]})`;
    return { gpus: [], problem };
  }
  try {
    return { module, gpus: module.devices() };
  } catch (error) {
    return { module, gpus: [], problem: messageOf(error).replace(/^CUDA: /, '') };
  }
}

let loaded: Cuda | undefined;

/** Loads the module and asks the driver, when that is first needed. */
export function cuda(): Cuda {
  return (loaded ??= load());
}
