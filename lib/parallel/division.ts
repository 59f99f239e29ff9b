// How a run divides its cores between chains, moves at once, and threads within a move.
import { SMALL_SYSTEM, type WorkerPlace } from '../engines/platform.js';
import { groupByName, leavesOf, MoveScheme } from '../moves/move-scheme.js';
import { isCyclic } from '../networks/descriptions.js';
import { buildNetwork } from '../sampling/model.js';
import { isSurvey, type RunSetup } from '../sampling/survey-setup.js';
import type { Division } from '../storage/format.js';
import { OptionError, RarepathError } from '../support/errors.js';
import { countParticles } from '../system/system.js';

export const PARALLEL_MODES = ['auto', 'chains', 'moves', 'threads'] as const;
export type ParallelMode = (typeof PARALLEL_MODES)[number];

/** Where one move at a time is made. Rank 0 is this process. */
interface Seat {
  readonly rank: number;
  readonly threads: number;
}

export interface ChainPlan {
  /** Of its own engine, which finds the first paths, and makes all moves if it has no seats. */
  readonly threads: number;
  readonly seats: readonly Seat[];
}

export interface Resources {
  /** Of each rank. */
  readonly cores: number;
  readonly ranks: number;
  readonly mode: ParallelMode;
  /** The chains that the run file has. They are equilibrated already, so none should rest. */
  readonly chains: number;
}

/** What a run's setup allows. */
interface Demands {
  readonly particles: number;
  /** The most moves that one chain should make at once. */
  readonly capacity: number;
  /** Whether a chain's workers never wait for each other. */
  readonly isAsynchronous: boolean;
  /** The method, if it samples points and so has no moves to send anywhere. */
  readonly survey?: string;
  /** Whether its engine may leave threads idle, as LAMMPS does unless it is told otherwise. */
  readonly ignoresThreads?: boolean;
  /** Whether its moves run on GPUs, which leave nothing for threads to do. */
  readonly isOnGpu?: boolean;
}

/** Atoms that keep a thread well used; and those for which one is better than an idle core. */
const ATOMS_PER_THREAD = { sampling: 1500, searching: 750 };
/** The first thread does all of PME, which is a sixth of a step. */
const MOST_THREADS = 4;

/** Half of the ensembles that are shot in may be busy. The others are left to swap, and always offer a move. */
export function demandsOf(setup: RunSetup): Demands {
  const particles = countParticles(setup.system);
  const ignoresThreads = (setup.system.external?.program ?? 'gromacs') !== 'gromacs';
  const serial = { particles, ignoresThreads, capacity: 1, isAsynchronous: false };
  if (isSurvey(setup)) return { ...serial, survey: setup.sampling.method };
  if (setup.sampling.scheme) return serial;
  const { root } = new MoveScheme(buildNetwork(setup), setup.sampling, particles);
  const shots = leavesOf(root).filter(({ name }) => groupByName(name) === 'shooting');
  const ensembles = new Set(shots.flatMap(({ inputEnsembles }) => inputEnsembles));
  const capacity = Math.max(1, Math.ceil(ensembles.size / 2));
  return { ...serial, capacity, isAsynchronous: !isCyclic(setup.sampling.method) };
}

/** In parts that differ by 1 at most. */
function spread(total: number, parts: number): number[] {
  return Array.from({ length: parts }, (_, i) => Math.floor((total + parts - 1 - i) / parts));
}

function threadsFor({ particles, isOnGpu }: Demands, each: number, cores: number): number {
  return isOnGpu ? 1 : Math.max(1, Math.min(Math.floor(particles / each), MOST_THREADS, cores));
}

