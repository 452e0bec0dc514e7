import { isDeepStrictEqual } from 'node:util';
import type { Policy } from '../engine/policy.js';
import {
  checkAt,
  describePlace,
  type Place,
  type PolicyFile,
  refusalAt,
  type Section,
} from '../formats/policy-file.js';
import type { Caller } from '../model/caller.js';
import { entityOf, type ScopedAcl, scopedAcl } from '../model/change.js';
import { invalid } from '../model/errors.js';
import { HeapPace } from '../model/heap.js';
import { SeenAcls } from '../model/packed/seen-acls.js';
import { describePattern } from '../model/pattern.js';
import { DESCRIBE_ACCESS, type Role } from '../model/role.js';
import { bindingKey, checkBinding, isInForce, type RoleBinding } from '../model/role-binding.js';
import { describeScope, type Scope, type ScopeRef } from '../model/scope.js';
import { adminRight, requireAclRight, requireAdmin } from './access.js';
import { resolveKafkaScope } from './acls.js';
import { ClusterNames, type ScopeWarning } from './cluster-names.js';
import { type Core, resolveRole, resolveScope } from './core.js';
import { registrations } from './registry.js';
import { checkStillFits } from './roles.js';
import type { PolicyEdit } from './rule-changes.js';
import { RuleReader } from './rule-reader.js';

/**
 * The edits that make a policy agree with a file. The caller must be able to read every rule that the file names,
 * stored or not, so that the result tells nothing else. The right to write is for whoever commits the edits to check.
 */
export class FileEdits {
  readonly edits: PolicyEdit[] = [];
  /** Where the file asks for each edit, in the same order. */
  readonly places: Place[] = [];
  /** The file's rules that the policy already has. */
  unchanged = 0;
  /** The file's bindings whose time is over. */
  expired = 0;

  private readonly now = Date.now();
  private readonly pace = new HeapPace(32);
  private readonly fileScopes = new Map<string, Scope>();
  private readonly fileRoles = new Map<string, Role>();
  /** The stored rules that the file names. */
  private readonly named = new Set<ScopedAcl | RoleBinding>();
  private readonly newAcls = new SeenAcls();
  private readonly bindings = new Map<string, { at: Place; expiresAt: number | undefined }>();
  private readonly clusterNames: ClusterNames;
  /** The scopes of the file's rules, before names in the place of IDs are resolved. */
  private readonly written = new Set<Scope>();

  private constructor(
    private readonly policy: Policy,
    private readonly caller: Caller,
    private readonly core: Core,
    private readonly file: PolicyFile,
  ) {
    this.clusterNames = new ClusterNames(
      core,
      policy,
      file.clusters.map(({ value }) => value),
    );
  }

  /** Makes way for other requests, so the result holds only if the policy has not moved meanwhile. */
  static async of(policy: Policy, caller: Caller, core: Core, file: PolicyFile, prune: boolean): Promise<FileEdits> {
    const found = new FileEdits(policy, caller, core, file);
    found.compareClusters();
    found.compareRoles();
    for (const { at, scope } of file.sections) found.written.add(checkAt(at, () => found.asWritten(scope)));
    const pruned = new Map<Scope, Place>();
    for (const section of file.sections) {
      const scope = found.resolve(section.scope);
      const reader = new RuleReader(policy, caller, scope);
      checkAt(section.at, () => (prune ? checkPrunable(section, scope, reader) : reader.requireAny()));
      if (prune) pruned.set(scope, section.at);
      await found.compareBindings(section, scope, reader);
      await found.compareAcls(section, scope);
    }
    for (const [scope, at] of pruned) await found.prune(scope, at);
    await found.checkRolesStillFit(pruned);
    return found;
  }

  /**
   * A registered name in the place of an ID stands for its cluster. It stays an ID where rules are stored under it, or
   * where the file names that cluster too, so that an export always means what it was made from.
   */
  resolve(ref: ScopeRef): Scope {
    const scope = this.asWritten(ref);
    const meant = this.clusterNames.resolve(scope);
    return this.policy.hasRulesIn(scope) || this.written.has(meant) ? scope : meant;
  }

  /** About the scopes of the file's rules and expectations. */
  scopeWarnings(): ScopeWarning[] {
    const { sections, expectations } = this.file;
    const scopes = new Set(sections.map(({ scope }) => this.resolve(scope)));
    for (const { value } of expectations) scopes.add(this.resolve(value.scope));
    return [...scopes].flatMap((scope) => this.clusterNames.warningsAbout(scope));
  }

  /** A name that the file itself registers counts too. */
  private asWritten(ref: ScopeRef): Scope {
    return (typeof ref === 'string' ? ref : this.fileScopes.get(ref.clusterName)) ?? resolveScope(this.policy, ref);
  }

  private add(at: Place, edit: PolicyEdit): void {
    this.edits.push(edit);
    this.places.push(at);
  }

  private compareClusters(): void {
    const { policy, caller, core, file } = this;
    const places = new Map<Scope, Place>();
    for (const { at, value: cluster } of file.clusters) {
      const isStored = JSON.stringify(policy.clusters.get(cluster.name)) === JSON.stringify(cluster);
      if (!isStored || !adminRight(policy, caller, cluster.scope, DESCRIBE_ACCESS)) {
        checkAt(at, () => requireAdmin(policy, caller, core.home, DESCRIBE_ACCESS));
      }
      checkAt(at, () => registrations(policy, [cluster]));
      this.fileScopes.set(cluster.name, cluster.scope);
      places.set(cluster.scope, at);
    }
    const clusters = file.clusters.map(({ value }) => value);
    for (const edit of registrations(policy, clusters)) {
      this.add(places.get(entityOf<'cluster'>(edit).scope) ?? 'clusters', edit);
    }
  }

