import type { Handlers } from '../http/operation.js';
import type { Context } from './core.js';
import type { Management } from './management.js';

export async function wireHistory(_context: Context, _management: Management): Promise<Handlers> {
  return {};
}
