import type { Handlers } from '../http/operation.js';
import type { Context } from './core.js';
import type { Management } from './management.js';

export interface Sync {
  readonly handlers: Handlers;
  /** For each sync that this node runs, by NAME: how many seconds the brokers have been behind, or 0. */
  lags(): ReadonlyMap<string, number>;
}

export async function wireSync(_context: Context, _management: Management): Promise<Sync> {
  return { handlers: {}, lags: () => new Map() };
}
