import { LRUCache } from 'lru-cache';
import { actionFact, clusterTarget } from '../audit/facts.js';
import type { Rule } from '../engine/compile.js';
import type { Acl } from '../model/acl.js';
import type { Caller } from '../model/caller.js';
import { type Edit, scopedAcl } from '../model/change.js';
import { type Decision, NO_RULE } from '../model/decision.js';
import { conflict, notFound, quote } from '../model/errors.js';
import { compareText } from '../model/names.js';
import { sortInSteps } from '../model/pace.js';
import { ALTER_ACCESS, DESCRIBE_ACCESS } from '../model/role.js';
import { kafkaScope, type Scope } from '../model/scope.js';
import { type AclState, digestOf, type Failure, type Hold } from '../model/sync.js';
import { newWrite } from '../model/sync-ledger.js';
import type { SyncStore } from '../store/syncs.js';
import { adminRight, requireAclRight, requireAdmin, requireAuditAdmin } from './access.js';
import type { AclService } from './acls.js';
import type { Core } from './core.js';
import { requireNoLastingGain } from './lasting-rights.js';
import { SyncMonitor, type SyncStatus, type WatchedSync } from './sync-views.js';

export interface SurveyedAcl {
  readonly key: string;
  readonly acl: Acl;
  readonly state: AclState;
  readonly isOwned: boolean;
  readonly isOnBroker: boolean;
  /** Whether it is not ours, and may have been pushed by Grantline after the backup that the store was restored from. */
  readonly isStranded: boolean;
  /** Why it is withheld or kept, or what else creating it does. */
  readonly note?: string;
  readonly sources: readonly Rule[];
  readonly notAdoptable?: string;
}

/** The policy against the brokers at one moment. */
export interface Survey {
  readonly clusterId: string;
  readonly acls: readonly SurveyedAcl[];
}

/** One configured sync. */
export interface SyncedCluster extends WatchedSync {
  survey(): Promise<Survey>;
  /** Makes it look for requests now, if this node runs it. */
  wake(): void;
}

export interface Adoption {
  readonly clusterId: string;
  /** Tells this set of ACLs from any other. */
  readonly digest: string;
  /** Those that become rules. */
  readonly added: readonly SurveyedAcl[];
  /** Those that some rule already gives, and that only become ours. */
  readonly claimed: readonly SurveyedAcl[];
  readonly skipped: readonly SurveyedAcl[];
}

export type RecoveryAction = 'remove' | 'adopt' | 'keep';

export interface Recovery {
  readonly clusterId: string;
  readonly digest: string;
  /** The ALLOWs that may have been pushed since the backup. */
  readonly allows: readonly SurveyedAcl[];
  /** The DENYs. They are adopted with the ALLOWs, and never removed, since that would give access. */
  readonly denials: readonly SurveyedAcl[];
}

export interface AuditShipping {
  readonly state: 'off' | 'shipping' | 'failing';
  readonly servers: readonly string[];
  readonly waiting: number;
  readonly lost: number;
  readonly lastError?: Failure;
}

const SURVEY_KEPT_MS = 60_000;

const aclsOf = (entries: readonly SurveyedAcl[]): Acl[] => entries.map((entry) => entry.acl);

/** Status, diff, adoption, confirmation and recovery, from any node. */
export class SyncService {
  readonly monitor: SyncMonitor;
  // Further pages of a diff come from the survey that the first was cut from.
  private readonly surveys = new LRUCache<string, Survey>({
    max: 4,
    ttl: SURVEY_KEPT_MS,
    ttlAutopurge: true,
  });

  constructor(
    private readonly core: Core,
    private readonly syncs: ReadonlyMap<string, SyncedCluster>,
    private readonly store: SyncStore,
    private readonly acls: AclService,
    private readonly shipper: { status(): Promise<AuditShipping> },
  ) {
    this.monitor = new SyncMonitor(syncs, store);
  }

  /** Those of whose cluster the caller is an admin. The home cluster's admins see all. */
  async list(caller: Caller): Promise<SyncStatus[]> {
    const all = await Promise.all([...this.syncs].map(([name, sync]) => this.monitor.statusOf(name, sync)));
    const policy = this.core.live.current();
    const own = all.filter(({ clusterId }) => adminRight(policy, caller, this.scopeOf(clusterId), DESCRIBE_ACCESS));
    if (own.length === 0) requireAdmin(policy, caller, this.core.home, DESCRIBE_ACCESS);
    return adminRight(policy, caller, this.core.home, DESCRIBE_ACCESS) ? all : own;
  }

  /** In the order of their keys. */
  async diff(caller: Caller, name: string, isFurtherPage: boolean): Promise<readonly SurveyedAcl[]> {
    const admit = (scope: Scope): void => {
      const policy = this.core.live.current();
      requireAdmin(policy, caller, scope, DESCRIBE_ACCESS);
      requireAclRight(policy, caller, scope, 'Describe');
    };
    admit(await this.scopeNamed(name));
    const kept = isFurtherPage ? this.surveys.get(name) : undefined;
    const { clusterId, acls } = kept ?? (await this.named(name).survey());
    // The sync may not be tied to its cluster yet.
    admit(kafkaScope(clusterId));
    if (kept) return acls;
    const sorted = await sortInSteps(acls, (a, b) => compareText(a.key, b.key));
    this.surveys.set(name, { clusterId, acls: sorted });
    return sorted;
  }

