import { open, type FileHandle } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join } from 'node:path';

// Node has no file locks. This package is held at 1.5.0, because 1.6 crashes Node 20.
const { tryLock } = createRequire(import.meta.url)('fs-native-extensions') as {
  tryLock: (fd: number) => boolean;
};

/** The operating system holds the lock, so it ends with the process, however that ends. */
export async function lockDirectory(directory: string): Promise<FileHandle> {
  const handle = await open(join(directory, 'lock'), 'a+');
  if (tryLock(handle.fd)) return handle;
  await handle.close();
  throw new Error(
    'it is in use by another process, which holds its lock; stop that one or choose another directory',
  );
}
