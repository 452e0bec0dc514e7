import { Counter, collectDefaultMetrics, Gauge, Registry } from 'prom-client';
import type { Handlers } from '../operation.js';
import { Durations } from './durations.js';

/** Where the figures come from. Each is read when Prometheus asks, so that the request path only counts. */
export interface MetricSources {
  decisions(): { readonly allowed: number; readonly denied: number };
  revision(): number;
  revisionLag(): number;
  stalenessSeconds(): number;
  /** Undefined without a directory. */
  directoryAgeSeconds(): number | undefined;
  /** By the NAME of `sync.NAME`. */
  syncLagSeconds(): ReadonlyMap<string, number>;
  auditEventsLost(): number;
}

type Sample = readonly [labels: Record<string, string>, value: number];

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
    this.add(Gauge, 'sync_lag_seconds', 'How long the brokers have been behind.', ['sync'], () =>
      [...sources.syncLagSeconds()].map(([sync, seconds]) => [{ sync }, seconds]),
    );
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