function check(
  { mode, cores, ranks }: Resources,
  { particles, capacity, survey, isOnGpu }: Demands,
): void {
  if (survey && ranks > 1)
    throw new RarepathError(
      `${survey} does not run under MPI. Its runs pool, so submit several seeds.`,
    );
  if (mode === 'threads' && cores > 1 && particles <= SMALL_SYSTEM)
    throw new OptionError('parallel', `threads need a system of over ${SMALL_SYSTEM} particles`);
  if (mode === 'threads' && cores > 1 && isOnGpu)
    throw new OptionError('parallel', 'a move on a GPU has no use for threads');
  if (mode === 'moves' && cores > 1 && ranks === 1 && capacity === 1) {
    throw new OptionError(
      'parallel',
      'moves in parallel need a built-in scheme that shoots in three ensembles or more',
    );
  }
}

/** Moves come first, since a chain pays for its equilibration only once. Then threads, then further chains. */
export function divide(resources: Resources, demands: Demands): ChainPlan[] {
  check(resources, demands);
  const { cores, ranks, mode } = resources;
  const { particles, isAsynchronous } = demands;
  const isCoupled =
    mode === 'auto' ? ranks > 1 || (isAsynchronous && particles > SMALL_SYSTEM) : mode !== 'chains';
  const capacity = isCoupled ? demands.capacity : 1;
  const kept = mode === 'auto' ? Math.max(1, resources.chains) : 1;
  const spare = Math.min(cores, Math.floor((ranks * cores) / (capacity * kept)));
  const threads =
    mode === 'threads'
      ? cores
      : threadsFor(
          demands,
          ATOMS_PER_THREAD.sampling,
          mode === 'auto' && !demands.ignoresThreads ? spare : 1,
        );

  // Under MPI, one core of rank 0 is left to the chains and the file.
  const seats = Array.from({ length: ranks }, (_, rank) => {
    const own = rank === 0 && ranks > 1 ? cores - 1 : cores;
    return spread(own, Math.ceil(own / threads)).map((count) => ({ rank, threads: count }));
  }).flat();
  const chains = Math.min(seats.length, Math.max(kept, Math.ceil(seats.length / capacity)));
  return spread(seats.length, chains).map((count) => {
    const own = seats.splice(0, count);
    if (count === 1 && own[0].rank === 0) return { threads: own[0].threads, seats: [] };
    const share = Math.floor(cores / chains);
    return { threads: threadsFor(demands, ATOMS_PER_THREAD.searching, share), seats: own };
  });
}

/**
 * Numbers the makers of moves on each rank, so that they take its GPUs in turn. A chain with seats needs a
 * GPU only for its first paths, and takes that of its own number.
 */
export function placesOf(
  plans: readonly ChainPlan[],
): { own: WorkerPlace; seats: WorkerPlace[] }[] {
  const counts = new Map<number, number>();
  const next = (rank: number): number => {
    const index = counts.get(rank) ?? 0;
    counts.set(rank, index + 1);
    return index;
  };
  const indices = plans.map(({ seats }, chain) => ({
    own: seats.length === 0 ? next(0) : chain,
    seats: seats.map(({ rank }) => next(rank)),
  }));
  const of = Math.max(...counts.values());
  return indices.map(({ own, seats }) => ({
    own: { index: own, of },
    seats: seats.map((index) => ({ index, of })),
  }));
}

export function divisionOf(plans: readonly ChainPlan[], ranks: number): Division {
  const makers = plans.flatMap<{ threads: number }>((plan) =>
    plan.seats.length > 0 ? plan.seats : [plan],
  );
  return {
    chains: plans.length,
    moves: makers.length,
    threads: Math.max(...makers.map(({ threads }) => threads)),
    ...(ranks > 1 && { ranks }),
  };
}

export function describeDivision({ chains, moves, threads, ranks }: Division): string {
  const together = chains > 1 ? `${chains} chains make` : 'One chain makes';
  const sampling =
    moves === chains && chains > 1
      ? `${chains} independent chains make one move each at a time`
      : `${together} ${moves > 1 ? `${moves} moves at once` : 'one move at a time'}`;
  return `${sampling}${threads > 1 ? `, on ${moves > 1 ? 'up to ' : ''}${threads} threads a move` : ''}${ranks ? `, over ${ranks} MPI ranks` : ''}.`;
}
