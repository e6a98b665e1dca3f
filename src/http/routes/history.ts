import type { App, Context } from '../context.js';
import { ANY_ROUTE, ModelParams, NoQuery, ON_MODEL, errorReplies } from '../schemas/common.js';
import { History, RecentErrors } from '../schemas/history.js';

const common = { tags: ['Models'], params: ModelParams, querystring: NoQuery };
const errors = errorReplies(ANY_ROUTE, ON_MODEL);

export function historyRoutes(app: App, { models }: Context): void {
  app.get('/models/:id/history', {
    schema: {
      ...common,
      operationId: 'getHistory',
      summary: "Get a model's learning curve",
      response: { 200: History, ...errors },
    },
    config: { isFrequent: true },
    handler: ({ params }) => models.history(params.id),
  });

  app.get('/models/:id/recent', {
    schema: {
      ...common,
      operationId: 'getRecentErrors',
      summary: 'Get the errors on recent samples, and what was predicted for them',
      response: { 200: RecentErrors, ...errors },
    },
    config: { isFrequent: true },
    handler: ({ params }) => models.recentErrors(params.id),
  });
}
