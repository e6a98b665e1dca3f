// Checks requests against their schemas. Nothing in a body is coerced or dropped.

import { Ajv, type ErrorObject } from 'ajv';
import type { FastifySchemaCompiler } from 'fastify';
import { invalidInput, type LwprError } from '../base/errors.js';
import { describeRange, mustBe, unknownKey, type Range } from '../lwpr/checks.js';
import { SOURCE_PATTERN, SOURCE_RULE } from '../lwpr/sources.js';

interface Schema {
  type?: string;
  enum?: unknown[];
  pattern?: string;
  maxLength?: number;
  properties?: Record<string, Schema>;
}

const OPTIONS = { verbose: true, strict: false, strictNumbers: true, validateFormats: false };
const forBodies = new Ajv(OPTIONS);
// A query string has only text, so there "3" is the number.
const forText = new Ajv({ ...OPTIONS, coerceTypes: true });

function expected(schema: Schema): string {
  if (schema.enum) return `one of ${schema.enum.join(', ')}`;
  if (schema.pattern === SOURCE_PATTERN.source) return SOURCE_RULE;
  if (schema.pattern)
    return "1 to 64 letters, digits, '.', '_' or '-', and start with a letter or digit";
  if (schema.type === 'number' || schema.type === 'integer') return describeRange(schema as Range);
  if (schema.maxLength) return `text of 1 to ${schema.maxLength} characters`;
  const kinds: Record<string, string> = {
    object: 'an object',
    array: 'a list',
    boolean: 'true or false',
    string: 'text',
  };
  return kinds[schema.type ?? ''] ?? 'something else';
}

function explain(
  { keyword, params, instancePath, parentSchema, data }: ErrorObject,
  whole: string,
): LwprError {
  const schema = parentSchema as Schema;
  if (keyword === 'additionalProperties') {
    return unknownKey(params.additionalProperty as string, Object.keys(schema.properties ?? {}));
  }
  if (keyword === 'required') return invalidInput(`${params.missingProperty as string} is missing`);
  const place = instancePath.slice(1).replace(/\/(\d+)/g, '[$1]');
  return mustBe(place || whole, data, expected(schema));
}

/** A list in a query string may be repeated keys, or one with commas. */
function splitLists(query: Record<string, unknown>, lists: string[]): void {
  for (const key of lists) {
    if (query[key] === undefined) continue;
    query[key] = [query[key] as string].flat().flatMap((text) => text.split(',').filter(Boolean));
  }
}

export function checker(schema: object, part: string): (value: unknown) => void {
  const validate = (part === 'body' ? forBodies : forText).compile(schema);
  const properties = Object.entries((schema as Schema).properties ?? {});
  const lists =
    part === 'querystring'
      ? properties.flatMap(([key, { type }]) => (type === 'array' ? [key] : []))
      : [];
  return (value) => {
    splitLists(value as Record<string, unknown>, lists);
    if (!validate(value)) throw explain((validate.errors as ErrorObject[])[0], `the ${part}`);
  };
}

export const validatorCompiler: FastifySchemaCompiler<object> = ({ schema, httpPart }) => {
  const check = checker(schema, httpPart as string);
  return (value) => {
    try {
      check(value);
      return true;
    } catch (error) {
      return { error: error as Error };
    }
  };
};

/**
 * For routes whose body has settings or samples. Whether they are valid depends on the model's dimensions, so the model
 * checks them, by the same ranges that their schemas are made of.
 */
export const validateAllButBody: FastifySchemaCompiler<object> = (route) =>
  route.httpPart === 'body' ? () => true : validatorCompiler(route);
