import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

import { expect, test } from '@jest/globals';

import { usableCores } from '../../lib/support/cores.js';
import { fresh } from '../support/helpers.js';

const [own, groups] = ['proc/self/cgroup', 'sys/fs/cgroup'];

test.each([
  ['nothing', {}, {}, 64],
  ['a Slurm task', { SLURM_CPUS_PER_TASK: '6', SLURM_CPUS_ON_NODE: '12' }, {}, 6],
  ['a Slurm job', { SLURM_CPUS_ON_NODE: '12' }, {}, 12],
  ['a variable that is no number', { SLURM_CPUS_PER_TASK: 'many' }, {}, 64],
  ['a container', {}, { [own]: '0::/\n', [`${groups}/cpu.max`]: '250000 100000\n' }, 2],
  ['under one core', {}, { [own]: '0::/\n', [`${groups}/cpu.max`]: '50000 100000\n' }, 1],
  [
    'the quota of a group further up',
    {},
    {
      [own]: '0::/jobs/7\n',
      [`${groups}/jobs/cpu.max`]: '400000 100000\n',
      [`${groups}/jobs/7/cpu.max`]: 'max 100000\n',
    },
    4,
  ],
  [
    'version 1 of cgroups',
    {},
    {
      [own]: '5:memory:/a\n3:cpu,cpuacct:/a\n',
      [`${groups}/cpu,cpuacct/cpu.cfs_quota_us`]: '-1\n',
      [`${groups}/cpu,cpuacct/cpu.cfs_period_us`]: '100000\n',
      [`${groups}/cpu,cpuacct/a/cpu.cfs_quota_us`]: '300000\n',
      [`${groups}/cpu,cpuacct/a/cpu.cfs_period_us`]: '100000\n',
    },
    3,
  ],
])('the usable cores heed %s', (_, env, files, cores) => {
  const root = fresh('root');
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text);
  }
  expect(usableCores({ affinity: 64, env, root })).toBe(cores);
});
