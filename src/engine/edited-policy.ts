import { type Edit, entityOf, type ScopedAcl } from '../model/change.js';
import type { LocalUser } from '../model/local-user.js';
import type { ResourcePattern } from '../model/pattern.js';
import type { Subject } from '../model/principal.js';
import type { Role } from '../model/role.js';
import type { RoleBinding } from '../model/role-binding.js';
import type { Scope } from '../model/scope.js';
import { type Bucket, collectFor, type Rule, withoutRule } from './bucket.js';
import { Policy, type PolicyOptions, type PolicyView, type ScopeView, WHOLE_SCOPE } from './policy.js';
import type { RuleIndex, RuleLookup } from './rule-index.js';
import { kept } from './steps.js';

/** An index with some rules hidden and others added. Only the buckets that lose a rule are copied. */
class EditedIndex<R extends Rule> implements RuleLookup<R> {
  private readonly copies = new Map<Bucket<R>, Bucket<R> | undefined>();

  constructor(
    private readonly base: RuleIndex<R>,
    private readonly added: () => RuleIndex<R>,
  ) {}

  hide(rule: R, pattern: ResourcePattern): void {
    const stored = this.base.find(rule);
    const bucket = this.base.bucketAt(pattern);
    if (!stored || !bucket) return;
    if (!this.copies.has(bucket)) this.copies.set(bucket, Array.isArray(bucket) ? bucket : new Map(bucket));
    const copy = this.copies.get(bucket);
    this.copies.set(bucket, copy && withoutRule(copy, stored));
  }

  bucketsCovering(resourceType: string, name: string): Bucket<R>[] {
    const found = this.added().bucketsCovering(resourceType, name);
    for (const bucket of this.base.bucketsCovering(resourceType, name)) {
      const rest = this.restOf(bucket);
      if (rest) found.push(rest);
    }
    return found;
  }

  collectAt(pattern: ResourcePattern, subject: Subject, found: R[]): void {
    this.added().collectAt(pattern, subject, found);
    const rest = this.restOf(this.base.bucketAt(pattern));
    if (rest) collectFor(rest, subject, found);
  }

  private restOf(bucket: Bucket<R> | undefined): Bucket<R> | undefined {
    return bucket && this.copies.has(bucket) ? this.copies.get(bucket) : bucket;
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
      this.editedIn(acl.scope).acls.hide(acl, acl);
      this.added.apply([edit]);
    } else if (edit.kind === 'binding') {
      const binding = entityOf<'binding'>(edit);
      this.editedIn(binding.scope).bindings.hide(binding, binding.pattern ?? WHOLE_SCOPE);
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
