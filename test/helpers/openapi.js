import { readFileSync } from 'node:fs';
import { Ajv } from 'ajv';

export const document = JSON.parse(
  readFileSync(new URL('../../openapi/openapi.json', import.meta.url)),
);

/** Every operation, with those that delete last. */
export const operations = Object.entries(document.paths)
  .flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({
      path,
      method: method.toUpperCase(),
      ...operation,
    })),
  )
  .sort(
    (a, b) =>
      (a.method === 'DELETE') - (b.method === 'DELETE') ||
      (a.method === 'DELETE' ? b.path.length - a.path.length : 0),
  );

const ajv = new Ajv({ strict: false, validateFormats: false });
export const fits = (schema, value) => ajv.validate(schema, value);

export const jsonSchemaOf = (part) => part?.content?.['application/json']?.schema;

export function exampleOf(part) {
  const json = part?.content?.['application/json'];
  return json?.example ?? json?.schema.examples?.[0];
}

/** What is wrong with a reply by the document, if anything. */
export function mismatch(operation, { status, body }) {
  const described = operation.responses[status];
  if (!described) return `${status} ${body.code} is not documented`;
  if (status >= 400 && !described.description.includes(body.code))
    return `${body.code} is not documented`;
  const schema = jsonSchemaOf(described);
  return schema && !Buffer.isBuffer(body) && !fits(schema, body) ? ajv.errorsText() : undefined;
}
