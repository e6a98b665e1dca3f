// Splits a multipart/form-data body into its files.

import { asBuffer, joinBytes } from '../base/bytes.js';
import { invalidInput, messageOf } from '../base/errors.js';

const MAX_PARTS = 1000;

export interface FormPart {
  name: string;
  fileName?: string;
  bytes: Uint8Array;
}

export async function readForm(body: Uint8Array, contentType: string): Promise<FormPart[]> {
  const { Busboy } = await import('@fastify/busboy'); // few requests need it
  const parts: (Omit<FormPart, 'bytes'> & { chunks: Buffer[] })[] = [];
  await new Promise<void>((resolve, reject) => {
    const headers = { 'content-type': contentType };
    new Busboy({ headers, isPartAFile: () => true, limits: { parts: MAX_PARTS } })
      .on('file', (name = '', stream, fileName) => {
        const chunks: Buffer[] = [];
        parts.push({ name, fileName: fileName || undefined, chunks });
        stream.on('data', (chunk: Buffer) => chunks.push(chunk)).on('error', reject);
      })
      .on('partsLimit', () => reject(new Error(`it has over ${MAX_PARTS} parts`)))
      .on('error', reject)
      .on('finish', resolve)
      .end(asBuffer(body));
  }).catch((error: unknown) => {
    throw invalidInput(`the form cannot be read: ${messageOf(error)}`);
  });
  if (!parts.length) throw invalidInput('the form has no files');
  return parts.map(({ chunks, ...part }) => ({ ...part, bytes: joinBytes(chunks) }));
}
