// Finds models, and describes a page of them.

import { LwprError, hasCode, messageOf } from '../base/errors.js';
import { naturalOrder } from '../base/natural-order.js';
import type { ModelDescription } from '../lwpr/summary.js';

export interface ListQuery {
  search?: string;
  offset?: number;
  limit?: number;
}

export interface Listing {
  models: ModelDescription[];
  /** With a query: how many models match it. */
  total?: number;
  /** Models that are stored and cannot be opened, if there are any. */
  unavailable?: { id: string; message: string }[];
}

interface Source {
  ids(): Promise<string[]>;
  isLoaded(id: string): boolean;
  describe(id: string): Promise<ModelDescription>;
}

/** Names are cached, since a search by name reads every stored model's notes, and may run at each keystroke. */
const NAMES_KEPT_MS = 30_000;

function contains(text: string, search = ''): boolean {
  return text.toLowerCase().includes(search.toLowerCase());
}

export class Lister {
  private readonly names = new Map<string, Promise<string>>();
  private namesSince = 0;

  constructor(private readonly source: Source) {}

  async byId(query: ListQuery): Promise<Listing> {
    const ids = (await this.source.ids()).filter((id) => contains(id, query.search));
    return this.page(ids.sort(), query);
  }

  async byIdOrName(query: ListQuery): Promise<Listing> {
    if (performance.now() - this.namesSince > NAMES_KEPT_MS) {
      this.names.clear();
      this.namesSince = performance.now();
    }
    const ids: string[] = [];
    for (const id of await this.source.ids())
      if (contains(id, query.search) || contains(await this.nameOf(id), query.search)) ids.push(id);
    return this.page(ids.sort(naturalOrder()), query);
  }

  /** A model that cannot be opened has an empty name. */
  private nameOf(id: string): Promise<string> {
    const known = this.source.isLoaded(id) ? undefined : this.names.get(id);
    const name =
      known ??
      this.source.describe(id).then(
        ({ settings }) => settings.name,
        () => '',
      );
    this.names.set(id, name);
    return name;
  }

  private async page(ids: string[], query: ListQuery): Promise<Listing> {
    const { offset = 0, limit = Infinity } = query;
    const listing: Listing = {
      models: [],
      ...(Object.keys(query).length && { total: ids.length }),
    };
    for (const id of ids.slice(offset, offset + limit)) {
      try {
        listing.models.push(await this.source.describe(id));
      } catch (error) {
        if (!(error instanceof LwprError)) throw error;
        if (hasCode(error, 'LWPR_MODEL_NOT_FOUND')) continue; // deleted meanwhile
        (listing.unavailable ??= []).push({ id, message: messageOf(error) });
      }
    }
    return listing;
  }
}
