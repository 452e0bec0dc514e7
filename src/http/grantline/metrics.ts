import { Counter, collectDefaultMetrics, Gauge, Registry } from 'prom-client';
import { lagSecondsOf, type SyncReport } from '../../model/sync.js';
import type { WriteFailure } from '../../model/write-failure.js';
import type { Handlers } from '../operation.js';
import { Durations } from './durations.js';

/** Where the figures come from. Each is read when Prometheus asks, so that the request path only counts. */
export interface MetricSources {
  decisions(): { readonly allowed: number; readonly denied: number };
  revision(): number;
  revisionLag(): number;
  stalenessSeconds(): number;
  /** Undefined on SQLite. */
  lostChanges(): number | undefined;
  writeFailure(): WriteFailure | undefined;
  /** Undefined without a directory. */
  directoryAgeSeconds(): number | undefined;
  directoryHeldUsers(): number;
  rememberedUsers(): number;
  /** Of the syncs that this node runs, by the NAME of `sync.NAME`. */
  syncReports(): ReadonlyMap<string, SyncReport>;
  auditEventsLost(): number;
}

type Sample = readonly [labels: Record<string, string>, value: number];

/** A sync has no count before its first comparison, which is not the same as 0. */
const SYNC_GAUGES: readonly [name: string, help: string, read: (report: SyncReport) => number | undefined][] = [
  ['sync_lag_seconds', 'How long the brokers have been behind.', lagSecondsOf],
  ['sync_held_acls', 'ACLs whose removal waits for an admin.', ({ hold, counts }) => hold?.removals ?? (counts && 0)],
  ['sync_surplus_acls', 'ACLs that the sync has yet to remove, held ones too.', ({ counts }) => counts?.surplus],
  ['sync_missing_acls', 'ACLs that the sync has yet to create.', ({ counts }) => counts?.missing],
  [
    'sync_foreign_allows',
    'Foreign ALLOWs that let in somebody whom Grantline denies.',
    (report) => report.foreignAllows,
  ],
  [
    'sync_budget_used_ratio',
    'The share of the ACL budget that is used.',
    ({ budget }) => budget && budget.used / budget.limit,
  ],
];

let processMetrics: Registry | undefined;

export class Metrics {
  private readonly registry = new Registry();
  private readonly durations = new Durations();

  constructor(sources: MetricSources) {
    const plain = (read: () => number | undefined) => (): Sample[] => {
      const value = read();
      return value === undefined ? [] : [[{}, value]];
    };
    this.add(Counter, 'decisions_total', 'Decisions of authorize.', ['outcome'], () =>
      Object.entries(sources.decisions()).map(([outcome, count]) => [{ outcome }, count]),
    );
    this.add(
      Counter,
      'audit_events_lost_total',
      'Audit events that never reached their destination.',
      [],
      plain(sources.auditEventsLost),
    );
    this.add(
      Gauge,
      'staleness_seconds',
      'How long ago this node last knew that it had every change.',
      [],
      plain(sources.stalenessSeconds),
    );
    this.add(
      Counter,
      'changes_lost_total',
      'Changes that this node had and the database has lost.',
      [],
      plain(sources.lostChanges),
    );
    this.add(Gauge, 'writable', '1 while this node can write, and 0 while it cannot.', [], () => [
      [{}, sources.writeFailure() ? 0 : 1],
    ]);
    this.add(Gauge, 'write_failure_seconds', 'How long this node has been unable to write.', ['cause'], () => {
      const failure = sources.writeFailure();
      return failure ? [[{ cause: failure.cause }, Math.max(0, Date.now() - failure.since) / 1000]] : [];
    });
    this.add(Gauge, 'revision', 'The revision that this node answers from.', [], plain(sources.revision));
    this.add(
      Gauge,
      'revision_lag',
      'Revisions that this node knows of and has not applied.',
      [],
      plain(sources.revisionLag),
    );
    this.add(
      Gauge,
      'directory_age_seconds',
      'The age of the copy of the directory.',
      [],
      plain(sources.directoryAgeSeconds),
    );
    this.add(
      Gauge,
      'directory_held_users',
      'Users for whom a suspect read of the directory waits for an admin.',
      [],
      plain(sources.directoryHeldUsers),
    );
    this.add(Gauge, 'remembered_users', 'Users whose groups are remembered.', [], plain(sources.rememberedUsers));
    for (const [name, help, read] of SYNC_GAUGES) {
      this.add(Gauge, name, help, ['sync'], () =>
        [...sources.syncReports()].flatMap(([sync, report]): Sample[] => {
          const value = read(report);
          return value === undefined ? [] : [[{ sync }, value]];
        }),
      );
    }
  }

  readonly observe = (operation: string, status: number, seconds: number): void =>
    this.durations.observe(operation, status, seconds);

  handlers(): Handlers {
    // The monitors behind these cannot be stopped, so a process has one set however many servers it starts.
    if (!processMetrics) {
      processMetrics = new Registry();
      collectDefaultMetrics({ register: processMetrics });
    }
    const all = Registry.merge([this.registry, processMetrics]);
    return {
      getMetrics: async () => ({
        status: 200,
        headers: { 'Content-Type': all.contentType },
        text: `${this.durations.text()}\n${await all.metrics()}`,
      }),
    };
  }

  private add(
    Kind: typeof Counter | typeof Gauge,
    name: string,
    help: string,
    labelNames: string[],
    read: () => Sample[],
  ): void {
    const metric: Counter | Gauge = new Kind({
      name: `grantline_${name}`,
      help,
      labelNames,
      registers: [this.registry],
      collect: () => {
        metric.reset();
        for (const [labels, value] of read()) metric.inc(labels, value);
      },
    });
  }
}
