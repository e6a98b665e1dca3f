import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';

function numbersIn(path: string): number[] {
  try {
    return readFileSync(path, 'utf8').trim().split(' ').map(Number);
  } catch {
    return []; // not Linux, or the other version of cgroups
  }
}

/** Node 20 may ignore a container's CPU quota, so it is read from the cgroup. */
export function availableCpus(cgroup = '/sys/fs/cgroup'): number {
  const [quota, period] = ['cpu.max', 'cpu/cpu.cfs_quota_us', 'cpu/cpu.cfs_period_us'].flatMap(
    (file) => numbersIn(join(cgroup, file)),
  );
  const allowed = quota > 0 && period > 0 ? Math.ceil(quota / period) : Infinity;
  return Math.min(availableParallelism(), allowed);
}
