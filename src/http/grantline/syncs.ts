import { isBinding } from '../../engine/compile.js';
import type { Acl } from '../../model/acl.js';
import { kafkaScope } from '../../model/scope.js';
import { type Failure, lagSecondsOf } from '../../model/sync.js';
import { optionalInstant } from '../../model/time.js';
import { lockoutsAmong } from '../../services/change-findings.js';
import type { Core } from '../../services/core.js';
import type { SyncStatus } from '../../services/sync-views.js';
import type { SurveyedAcl, SyncService } from '../../services/syncs.js';
import { type Handlers, ok, type Schemas } from '../operation.js';
import { DEFAULT_PAGE_SIZE, firstPage, keyIn, pageOf } from './paging.js';
import { wireFinding } from './preview-wire.js';
import { wireBinding, wireScopedAcl } from './rule-wire.js';

const MOST_LISTED = 100;

function wireFailure(failure: Failure | undefined): Schemas['SyncFailure'] | undefined {
  return failure && { time: new Date(failure.time).toISOString(), message: failure.message };
}

function wireStatus(status: SyncStatus): Schemas['SyncStatus'] {
  const { name, mode, clusterId, state, revision, drift, counts, hold, warnings } = status;
  const times = { lagSeconds: lagSecondsOf(status), comparedAt: optionalInstant(status.comparedAt) };
  const lastError = wireFailure(status.lastError);
  const { progress, foreignAllows, allowEveryone, laggingBrokers, budget } = status;
  const stranded = status.stranded && {
    backedUpAt: new Date(status.stranded.backedUpAt).toISOString(),
    allows: status.stranded.allows,
    examples: status.stranded.examples.map(wireAcl),
  };
  const cluster = { progress, foreignAllows, allowEveryone, laggingBrokers, budget, stranded };
  return { name, mode, clusterId, state, revision, ...times, drift, counts, ...cluster, hold, lastError, warnings };
}

export function wireAcl({
  resourceType,
  name,
  patternType,
  principal,
  host,
  operation,
  permission,
}: Acl): Schemas['BrokerAcl'] {
  return { resourceType, name, patternType, principal, host, operation, permission };
}

function wireEntry({ acl, state, isOwned, isOnBroker, isStranded, note, sources }: SurveyedAcl): Schemas['SyncEntry'] {
  const rules = sources.map((rule) =>
    isBinding(rule) ? { binding: wireBinding(rule) } : { acl: wireScopedAcl(rule) },
  );
  return {
    acl: wireAcl(acl),
    state,
    onBroker: isOnBroker,
    owned: isOwned,
    stranded: isStranded || undefined,
    note,
    sources: rules,
  };
}

function isIn(state: string | undefined, entry: SurveyedAcl): boolean {
  if (state === undefined) return entry.state !== 'synced';
  return state === 'stranded' ? entry.isStranded : state === 'all' || state === entry.state;
}

export function syncHandlers(core: Core, syncs: SyncService): Handlers {
  return {
    async listSyncs({ caller, query }) {
      const { data, next } = pageOf(await syncs.list(caller), (status) => status.name, query);
      return ok({ data: data.map(wireStatus), next });
    },
    async getSyncDiff({ caller, path, query: { state, principal, cursor, limit = DEFAULT_PAGE_SIZE } }) {
      const after = cursor === undefined ? '' : keyIn(cursor);
      const entries = (await syncs.diff(caller, path.name, cursor !== undefined)).filter(
        (entry) =>
          isIn(state, entry) && (principal === undefined || entry.acl.principal === principal) && entry.key > after,
      );
      const { data, next } = firstPage(entries, (entry) => entry.key, limit);
      return ok({ data: data.map(wireEntry), next });
    },
    async adoptSyncAcls({ caller, path, body }) {
      const { clusterId, digest, added, claimed, skipped } = await syncs.adopt(caller, path.name, body);
      const lockouts = lockoutsAmong(
        core,
        caller,
        kafkaScope(clusterId),
        added.map(({ acl }) => acl),
      );
      return ok({
        clusterId,
        digest,
        counts: { added: added.length, claimed: claimed.length, skipped: skipped.length },
        added: added.slice(0, MOST_LISTED).map(({ acl }) => wireAcl(acl)),
        skipped: skipped
          .slice(0, MOST_LISTED)
          .map(({ acl, notAdoptable = '' }) => ({ acl: wireAcl(acl), reason: notAdoptable })),
        warnings: lockouts.slice(0, MOST_LISTED).map(wireFinding),
      });
    },
    async recoverSyncAcls({ caller, path, body }) {
      const { clusterId, digest, allows, denials } = await syncs.recover(caller, path.name, body);
      const counts = {
        allows: allows.length,
        unwanted: allows.filter(({ sources }) => sources.length === 0).length,
        denials: denials.length,
        notAdoptable: [...allows, ...denials].filter(({ notAdoptable }) => notAdoptable).length,
      };
      return ok({ clusterId, digest, counts, allows: allows.slice(0, MOST_LISTED).map(wireEntry) });
    },
    confirmSyncRemoval: async ({ caller, path, body }) => ok(await syncs.confirm(caller, path.name, body.holdId)),
    async getAuditDestination({ caller }) {
      const status = await syncs.auditShipping(caller);
      return ok({ ...status, lastError: wireFailure(status.lastError) });
    },
  };
}
