import type { AuditConfig } from '../model/audit-config.js';
import { type Edit, type Entities, type EntityKind, entityOf, keyOf, type ScopedAcl } from '../model/change.js';
import type { Cluster } from '../model/cluster.js';
import type { LocalUser } from '../model/local-user.js';
import { GroupTable } from '../model/packed/group-table.js';
import { type ResourcePattern, WILDCARD } from '../model/pattern.js';
import { PREDEFINED_ROLES } from '../model/predefined-roles.js';
import { isGroup, type Principal } from '../model/principal.js';
import { RememberedUsers } from '../model/remembered-users.js';
import { ALL, type Role } from '../model/role.js';
import type { RoleBinding } from '../model/role-binding.js';
import type { Scope } from '../model/scope.js';
import type { SigningKey } from '../model/signing-key.js';
import { RuleIndex, type RuleLookup } from './rule-index.js';
import { kept, type Work } from './steps.js';

/** Where the index files the bindings of Cluster roles, which have no pattern of their own. */
export const WHOLE_SCOPE: ResourcePattern = { resourceType: ALL, name: WILDCARD, patternType: 'LITERAL' };

type RuleEdit = Edit<'acl' | 'binding'>;

const isRuleEdit = (edit: Edit): edit is RuleEdit => edit.kind === 'acl' || edit.kind === 'binding';

export class ScopeRules {
  /** Empty unless the scope is a Kafka cluster. */
  readonly acls = new RuleIndex<ScopedAcl>({
    patternOf: (acl) => acl,
    isSame: (a, b) => a.operation === b.operation && a.permission === b.permission && a.host === b.host,
  });
  /** Expired bindings stay here until they are removed; check `isInForce`. */
  readonly bindings = new RuleIndex<RoleBinding>({
    patternOf: (binding) => binding.pattern ?? WHOLE_SCOPE,
    isSame: (a, b) => a.role === b.role,
    roleOf: (binding) => binding.role,
  });

  get size(): number {
    return this.acls.size + this.bindings.size;
  }

  apply(edit: RuleEdit): void {
    if (edit.kind === 'acl') {
      if (edit.after) this.acls.add(edit.after);
      else if (edit.before) this.acls.delete(edit.before);
    } else if (edit.after) this.bindings.add(edit.after);
    else if (edit.before) this.bindings.delete(edit.before);
  }

  /** The rules must not change while this runs. */
  *copy(): Work<ScopeRules> {
    const copy = new ScopeRules();
    for (const acl of this.acls.all()) {
      copy.acls.addNew(acl);
      yield;
    }
    for (const binding of this.bindings.all()) {
      copy.bindings.addNew(binding);
      yield;
    }
    return copy;
  }
}

/** The settings that take part in a decision. */
export interface PolicyOptions {
  readonly superUsers: ReadonlySet<Principal>;
  /** Whether the local account `admin` is a super user. The name alone never is. */
  readonly hasLocalAdmin: boolean;
  readonly allowEveryoneIfNoAcl: boolean;
}

export interface ScopeView {
  readonly acls: RuleLookup<ScopedAcl>;
  readonly bindings: RuleLookup<RoleBinding>;
}

/** What a decision reads: the policy itself, or the policy as some edits would leave it. */
export interface PolicyView {
  readonly options: PolicyOptions;
  readonly roles: ReadonlyMap<string, Role>;
  readonly users: ReadonlyMap<string, LocalUser>;
  rulesIn(scope: Scope): ScopeView;
}

type NamedKind = Exclude<EntityKind, 'acl' | 'binding'>;

const NO_RULES = new ScopeRules();
const noRules = (): ScopeRules => new ScopeRules();
/** A scope is copied only for a change of at least this share of it, so that the cost still follows the change. */
const LEAST_SHARE_TO_COPY = 1 / 20;

/** Everything in the store, in memory. A whole change takes effect without yielding. */
export class Policy implements PolicyView {
  private readonly rulesByScope = new Map<Scope, ScopeRules>();
  private readonly clusterNames = new Map<Scope, string>();
  private readonly groupTable = new GroupTable();
  private readonly named: { readonly [Kind in NamedKind]: Map<string, Entities[Kind]> } = {
    cluster: new Map<string, Cluster>(),
    role: new Map<string, Role>(PREDEFINED_ROLES.map((role) => [role.name, role])),
    user: new Map<string, LocalUser>(),
    auditConfig: new Map<string, AuditConfig>(),
    signingKey: new Map<string, SigningKey>(),
  };

  readonly clusters: ReadonlyMap<string, Cluster> = this.named.cluster;
  /** The predefined roles, then the custom ones. */
  readonly roles: ReadonlyMap<string, Role> = this.named.role;
  readonly users: ReadonlyMap<string, LocalUser> = this.named.user;
  readonly localGroups: Pick<GroupTable, 'groupsOf' | 'membersOf' | 'hasMembers'> = this.groupTable;
  readonly signingKeys: ReadonlyMap<string, SigningKey> = this.named.signingKey;
  /** No part of the change log, so `apply` leaves them as they are. */
  readonly remembered: RememberedUsers;

