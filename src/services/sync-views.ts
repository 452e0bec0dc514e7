import { kafkaScope, type Scope } from '../model/scope.js';
import type { SyncMode, SyncReport } from '../model/sync.js';
import type { Differences } from '../model/sync-differences.js';

export interface SyncStatus extends SyncReport {
  readonly name: string;
  readonly mode: SyncMode;
  readonly clusterId?: string;
}

/** What any node knows of one sync without asking a broker. */
export interface SyncView {
  readonly status: SyncStatus;
  /** Absent until the cluster has been compared once. A list stays the same object for as long as it is unchanged. */
  readonly differences?: Differences;
}

export interface SyncViews {
  /** The sync of this cluster. Where there is none, the syncs that have not reached their cluster yet, which may be it. */
  of(scope: Scope): Promise<SyncView[]>;
}

export function viewsOf(scope: Scope, all: readonly SyncView[]): SyncView[] {
  const own = all.filter(({ status }) => status.clusterId !== undefined && kafkaScope(status.clusterId) === scope);
  return own.length > 0 ? own : all.filter(({ status }) => status.clusterId === undefined);
}
