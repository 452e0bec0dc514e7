import type { Core } from '../../services/core.js';
import { previewRuleChange } from '../../services/preview.js';
import { type Handlers, ok } from '../operation.js';
import { wirePreview } from './preview-wire.js';
import { ruleChangeOf } from './rule-wire.js';

export function previewHandlers(core: Core): Handlers {
  return {
    previewRules: async ({ caller, body }) =>
      ok(wirePreview(await previewRuleChange(core, caller, ruleChangeOf(body)))),
  };
}
