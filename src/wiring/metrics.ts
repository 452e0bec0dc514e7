import { Metrics } from '../http/grantline/metrics.js';
import type { LostChanges } from '../services/lost-changes.js';
import type { Context } from './core.js';
import type { Management } from './management.js';
import type { Sync } from './sync.js';

export function wireMetrics(
  { live, writes, accounts, trail }: Context,
  { authorization }: Management,
  sync: Sync,
  lostChanges: LostChanges | undefined,
): Metrics {
  const startedAt = performance.now();
  const ageMs = (readAt: number | undefined): number =>
    readAt === undefined ? performance.now() - startedAt : Date.now() - readAt;
  const { userStore } = accounts;
  return new Metrics({
    decisions: () => authorization.counts,
    revision: () => live.revision,
    revisionLag: () => live.lag,
    stalenessSeconds: () => live.stalenessMs / 1000,
    lostChanges: () => lostChanges?.count,
    writeFailure: () => writes.failure,
    directoryAgeSeconds: () => userStore && ageMs(userStore.refreshedAt()) / 1000,
    directoryHeldUsers: () => live.lastKnown().remembered.heldCount,
    rememberedUsers: () => live.lastKnown().remembered.size,
    syncReports: () => sync.reports(),
    auditEventsLost: () => trail.lostCount + sync.unshippedAuditEvents(),
  });
}
