import type { Handlers } from '../http/operation.js';
import type { Context } from './core.js';

export function wireAnswers(_context: Context): Handlers {
  return {};
}
