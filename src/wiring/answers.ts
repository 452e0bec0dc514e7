import { answerHandlers } from '../http/grantline/answers.js';
import { enforcementHandlers } from '../http/grantline/enforcement.js';
import { previewHandlers } from '../http/grantline/preview.js';
import type { Handlers } from '../http/operation.js';
import type { Context } from './core.js';

export function wireAnswers(context: Context): Handlers {
  return { ...answerHandlers(context), ...previewHandlers(context), ...enforcementHandlers(context) };
}
