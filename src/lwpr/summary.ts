import type { Lwpr } from './lwpr.js';

const MEMBERS = [
  'settings',
  'nData',
  'meanX',
  'varX',
  'fields',
  'pruned',
  'memoryBytes',
  'progress',
  'hints',
] as const;

export type Summary = Pick<Lwpr, (typeof MEMBERS)[number]>;

/** A model as the service's clients see it. */
export type Description = { id: string } & Summary;

export function summaryOf(model: Lwpr): Summary {
  return Object.fromEntries(MEMBERS.map((member) => [member, model[member]])) as Summary;
}

/** A stored summary is only a cache, and one from another release may lack a member. */
export function isSummary(stored: object | undefined): stored is Summary {
  return stored !== undefined && MEMBERS.every((member) => member in stored);
}