  constructor(
    readonly options: PolicyOptions,
    remembered = new RememberedUsers(),
  ) {
    this.remembered = remembered;
  }

  get auditConfig(): AuditConfig | undefined {
    return this.named.auditConfig.get('current');
  }

  rulesIn(scope: Scope): ScopeRules {
    return this.rulesByScope.get(scope) ?? NO_RULES;
  }

  /** The scopes that hold at least one rule. */
  scopes(): Scope[] {
    return [...this.rulesByScope.keys()];
  }

  hasRulesIn(scope: Scope): boolean {
    return this.rulesByScope.has(scope);
  }

  clusterNameOf(scope: Scope): string | undefined {
    return this.clusterNames.get(scope);
  }

  apply(edits: Iterable<Edit>): void {
    for (const edit of edits) {
      if (edit.kind === 'user') this.applyToLocalGroups(edit);
      if (isRuleEdit(edit)) this.applyToRules(edit);
      else this.applyToNamed(edit);
      if (edit.kind === 'cluster') this.applyToClusterNames(edit);
    }
  }

  /** For filling a new policy from the store, which holds no rule twice. */
  load<K extends EntityKind>(kind: K, entities: readonly Entities[K][]): void {
    if (kind === 'acl') this.loadRules(entities as readonly ScopedAcl[], (rules) => rules.acls);
    else if (kind === 'binding') this.loadRules(entities as readonly RoleBinding[], (rules) => rules.bindings);
    else this.apply(entities.map((after) => ({ kind, after }) as Edit));
  }

  /**
   * Does most of the work of a large change in steps, on copies that no reader sees, and returns the function that
   * puts all of it in force at once. Nothing else may change the policy in between.
   */
  *prepare(edits: readonly Edit[]): Work<() => void> {
    const counts = new Map<Scope, number>();
    for (const edit of edits) {
      if (isRuleEdit(edit)) counts.set(entityOf(edit).scope, (counts.get(entityOf(edit).scope) ?? 0) + 1);
      yield;
    }
    const copies = new Map<Scope, ScopeRules>();
    for (const [scope, count] of counts) {
      const rules = this.rulesIn(scope);
      if (count >= rules.size * LEAST_SHARE_TO_COPY) copies.set(scope, yield* rules.copy());
    }
    const rest: Edit[] = [];
    for (const edit of edits) {
      const copy = isRuleEdit(edit) && copies.get(entityOf(edit).scope);
      if (copy) copy.apply(edit);
      else rest.push(edit);
      yield;
    }
    return () => {
      for (const [scope, copy] of copies) {
        // Whoever holds the scope's rules must see the change too, so they stay the same object.
        const rules = this.ownRulesIn(scope);
        rules.acls.become(copy.acls);
        rules.bindings.become(copy.bindings);
        if (rules.size === 0) this.rulesByScope.delete(scope);
      }
      this.apply(rest);
    };
  }

  /** Never for a decision. It keeps what other work reads while a node loads afresh, and so lets go of most memory. */
  *withoutGrants(): Work<Policy> {
    const rest = new Policy(this.options, this.remembered);
    if (this.auditConfig) rest.load('auditConfig', [this.auditConfig]);
    for (const { acls } of this.rulesByScope.values()) {
      for (const acl of acls.all()) {
        if (acl.permission === 'DENY' && isGroup(acl.principal)) rest.ownRulesIn(acl.scope).acls.addNew(acl);
        yield;
      }
    }
    return rest;
  }

  private ownRulesIn(scope: Scope): ScopeRules {
    return kept(this.rulesByScope, scope, noRules);
  }

  private loadRules<R extends ScopedAcl | RoleBinding>(
    rules: readonly R[],
    indexIn: (rules: ScopeRules) => RuleIndex<R>,
  ): void {
    const byScope = new Map<Scope, R[]>();
    for (const rule of rules) kept(byScope, rule.scope, () => []).push(rule);
    for (const [scope, own] of byScope) indexIn(this.ownRulesIn(scope)).addAllNew(own);
  }

  private applyToRules(edit: RuleEdit): void {
    const { scope } = entityOf(edit);
    const rules = this.ownRulesIn(scope);
    rules.apply(edit);
    if (rules.size === 0) this.rulesByScope.delete(scope);
  }

  private applyToNamed<K extends NamedKind>(edit: Edit<K>): void {
    const key = keyOf(edit.kind, entityOf(edit));
    if (edit.after) this.named[edit.kind].set(key, edit.after);
    else this.named[edit.kind].delete(key);
  }

  private applyToLocalGroups(edit: Edit<'user'>): void {
    if (edit.after) this.groupTable.set(edit.after.name, edit.after.groups);
    else if (edit.before) this.groupTable.delete(edit.before.name);
  }

  private applyToClusterNames({ before, after }: Edit<'cluster'>): void {
    if (before && this.clusterNames.get(before.scope) === before.name) this.clusterNames.delete(before.scope);
    if (after) this.clusterNames.set(after.scope, after.name);
  }
}
