import { hostname } from 'node:os';

import { checkWorldSize, isUnderMpi, patience } from './environment.js';
import { Post } from './post.js';
import { Ranks } from './ranks.js';
import { serveRank } from './serve-rank.js';

/**
 * Under `mpirun` or `srun`, calls `job` on rank 0 with the ranks to give to `run`, `resume` or `pathsampling`.
 * The other ranks make its moves, and then resolve with undefined. A process can do that only once.
 *
 * Without MPI, or if the ranks were started with different commands, each just calls `job`.
 */
export async function withRanks<T>(
  job: (ranks: Ranks | undefined) => Promise<T>,
): Promise<T | undefined> {
  if (!isUnderMpi()) return job(undefined);
  const seconds = patience();
  const command = JSON.stringify([process.cwd(), process.argv.slice(1)]);
  const post = new Post();
  try {
    checkWorldSize(post.size);
  } catch (error) {
    await post.close({ together: true });
    throw error;
  }
  if (post.rank > 0) {
    post.send(0, { kind: 'hello', command, host: hostname() });
    return (await serveRank(post, seconds)) === 'alone' ? job(undefined) : undefined;
  }
  const ranks = new Ranks(post, seconds);
  let isShared = true;
  try {
    isShared = (await ranks.allHave(command)) && ranks.size > 1;
    if (isShared) return await job(ranks);
  } finally {
    await ranks.end(isShared ? 'done' : 'alone');
  }
  return job(undefined);
}
