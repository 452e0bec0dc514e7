import { historyHandlers } from '../http/grantline/history.js';
import { ruleSearchHandlers } from '../http/grantline/rule-search.js';
import type { Handlers } from '../http/operation.js';
import { ExpirySweeper } from '../services/expiry-sweeper.js';
import { HistoryService } from '../services/history.js';
import { RevertService } from '../services/revert.js';
import { RuleSearchService } from '../services/rule-search.js';
import { ScopeService } from '../services/scopes.js';
import { HistoryStore } from '../store/history.js';
import type { Context } from './core.js';
import type { Management } from './management.js';

export async function wireHistory(context: Context, { kafkaClusters, warn }: Management): Promise<Handlers> {
  const sweeper = new ExpirySweeper(context, context.log);
  sweeper.start();
  context.onStop(() => sweeper.stop());
  const store = new HistoryStore(context.database);
  return {
    ...historyHandlers(new HistoryService(context, store), new RevertService(context, store), warn),
    ...ruleSearchHandlers(new RuleSearchService(context), new ScopeService(context, kafkaClusters)),
  };
}
