import type { Rule } from '../engine/concern.js';
import type { RuleIndex } from '../engine/rule-index.js';
import type { KafkaOperation, Permission } from '../model/acl.js';
import type { Caller } from '../model/caller.js';
import type { ScopedAcl } from '../model/change.js';
import { withFreeHeap } from '../model/heap.js';
import { compareText } from '../model/names.js';
import { Pace } from '../model/pace.js';
import { isInForce, type RoleBinding } from '../model/role-binding.js';
import { matchesBoundResource, matchesPattern, type RuleFilter } from '../model/rule-filter.js';
import { aclRight, requireAclRight } from './access.js';
import { resolveKafkaScope } from './acls.js';
import { mayRemoveBinding } from './binding-rights.js';
import { type Core, resolveRole, resolveScope } from './core.js';
import { Sight } from './sight.js';

interface Search extends RuleFilter {
  /** Words that must each be somewhere in the rule, in any letter case. */
  readonly text?: string;
  /** The `next` of the page before. */
  readonly after?: string;
  readonly limit: number;
}

export interface AclSearch extends Search {
  readonly host?: string;
  readonly operation?: KafkaOperation;
  readonly permission?: Permission;
}

export interface BindingSearch extends Search {
  readonly role?: string;
}

export interface Found<R> {
  readonly items: readonly { readonly rule: R; readonly canRemove: boolean }[];
  /** The matches on all pages. */
  readonly total: number;
  readonly next?: string;
}

/** What a rule is ordered and searched by, after its scope. Together with the scope they identify it. */
type Fields<R> = readonly ((rule: R) => string)[];

const ACL_FIELDS: Fields<ScopedAcl> = (
  ['principal', 'resourceType', 'name', 'patternType', 'operation', 'permission', 'host'] as const
).map((field) => (acl) => acl[field]);

const BINDING_FIELDS: Fields<RoleBinding> = [
  (binding) => binding.principal,
  (binding) => binding.role,
  (binding) => binding.pattern?.resourceType ?? '',
  (binding) => binding.pattern?.name ?? '',
  (binding) => binding.pattern?.patternType ?? '',
];

export class RuleSearchService {
  constructor(private readonly core: Core) {}

  /** Without a scope, in every cluster whose ACLs the caller may read. */
  acls(caller: Caller, search: AclSearch): Promise<Found<ScopedAcl>> {
    const policy = this.core.live.current();
    const named = search.scope && resolveKafkaScope(policy, search.scope);
    if (named) requireAclRight(policy, caller, named, 'Describe');
    const scopes = named
      ? [named]
      : policy.scopes().filter((scope) => aclRight(policy, caller, scope, 'Describe').allowed);
    const { host, operation, permission } = search;
    return pageFor(
      caller,
      scopes.map((scope) => policy.rulesIn(scope).acls),
      search,
      {
        fields: ACL_FIELDS,
        matches: (acl) =>
          (host ?? acl.host) === acl.host &&
          (operation ?? acl.operation) === acl.operation &&
          (permission ?? acl.permission) === acl.permission &&
          matchesPattern(search, acl),
        canRemove: (acl) => aclRight(policy, caller, acl.scope, 'Alter').allowed,
      },
    );
  }

  /** Those in force that the caller may see. */
  bindings(caller: Caller, search: BindingSearch): Promise<Found<RoleBinding>> {
    const policy = this.core.live.current();
    const sight = new Sight(policy, caller);
    const scopes = search.scope ? [resolveScope(policy, search.scope)] : policy.scopes();
    const role = search.role === undefined ? undefined : resolveRole(policy, search.role).name;
    const now = Date.now();
    return pageFor(
      caller,
      scopes.map((scope) => policy.rulesIn(scope).bindings),
      search,
      {
        fields: BINDING_FIELDS,
        matches: (binding) =>
          (role ?? binding.role) === binding.role &&
          isInForce(binding, now) &&
          matchesBoundResource(search, binding, policy.roles.get(binding.role)) &&
          sight.seesRule(binding),
        canRemove: (binding) => mayRemoveBinding(policy, caller, binding),
      },
    );
  }
}

interface RuleKind<R> {
  readonly fields: Fields<R>;
  matches(rule: R): boolean;
  canRemove(rule: R): boolean;
}

const BYTES_PER_CANDIDATE = 12;

function pageFor<R extends Rule & { readonly scope: string }>(
  caller: Caller,
  indexes: readonly RuleIndex<R>[],
  search: Search,
  kind: RuleKind<R>,
): Promise<Found<R>> {
  const { principal } = search;
  const count = indexes.reduce(
    (sum, index) => sum + (principal === undefined ? index.size : index.of(principal).length),
    0,
  );
  return withFreeHeap(caller.principal, count * BYTES_PER_CANDIDATE, () => pageAmong(indexes, search, kind));
}

/** One pass that keeps only the first rules after the cursor, so that no page sorts them all. */
async function pageAmong<R extends Rule & { readonly scope: string }>(
  indexes: readonly RuleIndex<R>[],
  { principal, text = '', after, limit }: Search,
  { fields, matches, canRemove }: RuleKind<R>,
): Promise<Found<R>> {
  const order: Fields<R> = [(rule) => rule.scope, ...fields];
  const keyOf = (rule: R): string[] => order.map((field) => field(rule));
  const compare = (rule: R, key: readonly string[]): number => {
    let sign = 0;
    for (let at = 0; sign === 0 && at < order.length; at++) sign = compareText(order[at]?.(rule) ?? '', key[at] ?? '');
    return sign;
  };
  const words = text.toLowerCase().split(/\s+/).filter(Boolean);
  const hasWords = (rule: R): boolean => {
    const whole = fields.reduce((joined, field) => `${joined} ${field(rule)}`, '').toLowerCase();
    return words.every((word) => whole.includes(word));
  };

  // Copied in one go, so that a page is of one revision whatever changes between the steps.
  const candidates = indexes.map((index) => (principal === undefined ? index.snapshot() : index.of(principal)));
  const start = after?.split('\0');
  const first: { rule: R; key: string[] }[] = [];
  const trim = (): unknown => first.sort((a, b) => compare(a.rule, b.key)).splice(limit + 1);
  const pace = new Pace(128);
  let end: string[] | undefined;
  let total = 0;
  for (const rules of candidates) {
    for (const rule of rules) {
      if (pace.isDue()) await pace.rest();
      if (!matches(rule) || (words.length > 0 && !hasWords(rule))) continue;
      total++;
      if ((start && compare(rule, start) <= 0) || (end && compare(rule, end) > 0)) continue;
      if (first.push({ rule, key: keyOf(rule) }) <= 2 * limit) continue;
      trim();
      end = first[limit]?.key;
    }
  }
  trim();
  return {
    items: first.slice(0, limit).map(({ rule }) => ({ rule, canRemove: canRemove(rule) })),
    total,
    // No stored name holds a NUL.
    next: first.length > limit ? first[limit - 1]?.key.join('\0') : undefined,
  };
}
