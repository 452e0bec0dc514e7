import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import type { Handlers } from '../operation.js';

/** Where the figures come from. Each is read when Prometheus asks, so that the request path only counts. */
export interface MetricSources {
  decisions(): { readonly allowed: number; readonly denied: number };
  revision(): number;
  revisionLag(): number;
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
  private readonly latency = new Histogram({
    name: 'grantline_request_duration_seconds',
    help: 'How long HTTP requests took, by operation and class of status.',
    labelNames: ['operation', 'status'],
    buckets: [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 5],
    registers: [this.registry],
  });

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

  readonly observe = (operation: string, status: number, seconds: number): void => {
    this.latency.observe({ operation, status: `${Math.floor(status / 100)}xx` }, seconds);
  };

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
        text: await all.metrics(),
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
