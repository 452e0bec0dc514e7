import { quote } from '../model/errors.js';
import type { Finding, Remark } from '../model/finding.js';
import { EVERYONE, isGroup, isUser, type Principal } from '../model/principal.js';
import { isInForce } from '../model/role-binding.js';
import { type AccessRule, isAcl } from '../model/rule.js';
import type { Directory } from './directory.js';
import { overlapRemark } from './lint-overlap.js';
import { powerRemarks } from './lint-power.js';
import { principalRemark, spellingRemarks } from './lint-spelling.js';
import type { PolicyView } from './policy.js';

export interface Roster extends Directory {
  knows(principal: Principal): boolean;
  /** False without an outside user store, when most of Kafka's users have no account here. */
  readonly listsAllUsers: boolean;
}

const ANONYMOUS = 'User:ANONYMOUS';

/** What is doubtful about one rule of the policy. */
export function lintRule(policy: PolicyView, directory: Directory, rule: AccessRule): Finding[] {
  if (!isAcl(rule) && !isInForce(rule, Date.now())) return [];
  const overlap = overlapRemark(policy, rule, directory.subjectOf(rule.principal));
  return [...spellingRemarks(rule), overlap, ...powerRemarks(policy, rule)]
    .filter((remark) => remark !== undefined)
    .map((remark) => findingOf(rule, remark));
}

/** What is doubtful about a rule's principal, and so about each of its rules. */
export function lintPrincipal(roster: Roster, rule: AccessRule): Finding[] {
  const { principal } = rule;
  if (principal === EVERYONE || principal === ANONYMOUS || principalRemark(principal)) return [];
  if (roster.knows(principal)) return [];
  const severity = isUser(principal) && !roster.listsAllUsers ? 'note' : 'warning';
  const message = isGroup(principal)
    ? `No group ${quote(principal)} is known; check its spelling and letter case`
    : `No account ${quote(principal)} is known; unless only Kafka knows it, check its spelling and letter case`;
  return [findingOf(rule, { code: 'unknown-principal', severity, message })];
}

export function findingOf(rule: AccessRule, { code, severity, message, related = [] }: Remark): Finding {
  return { code, severity, message, rule, related };
}
