// The id of a model that is about to be added.

import { hasCode, modelPath, send } from './api.js';

export function idFor({ name }: File): string {
  return name
    .replace(/(?:\.\w+)?(?:\.gz)?$/, '')
    .replace(/[^\w.-]+/g, '-')
    .replace(/^[._-]+/, '')
    .slice(0, 64);
}

/** The service would refuse it too, but only after the upload, and in the words of its API. */
export async function checkNewId(id: string): Promise<void> {
  if (!/^[A-Za-z0-9][\w.-]{0,63}$/.test(id))
    throw new Error(
      '“Model id” takes up to 64 letters, digits, dots, underscores and hyphens, and starts with a letter or digit.',
    );
  try {
    await send('GET', modelPath(id));
  } catch (error) {
    if (hasCode(error, 'LWPR_MODEL_NOT_FOUND')) return;
    if (!hasCode(error, 'LWPR_DAMAGED') && !hasCode(error, 'LWPR_NEWER_RELEASE')) throw error;
  }
  throw new Error(`The model ${id} exists already. Give another “Model id”.`);
}
