// The OpenAPI document, made from the routes' schemas, and its browser.

import { readFileSync } from 'node:fs';
import swagger from '@fastify/swagger';
import swaggerUi from '@fastify/swagger-ui';
import { VERSION } from '../base/version.js';
import { accessOf } from './access.js';
import type { App } from './context.js';

function picture(name: string): { type: string; content: Buffer } {
  const content = readFileSync(new URL(`../dashboard/${name}`, import.meta.url));
  return { type: 'image/svg+xml', content };
}

export async function registerOpenApi(app: App): Promise<void> {
  await app.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: {
        title: 'LWPR service',
        version: VERSION,
        description: 'Teach and query Locally Weighted Projection Regression models.',
        license: { name: 'MIT', identifier: 'MIT' },
      },
      components: {
        securitySchemes: {
          bearer: {
            type: 'http',
            scheme: 'bearer',
            description:
              'Needed once the service has keys. Each route names the least key that it takes: `predict` for one of --predict-keys, `read` for --read-keys, and `full` for --api-keys.',
          },
        },
      },
    },
    transform: ({ schema, url, route }) => {
      const access = accessOf(route.method, route.config);
      return {
        url,
        schema: { ...schema, security: access === 'public' ? [] : [{ bearer: [access] }] },
      };
    },
    transformObject: (document) =>
      withOptionalBodies((document as { openapiObject: Document }).openapiObject),
  });

  await app.register(async (pages) => {
    pages.addHook('onRoute', (route) => {
      route.config = { ...route.config, access: 'public', isFrequent: true };
    });
    await pages.register(swaggerUi, {
      routePrefix: '/docs',
      logo: picture('logo.svg'),
      theme: {
        title: 'LWPR API',
        favicon: [{ ...picture('icon.svg'), filename: 'icon.svg', rel: 'icon', sizes: 'any' }],
      },
    });
    pages.get('/openapi.json', { schema: { hide: true } }, () => app.swagger());
  });
}

interface Document {
  paths: Record<
    string,
    Record<string, { operationId: string; requestBody?: { required: boolean } }>
  >;
}

/** @fastify/swagger takes every body to be required. */
function withOptionalBodies(document: Document): object {
  for (const { operationId, requestBody } of Object.values(document.paths).flatMap((path) =>
    Object.values(path),
  )) {
    if (requestBody)
      requestBody.required = !['duplicateModel', 'takeSnapshot'].includes(operationId);
  }
  return document;
}
