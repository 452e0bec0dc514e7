import type { RuleChangeService } from '../../services/rule-changes.js';
import { type Handlers, ok } from '../operation.js';
import { commitOptionsOf, ruleChangeOf, wireOutcome } from './rule-wire.js';

export function ruleChangeHandlers(rules: RuleChangeService): Handlers {
  return {
    changeRules: async ({ caller, query, body }) =>
      ok(wireOutcome(await rules.commit(caller, ruleChangeOf(body), commitOptionsOf(query)))),
  };
}
