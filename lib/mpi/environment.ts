import { RarepathError } from '../support/errors.js';

/** Whether a launcher has started this process as one of several ranks. */
export function isUnderMpi({ env } = process): boolean {
  if (env.RAREPATH_MPI === '0') return false;
  const size = env.OMPI_COMM_WORLD_SIZE ?? env.PMI_SIZE;
  if (size !== undefined) return Number(size) > 1;
  if (env.PMIX_RANK !== undefined) return env.SLURM_STEP_NUM_TASKS !== '1';
  if (env.RAREPATH_MPI !== '1') return false;
  throw new RarepathError(
    'RAREPATH_MPI is 1, but no MPI launcher started this process. srun needs SLURM_MPI_TYPE, such as pmix; "srun --mpi=list" has the choices.',
  );
}

/**
 * An MPI library that does not understand the launcher makes each process a job of one rank, a singleton. Each
 * would then make the whole run, into the same file.
 *
 * @param size that of MPI_COMM_WORLD
 */
export function checkWorldSize(size: number, { env } = process): void {
  const started = Number(env.OMPI_COMM_WORLD_SIZE ?? env.PMI_SIZE ?? env.SLURM_STEP_NUM_TASKS);
  // PMIx tells a process only its own number.
  const least = started || Number(env.PMIX_RANK) + 1;
  if (!(size < least)) return;
  throw new RarepathError(
    `the launcher started ${started ? '' : 'at least '}${least} ranks, but MPI connects this one to a job of ${size}, so the launcher does not fit the MPI that rarepath was built with. Use the mpirun of that MPI, or give srun another SLURM_MPI_TYPE; "srun --mpi=list" has the choices. For a run of its own on each rank, set RAREPATH_MPI=0.`,
  );
}

/** The seconds of silence after which a rank counts as dead. */
export function patience({ env } = process): number {
  const seconds = Number(env.RAREPATH_MPI_TIMEOUT ?? 120);
  if (seconds >= 1) return seconds;
  throw new RarepathError(
    `RAREPATH_MPI_TIMEOUT: expected 1 or more seconds, but got "${env.RAREPATH_MPI_TIMEOUT ?? ''}"`,
  );
}

/**
 * Rank 0 calls the roll so often, in milliseconds. Silence is counted in calls and not by the clock, so a job
 * may be suspended.
 */
export const ROLL_CALL_EVERY = 250;
