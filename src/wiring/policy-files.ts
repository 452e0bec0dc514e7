import type { Handlers } from '../http/operation.js';
import type { Context } from './core.js';

export function wirePolicyFiles(_context: Context): Handlers {
  return {};
}
