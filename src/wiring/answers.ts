import { answerHandlers } from '../http/grantline/answers.js';
import { enforcementHandlers } from '../http/grantline/enforcement.js';
import { previewHandlers } from '../http/grantline/preview.js';
import type { Handlers } from '../http/operation.js';
import { kafkaScope, scopeOf } from '../model/scope.js';
import { type AllSyncViews, AnswerNotices } from '../services/brokers/answer-notices.js';
import { EnforcementService } from '../services/brokers/enforcement.js';
import type { SyncView, SyncViews } from '../services/sync-views.js';
import { HistoryStore } from '../store/history.js';
import { SyncStore } from '../store/syncs.js';
import type { Context } from './core.js';

/** No sync has this scope, so asking for it gives those that have not reached their cluster. */
const NO_CLUSTER = scopeOf({ 'druid-cluster': 'none' });

function withAll({ database, settings }: Context, views: SyncViews): AllSyncViews {
  const store = new SyncStore(database);
  async function all(): Promise<SyncView[]> {
    if (settings.sync.size === 0) return [];
    // These come first, so that a sync which reaches its cluster meanwhile is not missed.
    const found = await views.of(NO_CLUSTER);
    for (const name of settings.sync.keys()) {
      const { clusterId } = await store.read(name);
      if (clusterId !== undefined) found.push(...(await views.of(kafkaScope(clusterId))));
    }
    return [...new Map(found.map((view) => [view.status.name, view])).values()];
  }
  return { of: (scope) => views.of(scope), all };
}

export function wireAnswers(context: Context, syncViews: SyncViews): Handlers {
  const views = withAll(context, syncViews);
  return {
    ...answerHandlers(context, new AnswerNotices(context, views)),
    ...previewHandlers(context),
    ...enforcementHandlers(new EnforcementService(context, new HistoryStore(context.database), views)),
  };
}
