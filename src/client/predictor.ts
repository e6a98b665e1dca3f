// Downloads a predictor file, unless the caller has that one already.

import { pathOf, send } from './request.js';
import type { ClientOptions } from './retry.js';
import type { PredictorDownload } from './types.js';

export async function downloadPredictor(
  options: ClientOptions,
  id: string,
  knownEtag?: string,
): Promise<PredictorDownload> {
  const { status, headers, body } = await send(options, 'GET', pathOf('models', id, 'predictor'), {
    headers: knownEtag ? { 'if-none-match': knownEtag } : {},
  });
  // A proxy may have removed the tag. An empty one asks for the whole file next time.
  const etag = headers.get('etag') ?? '';
  return status === 304
    ? { unchanged: true, etag }
    : { unchanged: false, etag, file: new Uint8Array(body) };
}
