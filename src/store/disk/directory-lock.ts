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

/**
 * Locks the file with the flock command, and returns false if another process holds the lock. The
 * lock belongs to the open file, so this process keeps it after the command has exited.
 */
function lockWithFlock(fd: number): boolean {
  const { status, stderr } = spawnSync('flock', ['-n', '3'], {
    stdio: ['ignore', 'ignore', 'pipe', fd],
  });
  if (status === 0 || (status === 1 && !stderr.length)) return status === 0;
  throw new Error(
    'it cannot be locked, since fs-native-extensions has no build for this system and the flock command is missing or failed; install flock, or use --nats-url',
  );
}

/**
 * Locks the data directory until the returned handle is closed. The operating system holds the
 * lock, so it is released even if the process is killed.
 */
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