  private compareRoles(): void {
    for (const { at, value: after } of this.file.roles) {
      const twin = this.fileRoles.get(after.name);
      if (twin && isDeepStrictEqual(twin, after)) continue;
      if (twin) throw refusalAt(at, `The role ${after.name} is defined twice, in different ways; keep one`);
      this.fileRoles.set(after.name, after);
      const before = this.policy.roles.get(after.name);
      if (!isDeepStrictEqual(before, after)) this.add(at, { kind: 'role', before, after });
    }
  }

  private async compareBindings(section: Section, scope: Scope, reader: RuleReader): Promise<void> {
    for (const { at, value } of section.bindings) {
      if (this.pace.isDue()) await this.pace.rest();
      const binding = { scope, ...value };
      const key = bindingKey(binding);
      const twin = this.bindings.get(key);
      checkAt(at, () => {
        if (!reader.readsBinding(binding)) {
          const owner = binding.pattern ? `, or ResourceOwner of all of ${describePattern(binding.pattern)},` : '';
          throw reader.refusal(`SystemAdmin, UserAdmin or SecurityAdmin${owner}`);
        }
        checkBinding(binding, this.fileRoles.get(binding.role) ?? resolveRole(this.policy, binding.role));
        if (twin && twin.expiresAt !== binding.expiresAt) {
          throw invalid(`This binding is also given with another expiry (${describePlace(twin.at)}); keep one`);
        }
      });
      if (twin) continue;
      this.bindings.set(key, { at, expiresAt: binding.expiresAt });
      const before = this.policy.rulesIn(scope).bindings.find(binding);
      if (before) this.named.add(before);
      if (!isInForce(binding, this.now)) {
        // No error, or a file in version control would stop working by itself.
        this.expired++;
        if (before && isInForce(before, this.now)) this.add(at, { kind: 'binding', before });
      } else if (before && before.expiresAt === binding.expiresAt) this.unchanged++;
      else this.add(at, { kind: 'binding', before, after: binding });
    }
  }

  private async compareAcls({ acls }: Section, scope: Scope): Promise<void> {
    const { policy, caller } = this;
    if (acls[0])
      checkAt(acls[0].at, () => requireAclRight(policy, caller, resolveKafkaScope(policy, scope), 'Describe'));
    for (const { at, value } of acls) {
      if (this.pace.isDue()) await this.pace.rest();
      const after = scopedAcl(scope, value);
      const stored = policy.rulesIn(scope).acls.find(after);
      if (stored) {
        if (isNewIn(this.named, stored)) this.unchanged++;
      } else if (this.newAcls.add(after)) this.add(at, { kind: 'acl', after });
    }
  }

  /** Expired bindings are left to the sweep: they grant nothing, and an export does not list them. */
  private async prune(scope: Scope, at: Place): Promise<void> {
    const { acls, bindings } = this.policy.rulesIn(scope);
    for (const before of bindings.all()) {
      if (!this.named.has(before) && isInForce(before, this.now)) this.add(at, { kind: 'binding', before });
      if (this.pace.isDue()) await this.pace.rest();
    }
    for (const before of acls.all()) {
      if (!this.named.has(before)) this.add(at, { kind: 'acl', before });
      if (this.pace.isDue()) await this.pace.rest();
    }
  }

  /** Looks only where the caller may. Committing a role takes a super user, who may look everywhere. */
  private async checkRolesStillFit(pruned: ReadonlyMap<Scope, Place>): Promise<void> {
    const { policy, caller } = this;
    const changed = this.file.roles.filter(({ value }) => !isDeepStrictEqual(policy.roles.get(value.name), value));
    const byName = new Map(changed.map((role) => [role.value.name, role]));
    for (const scope of byName.size === 0 ? [] : policy.scopes()) {
      if (pruned.has(scope) || !adminRight(policy, caller, scope, DESCRIBE_ACCESS)) continue;
      for (const binding of policy.rulesIn(scope).bindings.all()) {
        if (this.pace.isDue()) await this.pace.rest();
        const role = byName.get(binding.role);
        if (role && isInForce(binding, this.now)) checkAt(role.at, () => checkStillFits(binding, role.value));
      }
    }
  }
}

function isNewIn<Item>(set: Set<Item>, item: Item): boolean {
  const { size } = set;
  return set.add(item).size > size;
}

function checkPrunable({ isPartial, scope: ref }: Section, scope: Scope, reader: RuleReader): void {
  // A file that has just emptied the scope under the name would otherwise empty the real cluster on its next run.
  if (typeof ref === 'string' && ref !== scope) {
    throw invalid(
      `${describeScope(ref)} has a registered name in the place of an ID; to prune ${describeScope(scope)}, write its IDs, or the name alone as the scope`,
    );
  }
  if (!reader.readsAll) throw reader.refusal('for pruning the right to read every binding and every ACL');
  if (isPartial) {
    throw invalid(`The file holds only a part of ${describeScope(scope)}, so it cannot prune it; do not prune`);
  }
}
