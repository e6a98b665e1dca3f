import { open } from 'node:fs/promises';

/** No real disk fails a flush on demand, so this one call is replaced. */
export async function failFlushes(t, onFailure = () => undefined) {
  const handle = await open(import.meta.filename);
  const prototype = Object.getPrototypeOf(handle);
  await handle.close();
  const { datasync } = prototype;
  prototype.datasync = async function () {
    await onFailure(this);
    throw Object.assign(new Error('i/o error'), { code: 'EIO', syscall: 'fdatasync' });
  };
  const fix = () => void (prototype.datasync = datasync);
  t.teardown(fix);
  return fix;
}
