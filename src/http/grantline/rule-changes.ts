import type { RuleChangeService } from '../../services/rule-changes.js';
import type { Handlers } from '../operation.js';
import type { Warn } from '../warnings.js';
import { outcomeReply } from './outcome.js';
import { commitOptionsOf, ruleChangeOf, scopesOf } from './rule-wire.js';

export function ruleChangeHandlers(rules: RuleChangeService, warn: Warn): Handlers {
  return {
    changeRules: ({ caller, query, body }) => {
      const change = ruleChangeOf(body);
      return outcomeReply(warn, caller, rules.commit(caller, change, commitOptionsOf(query)), scopesOf(change.remove));
    },
  };
}
