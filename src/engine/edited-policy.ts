import { type Edit, entityOf, type ScopedAcl } from '../model/change.js';
import type { LocalUser } from '../model/local-user.js';
import type { ResourcePattern } from '../model/pattern.js';
import type { Principal } from '../model/principal.js';
import type { Role } from '../model/role.js';
import type { RoleBinding } from '../model/role-binding.js';
import type { Scope } from '../model/scope.js';
import type { Holders, Rule } from './concern.js';
import { Policy, type PolicyOptions, type PolicyView, type ScopeView } from './policy.js';
import type { RuleIndex, RuleLookup } from './rule-index.js';
import { kept } from './steps.js';

/** An index with some rules hidden and others added. */
class EditedIndex<R extends Rule> implements RuleLookup<R> {
  private readonly hidden = new Set<R>();

  constructor(
    private readonly base: RuleIndex<R>,
    private readonly added: () => RuleIndex<R>,
  ) {}

  get hasFullNames(): boolean {
    return this.base.hasFullNames || this.added().hasFullNames;
  }

  hide(rule: R): void {
    const stored = this.base.find(rule);
    if (stored) this.hidden.add(stored);
  }

  *covering(resourceType: string, name: string): Generator<R> {
    yield* this.added().covering(resourceType, name);
    for (const rule of this.base.covering(resourceType, name)) if (!this.hidden.has(rule)) yield rule;
  }

  at(pattern: ResourcePattern): Iterable<R> {
    return this.base.size === 0 ? this.added().at(pattern) : this.inBothAt(pattern);
  }

  private *inBothAt(pattern: ResourcePattern): Generator<R> {
    yield* this.added().at(pattern);
    for (const rule of this.base.at(pattern)) if (!this.hidden.has(rule)) yield rule;
  }

  of(principal: Principal): R[] {
    const stored = this.base.of(principal).filter((rule) => !this.hidden.has(rule));
    return stored.concat(this.added().of(principal));
  }

  names(principal: Principal): boolean {
    return this.base.names(principal) || this.added().names(principal);
  }

  /** Also those whose every rule is hidden. */
  fullNamesWith(commonName: string): Principal[] {
    return [...this.base.fullNamesWith(commonName), ...this.added().fullNamesWith(commonName)];
  }

  collectCovering(resourceType: string, name: string, holders: Holders, found: R[]): void {
    this.collect(found, (index, rules) => index.collectCovering(resourceType, name, holders, rules));
  }

  collectAt(pattern: ResourcePattern, holders: Holders, found: R[]): void {
    this.collect(found, (index, rules) => index.collectAt(pattern, holders, rules));
  }

  private collect(found: R[], collectFrom: (index: RuleIndex<R>, rules: R[]) => void): void {
    collectFrom(this.added(), found);
    const stored: R[] = [];
    collectFrom(this.base, stored);
    for (const rule of stored) if (!this.hidden.has(rule)) found.push(rule);
  }
}

interface EditedRules extends ScopeView {
  readonly acls: EditedIndex<ScopedAcl>;
  readonly bindings: EditedIndex<RoleBinding>;
}

/**
 * The policy as edits of ACLs, bindings and roles would leave it, to `decide` against. The base is neither changed
 * nor copied, so this holds for the base's current revision only.
 */
export class EditedPolicy implements PolicyView {
  readonly options: PolicyOptions;
  readonly users: ReadonlyMap<string, LocalUser>;
  readonly roles: Map<string, Role>;
  /** Holds the new rules alone. */
  readonly added: Policy;
  private readonly edited = new Map<Scope, EditedRules>();

  constructor(readonly base: Policy) {
    this.options = base.options;
    this.users = base.users;
    this.roles = new Map(base.roles);
    this.added = new Policy(base.options);
  }

  rulesIn(scope: Scope): ScopeView {
    return this.edited.get(scope) ?? this.base.rulesIn(scope);
  }

  apply(edit: Edit): void {
    if (edit.kind === 'role') {
      if (edit.after) this.roles.set(edit.after.name, edit.after);
      else this.roles.delete(entityOf<'role'>(edit).name);
    } else if (edit.kind === 'acl') {
      const acl = entityOf<'acl'>(edit);
      this.editedIn(acl.scope).acls.hide(acl);
      this.added.apply([edit]);
    } else if (edit.kind === 'binding') {
      const binding = entityOf<'binding'>(edit);
      this.editedIn(binding.scope).bindings.hide(binding);
      this.added.apply([edit]);
    }
  }

  private editedIn(scope: Scope): EditedRules {
    return kept(this.edited, scope, () => ({
      acls: new EditedIndex(this.base.rulesIn(scope).acls, () => this.added.rulesIn(scope).acls),
      bindings: new EditedIndex(this.base.rulesIn(scope).bindings, () => this.added.rulesIn(scope).bindings),
    }));
  }
}
