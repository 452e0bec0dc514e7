// Groups whose rules become very many ACLs on the brokers, which know no groups and get one for each member.
import type { KafkaOperation, Permission } from '../model/acl.js';
import { quote } from '../model/errors.js';
import type { Finding } from '../model/finding.js';
import { ANY_HOST } from '../model/host.js';
import { compareText } from '../model/names.js';
import { isGroup } from '../model/principal.js';
import { isInForce } from '../model/role-binding.js';
import { type AccessRule, isAcl, ruleKey } from '../model/rule.js';
import type { Scope } from '../model/scope.js';
import { isClosed, type KafkaPattern, kafkaPatternsOf, pushedOperations } from './compile.js';
import type { Members } from './members.js';
import type { Policy, PolicyView, ScopeView } from './policy.js';
import { patternKey } from './regions.js';
import type { Work } from './steps.js';
import { Survey } from './survey.js';

/** A group is named once its rules in one cluster come to this many broker ACLs. */
const LARGE_EXPANSION = 10_000;
const MAX_RELATED = 9;

/** On an allow-everyone cluster, where a group's bindings are compiled. One reading of the rules serves every group. */
export class ClosedParts {
  private survey: Survey | undefined;

  /** `sources` together hold every rule of the policy that is asked about, and may hold more. */
  constructor(
    private readonly sources: readonly Policy[],
    private readonly scope: Scope,
  ) {}

  /** For the pattern of a group's binding. One part may come several times. */
  *of(rules: ScopeView, bound: KafkaPattern): Work<KafkaPattern[]> {
    this.survey ??= yield* this.surveyOfGroups();
    const parts = isClosed(rules, bound) ? [bound] : [];
    for (const rule of yield* this.survey.inside(bound)) {
      const [stays] = isAcl(rule) ? rules.acls.at(rule) : [];
      if (stays) parts.push(stays);
      yield;
    }
    return parts;
  }

  private *surveyOfGroups(): Work<Survey> {
    const survey = new Survey(this.sources, this.scope);
    for (const source of this.sources) {
      for (const binding of source.rulesIn(this.scope).bindings.all()) {
        if (isGroup(binding.principal)) for (const pattern of kafkaPatternsOf(binding)) survey.choose(pattern);
        yield;
      }
    }
    return survey;
  }
}

/** One Kafka cluster of a policy. */
export interface ClusterView {
  readonly policy: PolicyView;
  readonly scope: Scope;
  readonly members: () => Members;
  readonly closed: ClosedParts;
}

/** By permission, host and pattern. */
type Operations = Map<string, readonly KafkaOperation[]>;

interface Share {
  readonly rule: AccessRule;
  readonly acls: number;
}

/**
 * One finding for all of these rules of one group, if together they are large. It is on the largest that `mayLead`.
 * It is a note, since a growing directory alone can bring it about, and that must not fail a build.
 */
export function* lintExpansion(
  cluster: ClusterView,
  rules: readonly AccessRule[],
  mayLead: (rule: AccessRule) => boolean = () => true,
): Work<Finding | undefined> {
  if ((yield* mostAclsOf(cluster, rules)) < LARGE_EXPANSION) return undefined;
  const counted: Operations = new Map();
  const largest: Share[] = [];
  let lead: Share | undefined;
  let [total, ruleCount, mostMembers] = [0, 0, 0];
  for (const rule of rules) {
    const permission: Permission = isAcl(rule) ? rule.permission : 'ALLOW';
    const { size } = yield* cluster.members().of(rule.principal, permission);
    let perMember = 0;
    for (const [key, operations] of size > 0 ? yield* aclsOfOneMember(cluster, rule) : []) {
      const earlier = counted.get(key) ?? [];
      const fresh = operations.filter((operation) => !earlier.includes(operation));
      counted.set(key, earlier.length > 0 ? [...earlier, ...fresh] : operations);
      total += size * fresh.length;
      perMember += operations.length;
      yield;
    }
    if (perMember > 0) {
      const share = { rule, acls: size * perMember };
      ruleCount++;
      mostMembers = Math.max(mostMembers, size);
      if (mayLead(rule) && (!lead || compareShares(share, lead) < 0)) lead = share;
      keepLargest(largest, share);
    }
    yield;
  }
  if (!lead || total < LARGE_EXPANSION) return undefined;
  const { rule, acls } = lead;
  const related = largest.map((share) => share.rule).filter((other) => other !== rule);
  const group = `${quote(rule.principal)} has ${countOf(mostMembers, 'member')}`;
  const sum =
    ruleCount === 1
      ? `this rule becomes ${countOf(total, 'ACL')} on synced brokers`
      : `${countOf(ruleCount, 'rule')} for it become ${countOf(total, 'ACL')} on synced brokers, ${figure(acls)} of them by this one`;
  const message = `${group}, so ${sum}. That slows their checks and every revocation; use fewer and wider prefixes, a role with fewer operations, or a group of only those who connect to Kafka`;
  return { code: 'expansion', severity: 'note', message, rule, related: related.slice(0, MAX_RELATED) };
}

/** A bound that is quick to find, and rules out most groups. */
function* mostAclsOf({ policy, members }: ClusterView, rules: readonly AccessRule[]): Work<number> {
  let most = 0;
  for (const rule of rules) {
    const { size } = yield* members().of(rule.principal, isAcl(rule) ? rule.permission : 'ALLOW');
    if (isAcl(rule)) most += size;
    else if (policy.options.allowEveryoneIfNoAcl) return Infinity;
    else {
      const role = policy.roles.get(rule.role);
      for (const { resourceType } of kafkaPatternsOf(rule)) most += size * pushedOperations(role, resourceType).length;
    }
    yield;
  }
  return most;
}

function* aclsOfOneMember({ policy, scope, closed }: ClusterView, rule: AccessRule): Work<Operations> {
  if (isAcl(rule)) return new Map([[`${rule.permission} ${rule.host}\0${patternKey(rule)}`, [rule.operation]]]);
  const found: Operations = new Map();
  for (const bound of isInForce(rule, Date.now()) ? kafkaPatternsOf(rule) : []) {
    const operations = pushedOperations(policy.roles.get(rule.role), bound.resourceType);
    const isInParts = policy.options.allowEveryoneIfNoAcl && operations.length > 0;
    for (const part of isInParts ? yield* closed.of(policy.rulesIn(scope), bound) : [bound]) {
      found.set(`ALLOW ${ANY_HOST}\0${patternKey(part)}`, operations);
      yield;
    }
  }
  return found;
}

const compareShares = (a: Share, b: Share): number => b.acls - a.acls || compareText(ruleKey(a.rule), ruleKey(b.rule));

function keepLargest(largest: Share[], share: Share): void {
  const last = largest[MAX_RELATED];
  if (last && compareShares(last, share) < 0) return;
  largest.push(share);
  largest.sort(compareShares).splice(MAX_RELATED + 1);
}

const figure = (number: number): string => number.toLocaleString('en');
const countOf = (number: number, noun: string): string => `${figure(number)} ${noun}${number === 1 ? '' : 's'}`;
