import { spawnSync } from 'node:child_process';
import { open, type FileHandle } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join } from 'node:path';

interface LockAddon {
  tryLock(fd: number): boolean;
}

/** Node has no file locks. This package is held at 1.5.0, because 1.6 crashes Node 20. */
function loadAddon(): LockAddon | undefined {
  try {
    return createRequire(import.meta.url)('fs-native-extensions') as LockAddon;
  } catch {
    return undefined; // it has no build for this system, such as Linux with musl
  }
}

/** The lock belongs to the open file, which this process keeps after the command has ended. */
function lockWithFlock(fd: number): boolean {
  const { status, stderr } = spawnSync('flock', ['-n', '3'], {
    stdio: ['ignore', 'ignore', 'pipe', fd],
  });
  if (status === 0 || (status === 1 && !stderr.length)) return status === 0;
  throw new Error(
    'it cannot be locked, since fs-native-extensions has no build for this system and the flock command is missing or failed; install flock, or use --nats-url',
  );
}

/** The operating system holds the lock, so it ends with the process, however that ends. */
export async function lockDirectory(directory: string): Promise<FileHandle> {
  const handle = await open(join(directory, 'lock'), 'a+');
  try {
    if (loadAddon()?.tryLock(handle.fd) ?? lockWithFlock(handle.fd)) return handle;
    throw new Error(
      'it is in use by another process, which holds its lock; stop that one or choose another directory',
    );
  } catch (error) {
    await handle.close();
    throw error;
  }
}
