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
  /** Has the driver load the kernels for that device, and gives the driver's words if it cannot. */
  loadKernels(device: number): string | undefined;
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

/** Machine code runs on its own compute capability, and on later ones of the same major version. */
export function hasMachineCode({ architectures }: CudaBuild, { capability }: Gpu): boolean {
  const [major, minor] = capability.split('.').map(Number);
  return architectures.some((name) => {
    const built = /^sm_(\d+)(\d)$/.exec(name);
    return built !== null && Number(built[1]) === major && Number(built[2]) <= minor;
  });
}

/**
 * Why the kernels cannot run on one of the GPUs. To ask the driver takes memory on the device, so it is asked
 * only where it has to compile our PTX, and once for each compute capability.
 */
function kernelProblem(module: CudaModule, gpus: readonly Gpu[]): string | undefined {
  const build = module.build();
  const mustCompile = process.env.CUDA_FORCE_PTX_JIT === '1';
  for (const [device, gpu] of gpus.entries()) {
    const { name, capability } = gpu;
    if (gpus.findIndex((other) => other.capability === capability) < device) continue;
    const failure = (mustCompile || !hasMachineCode(build, gpu)) && module.loadKernels(device);
    if (!failure) continue;
    const advice = `a driver for CUDA ${build.toolkit} would help, or a build with RAREPATH_CUDA_ARCHITECTURES=${capability.replace('.', '')}`;
    return `the driver cannot load the kernels for GPU ${device}, ${name} (${failure.replace(/\.$/, '')}; ${advice})`;
  }
  return undefined;
}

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
    const gpus = module.devices();
    const problem = kernelProblem(module, gpus);
    return problem === undefined ? { module, gpus } : { module, gpus: [], problem };
  } catch (error) {
    return { module, gpus: [], problem: messageOf(error).replace(/^CUDA: /, '') };
  }
}

let loaded: Cuda | undefined;

/** Loads the module and asks the driver, when that is first needed. */
export function cuda(): Cuda {
  return (loaded ??= load());
}
