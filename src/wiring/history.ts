import type { Handlers } from '../http/operation.js';
import { ExpirySweeper } from '../services/expiry-sweeper.js';
import type { Context } from './core.js';
import type { Management } from './management.js';

export async function wireHistory(context: Context, _management: Management): Promise<Handlers> {
  const sweeper = new ExpirySweeper(context, context.log);
  sweeper.start();
  context.onStop(() => sweeper.stop());
  return {};
}
