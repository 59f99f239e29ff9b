import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';

function wordsOf(file: string): string[] {
  try {
    return readFileSync(file, 'utf8').trim().split(/\s+/);
  } catch {
    return [];
  }
}

/** In cores. A group is bound by the quotas of all groups above it, in version 1 or 2 of cgroups. */
function cgroupQuotas(root: string): number[] {
  return wordsOf(join(root, 'proc/self/cgroup')).flatMap((line) => {
    const [, controllers = '', ...group] = line.split(':');
    if (controllers !== '' && !controllers.split(',').includes('cpu')) return [];
    const parts = group.join(':').split('/');
    return parts.map((_, depth) => {
      const folder = join(root, 'sys/fs/cgroup', controllers, ...parts.slice(0, depth + 1));
      const files = controllers === '' ? ['cpu.max'] : ['cpu.cfs_quota_us', 'cpu.cfs_period_us'];
      const [quota, period] = files.flatMap((file) => wordsOf(join(folder, file)));
      return Number(quota) / Number(period);
    });
  });
}

/** The cores that this process may keep busy: by its affinity, its cgroup and its Slurm job. */
export function usableCores(
  { affinity, env, root } = { affinity: availableParallelism(), env: process.env, root: '/' },
): number {
  const slurm = Number(env.SLURM_CPUS_PER_TASK ?? env.SLURM_CPUS_ON_NODE);
  const limits = [affinity, slurm, ...cgroupQuotas(root)].filter((limit) => limit > 0);
  return Math.max(1, Math.floor(Math.min(...limits)));
}
