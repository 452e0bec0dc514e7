import { kafkaScope, type Scope } from '../model/scope.js';
import type { SyncMode, SyncReport } from '../model/sync.js';
import type { Differences } from '../model/sync-differences.js';
import type { SyncStore } from '../store/syncs.js';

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
  all(): Promise<SyncView[]>;
  /** The sync of this cluster. Where there is none, the syncs that have not reached their cluster yet, which may be it. */
  of(scope: Scope): Promise<SyncView[]>;
}

export function viewsOf(scope: Scope, all: readonly SyncView[]): SyncView[] {
  const own = all.filter(({ status }) => status.clusterId !== undefined && kafkaScope(status.clusterId) === scope);
  return own.length > 0 ? own : all.filter(({ status }) => status.clusterId === undefined);
}

/** One configured sync. The functions give undefined unless this node runs it. */
export interface WatchedSync {
  readonly mode: SyncMode;
  ownReport(): SyncReport | undefined;
  ownDifferences?(): Differences | undefined;
}

/** A report this old has no living node behind it. */
const UNATTENDED_AFTER_MS = 30_000;
/** However many people ask, a node reads a sync's view from the store this often at most. */
const REREAD_MS = 200;

/** Each sync's status and differences: from memory on the node that runs it, and from the store on the others. */
export class SyncMonitor implements SyncViews {
  private readonly stored = new Map<string, { at: number; readonly view: Promise<SyncView> }>();

  constructor(
    private readonly syncs: ReadonlyMap<string, WatchedSync>,
    private readonly store: Pick<SyncStore, 'read' | 'differences'>,
  ) {}

  all(): Promise<SyncView[]> {
    return Promise.all(
      [...this.syncs].map(async ([name, sync]) => {
        const { status, differences } = await this.storedView(name, sync);
        const own = sync.ownReport();
        return {
          status: own ? { ...own, name, mode: sync.mode, clusterId: status.clusterId } : status,
          differences: sync.ownDifferences?.() ?? differences,
        };
      }),
    );
  }

  async of(scope: Scope): Promise<SyncView[]> {
    return viewsOf(scope, await this.all());
  }

  /** Always from the store as it is now. */
  async statusOf(name: string, sync: WatchedSync): Promise<SyncStatus> {
    const { clusterId, report, reportedAt = 0 } = await this.store.read(name);
    // A report from the future is by a clock that was ahead, and says nothing of whether its node still lives.
    const isAttended = report !== undefined && Math.abs(Date.now() - reportedAt) < UNATTENDED_AFTER_MS;
    const last: SyncReport = report
      ? { ...report, state: 'unattended', behindSince: report.behindSince ?? reportedAt }
      : { state: 'starting', warnings: [] };
    return { ...(sync.ownReport() ?? (isAttended ? report : last)), name, mode: sync.mode, clusterId };
  }

  private storedView(name: string, sync: WatchedSync): Promise<SyncView> {
    const earlier = this.stored.get(name);
    if (earlier && performance.now() - earlier.at < REREAD_MS) return earlier.view;
    const read = async (): Promise<SyncView> => {
      const known = await earlier?.view;
      try {
        const status = await this.statusOf(name, sync);
        return {
          status,
          differences: sync.ownDifferences?.() ?? (await this.store.differences(name, known?.differences)),
        };
      } catch {
        // A question about access is still answered while the store is away, with a word that the brokers are unknown.
        const status = known?.status ?? { name, mode: sync.mode, warnings: [] };
        return { ...known, status: { ...status, state: 'unattended' } };
      }
    };
    const entry = { at: Number.POSITIVE_INFINITY, view: read() };
    this.stored.set(name, entry);
    return entry.view.finally(() => {
      entry.at = performance.now();
    });
  }
}
