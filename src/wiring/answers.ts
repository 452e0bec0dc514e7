import { answerHandlers } from '../http/grantline/answers.js';
import { enforcementHandlers } from '../http/grantline/enforcement.js';
import { previewHandlers } from '../http/grantline/preview.js';
import type { Handlers } from '../http/operation.js';
import { AnswerNotices } from '../services/brokers/answer-notices.js';
import { EnforcementService } from '../services/brokers/enforcement.js';
import type { SyncViews } from '../services/sync-views.js';
import { HistoryStore } from '../store/history.js';
import type { Context } from './core.js';

export function wireAnswers(context: Context, views: SyncViews): Handlers {
  return {
    ...answerHandlers(context, new AnswerNotices(context, views)),
    ...previewHandlers(context),
    ...enforcementHandlers(new EnforcementService(context, new HistoryStore(context.database), views)),
  };
}
