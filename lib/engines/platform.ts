// Whether the dynamics of a system runs on the CPU or on a GPU, and on which.
import { RarepathError } from '../support/errors.js';
import type { System } from '../system/system.js';
import type { NativeDynamics, NativeSystem } from './addon.js';
import { cuda } from './cuda.js';
import type { EngineOptions, Platform } from './options.js';
import { chosenInstructionSet } from './profile.js';

/**
 * Up to so many particles all is in double precision, and on a GPU one thread makes a whole trajectory.
 * A move takes a millisecond or so, and is not worth sending to another worker.
 */
export const SMALL_SYSTEM = 256;

/** Where forces and dynamics were computed. */
export interface PlatformChoice {
  readonly name: 'cpu' | 'cuda';
  /** Why, as a clause. */
  readonly reason: string;
  /** For `cuda`: the names of the GPUs that the process sees. */
  readonly devices?: readonly string[];
}

export interface Dynamics {
  readonly system: System;
  readonly options: EngineOptions;
  readonly boltzmann: number;
  /** That of RAREPATH_SIMD, or else the fastest, unless given. */
  readonly instructionSet?: string;
}

/** What is to be computed. */
export interface Workload {
  readonly particles: number;
  readonly isExternal: boolean;
  /** Whether it is many independent shots, with no CV in JavaScript. */
  readonly isBatched: boolean;
  /** Called only where there is a GPU, since building a large system takes time. */
  readonly dynamics: () => Dynamics;
}

/** A worker among those of its process. */
export interface WorkerPlace {
  readonly index: number;
  /** The most workers that a process of the job has. */
  readonly of: number;
}

export function workloadOf(dynamics: Dynamics, isBatched = false): Workload {
  const { masses, external } = dynamics.system;
  return { particles: masses.length, isExternal: !!external, isBatched, dynamics: () => dynamics };
}

/** As both back ends take them. For an external system the core takes no step, and only evaluates CVs. */
export function nativeParts(
  { system, options, boltzmann, instructionSet = chosenInstructionSet() }: Dynamics,
  threads = 1,
): [NativeSystem, NativeDynamics] {
  const { dimensions, masses, box, terms, external } = system;
  const constraints = external ? undefined : system.constraints;
  return [
    { dimensions, masses: [...masses], lattice: box?.lattice ?? [], terms, constraints },
    {
      ...options,
      ...(external && { integrator: 'velocity-verlet' }),
      kT: boltzmann * (options.temperature ?? 0),
      friction: options.friction ?? 0,
      threads: external ? 1 : threads,
      instructionSet,
    },
  ];
}

/**
 * Why no GPU can do the work, as a clause.
 * @param isElsewhere whether another machine is to do it, whose GPUs are not known here
 */
export function obstacleTo(work: Workload, isElsewhere = false): string | undefined {
  if (work.isExternal) return 'the program of system.external computes the forces';
  const { module, problem } = cuda();
  if (!module || (problem !== undefined && !isElsewhere)) return problem;
  const refusal = module.refusal(...nativeParts(work.dynamics()));
  return refusal && `the CUDA back end cannot take this system: ${refusal}`;
}

export function cannotUseCuda(obstacle: string): RarepathError {
  return new RarepathError(`the platform is cuda, but ${obstacle}. Use the platform auto or cpu.`);
}

/** It refuses `cuda` where that cannot be had, and loads the module only where a GPU might be used. */
export function choosePlatform(platform: Platform, work: Workload): PlatformChoice {
  if (platform === 'cpu') return { name: 'cpu', reason: 'it was asked for' };
  const isSmall = work.particles <= SMALL_SYSTEM;
  if (platform === 'auto' && isSmall && !work.isBatched && !work.isExternal) {
    const reason = `a GPU does not speed up one trajectory of up to ${SMALL_SYSTEM} particles`;
    return { name: 'cpu', reason };
  }
  const obstacle = obstacleTo(work);
  if (obstacle !== undefined) {
    if (platform === 'cuda') throw cannotUseCuda(obstacle);
    return { name: 'cpu', reason: obstacle };
  }
  const merit = isSmall ? 'the shots run in batches' : `there are over ${SMALL_SYSTEM} particles`;
  return {
    name: 'cuda',
    reason: platform === 'cuda' ? 'it was asked for' : merit,
    devices: cuda().gpus.map(({ name }) => name),
  };
}

/** As a sentence. */
export function describePlatform({ name, reason, devices = [] }: PlatformChoice): string {
  const kinds = [...new Set(devices)].map((kind) => {
    const count = devices.filter((other) => other === kind).length;
    return count > 1 ? `${count} x ${kind}` : kind;
  });
  return `Platform: ${name}${kinds.length > 0 ? ` (${kinds.join(', ')})` : ''}, since ${reason}.`;
}

/** Slurm's comes last, since `mpirun` within a job passes on that of the batch script. */
const LOCAL_RANKS = [
  'OMPI_COMM_WORLD_LOCAL_RANK',
  'MV2_COMM_WORLD_LOCAL_RANK',
  'MPI_LOCALRANKID',
  'PALS_LOCAL_RANKID',
  'SLURM_LOCALID',
];

/**
 * The number of a worker among all on its machine. It takes the GPU of that number, modulo those that it
 * sees, which is also right where a batch system shows each task only its own.
 */
export function slotOf(
  { index, of }: WorkerPlace = { index: 0, of: 1 },
  { env } = process,
): number {
  const rank = LOCAL_RANKS.map((name) => env[name] ?? '').find((value) => /^\d{1,6}$/.test(value));
  return Number(rank ?? 0) * of + index;
}
