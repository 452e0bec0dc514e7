import type { Endpoint } from '../config/setting.js';
import { nodeHandlers } from '../http/grantline/nodes.js';
import type { Handlers } from '../http/operation.js';
import type { Context } from './core.js';

export async function wireNodes({ settings }: Context, bound: readonly Endpoint[]): Promise<Handlers> {
  return nodeHandlers(settings['advertised.listeners'] ?? bound);
}