  /** Makes the cluster's other ACLs rules of ours, and ours to remove. */
  async adopt(caller: Caller, name: string, request: { dryRun?: boolean; digest?: string }): Promise<Adoption> {
    await this.admit(caller, 'AdoptAcls', await this.scopeNamed(name));
    const sync = this.named(name);
    const { clusterId, acls } = await sync.survey();
    const scope = kafkaScope(clusterId);
    const right = await this.admit(caller, 'AdoptAcls', scope);
    const others = acls.filter((entry) => entry.isOnBroker && !entry.isOwned);
    const taken = others.filter((entry) => !entry.notAdoptable);
    const adoption = {
      clusterId,
      digest: digestOf(taken.map((entry) => entry.key)),
      added: taken.filter((entry) => entry.sources.length === 0),
      claimed: taken.filter((entry) => entry.sources.length > 0),
      skipped: others.filter((entry) => entry.notAdoptable),
    };
    if (request.digest !== undefined && request.digest !== adoption.digest) {
      throw conflict("The cluster's ACLs have changed since the dry run, and nothing was adopted; look again");
    }
    if (request.dryRun || taken.length === 0) return adoption;
    // The rules come first: an ACL that is ours and has no rule would be removed.
    await this.acls.create(caller, scope, aclsOf(adoption.added));
    await this.store.adopt(name, clusterId, { own: aclsOf(taken) });
    this.record(caller, 'AdoptAcls', scope, right, { sync: name, acls: taken.length });
    sync.wake();
    return adoption;
  }

  /** Lists what a restore may have left on the brokers. With an action, deals with it and ends the warning. */
  async recover(
    caller: Caller,
    name: string,
    { action, digest }: { action?: RecoveryAction; digest?: string },
  ): Promise<Recovery> {
    await this.admit(caller, 'RecoverAcls', await this.scopeNamed(name));
    const sync = this.named(name);
    const { clusterId, acls } = await sync.survey();
    const scope = kafkaScope(clusterId);
    const right = await this.admit(caller, 'RecoverAcls', scope);
    const stranded = acls.filter((entry) => entry.isStranded);
    const recovery = {
      clusterId,
      digest: digestOf(stranded.map((entry) => entry.key)),
      allows: stranded.filter(({ acl }) => acl.permission === 'ALLOW'),
      denials: stranded.filter(({ acl }) => acl.permission === 'DENY'),
    };
    if (digest !== undefined && digest !== recovery.digest) {
      throw conflict("The cluster's ACLs have changed since they were listed, and nothing was done; look again");
    }
    if (action === undefined || recovery.allows.length === 0) return recovery;
    // An ALLOW that stays on the brokers is as good as a new one.
    if (action !== 'remove') await this.admit(caller, 'RecoverAcls', scope, aclsOf(recovery.allows));
    const taken = { remove: recovery.allows, adopt: stranded.filter((entry) => !entry.notAdoptable), keep: [] }[action];
    if (action === 'adopt')
      await this.acls.create(caller, scope, aclsOf(taken.filter(({ sources }) => sources.length === 0)));
    // Once they are ours, the sync removes those that no rule gives.
    const own = aclsOf(taken);
    await this.store.adopt(
      name,
      clusterId,
      { own, save: action === 'remove' ? [newWrite('confirmed', own)] : [] },
      true,
    );
    this.record(caller, 'RecoverAcls', scope, right, { sync: name, action, acls: own.length });
    sync.wake();
    return recovery;
  }

  async confirm(caller: Caller, name: string, holdId: string): Promise<Hold> {
    const scope = await this.scopeNamed(name);
    const right = await this.admit(caller, 'ConfirmRemoval', scope);
    const sync = this.named(name);
    const { hold } = await this.monitor.statusOf(name, sync);
    if (!hold) throw conflict(`The sync ${name} holds no removal`);
    if (hold.id !== holdId) {
      throw conflict(`holdId ${quote(holdId)} is not the removal that ${name} now holds; look at it again`);
    }
    await this.store.setConfirmedHold(name, holdId);
    this.record(caller, 'ConfirmRemoval', scope, right, { sync: name, ...hold });
    sync.wake();
    return hold;
  }

  auditShipping(caller: Caller): Promise<AuditShipping> {
    requireAuditAdmin(this.core.live.current(), caller, this.core.home);
    return this.shipper.status();
  }

  private named(name: string): SyncedCluster {
    const sync = this.syncs.get(name);
    if (sync) return sync;
    throw notFound(`There is no sync ${quote(name)}; each is set up by sync.NAME.bootstrap.servers`);
  }

  /** A sync that does not exist, or has not reached its cluster yet, is the home cluster's affair. */
  private async scopeNamed(name: string): Promise<Scope> {
    return this.scopeOf(this.syncs.has(name) ? (await this.store.read(name)).clusterId : undefined);
  }

  private scopeOf(clusterId: string | undefined): Scope {
    return clusterId === undefined ? this.core.home : kafkaScope(clusterId);
  }

  /** As a writer, so that an admin who was just revoked does not pass on a node that lags. */
  private async admit(caller: Caller, action: string, scope: Scope, granted: readonly Acl[] = []): Promise<Decision> {
    let right: Decision = NO_RULE;
    await this.core.changes.commit({ caller, action }, async (policy, current) => {
      right = requireAdmin(policy, current, scope, ALTER_ACCESS);
      // A DENY on the cluster keeps an admin from its ACLs by every other route too.
      for (const operation of ['Describe', 'Alter'] as const) requireAclRight(policy, current, scope, operation);
      const grants = granted.map((acl): Edit => ({ kind: 'acl', after: scopedAcl(scope, acl) }));
      await requireNoLastingGain(policy, current, this.core.home, grants);
      return { right, edits: [] };
    });
    return right;
  }

  private record(actor: Caller, action: string, scope: Scope, decision: Decision, request: object): void {
    const details = { methodName: `grantline.${action}`, decision, request: { ...request } };
    this.core.trail.record(actionFact(actor, clusterTarget(scope, ALTER_ACCESS), details));
  }
}
