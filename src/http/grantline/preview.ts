import { scopeWarningsOf } from '../../services/cluster-names.js';
import type { Core } from '../../services/core.js';
import { previewRuleChange } from '../../services/preview.js';
import { type Handlers, ok } from '../operation.js';
import { wirePreview, wireScopeWarnings } from './preview-wire.js';
import { ruleChangeOf, scopesOf } from './rule-wire.js';

export function previewHandlers(core: Core): Handlers {
  return {
    previewRules: async ({ caller, body }) => {
      const change = ruleChangeOf(body);
      const preview = wirePreview(await previewRuleChange(core, caller, change));
      return ok({ ...preview, ...wireScopeWarnings(scopeWarningsOf(core, scopesOf(change.remove))) });
    },
  };
}
