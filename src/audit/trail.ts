import type { Logger } from 'pino';
import type { AuditConfig } from '../model/audit-config.js';
import type { AuditRecord } from '../model/audit-event.js';
import { crnOf } from '../model/crn.js';
import { Turns } from '../model/turns.js';
import { AuditBuffer } from './buffer.js';
import { STOCK_RETENTION_MS } from './config.js';
import type { AuditFact } from './facts.js';
import { recordOf } from './record.js';
import { destinationOf } from './routes.js';

export interface AuditSink {
  /** Whether the trail has stopped growing because the disk is nearly full. */
  readonly isDiskLow: boolean;
  /** Whether so much has been stored since the last pruning that the next must come before any more is. */
  readonly needsPruning: boolean;
  append(records: readonly AuditRecord[]): Promise<void>;
  /** Counts the time since the last call towards retention. Returns how much further the wall clock has moved. */
  age(): Promise<number>;
  prune(retentionOf: (topic: string) => number): Promise<number>;
}

export interface AuditTrailOptions {
  readonly sink: AuditSink;
  readonly config: () => AuditConfig;
  readonly authority: string;
  readonly maxBuffered: number;
  readonly log: Logger;
}

const FLUSH_EVERY_MS = 100;
const PRUNE_EVERY_MS = 30_000;
const REPORT_EVERY_MS = 10_000;
/** Less is an ordinary restart, or the difference between two nodes' clocks. */
const NOTABLE_GAP_MS = 600_000;

/** Routes facts to their topics, and stores those that are no part of a change in batches, off the request path. */
export class AuditTrail {
  private readonly buffer: AuditBuffer;
  private readonly flushes = new Turns();
  private readonly prunes = new Turns();
  private readonly timers: NodeJS.Timeout[] = [];
  private lost = 0;
  private reportedLost = 0;
  private isFailing = false;
  private wasDiskLow = false;

  constructor(private readonly options: AuditTrailOptions) {
    this.buffer = new AuditBuffer(options.maxBuffered);
  }

  get config(): AuditConfig {
    return this.options.config();
  }

  /** How many events had a destination and never reached it, since this process started. */
  get lostCount(): number {
    return this.lost;
  }

  start(): void {
    const every = (ms: number, task: () => unknown): void => {
      let isRunning = false;
      const run = async (): Promise<void> => {
        if (isRunning) return;
        isRunning = true;
        await task();
        isRunning = false;
      };
      this.timers.push(setInterval(run, ms).unref());
    };
    void this.prunes.take(() => this.age());
    every(FLUSH_EVERY_MS, () => this.flush());
    every(PRUNE_EVERY_MS, () => this.prune());
    every(REPORT_EVERY_MS, () => this.reportLoss());
  }

  async stop(): Promise<void> {
    for (const timer of this.timers) clearInterval(timer);
    await this.flush();
    await this.prunes.take(async () => undefined);
    this.lost += this.buffer.size;
    this.buffer.dropOldest(this.buffer.size);
    this.reportLoss();
  }

  /** Never throws, and never waits. */
  record(fact: AuditFact): void {
    const topic = this.topicOf(fact);
    if (topic !== '' && !this.buffer.add(recordOf(this.options.authority, topic, fact))) this.lost++;
  }

  /** The records of those facts that have a destination, for a caller that commits them itself. */
  recordsOf(facts: readonly AuditFact[]): AuditRecord[] {
    return facts.flatMap((fact) => {
      const topic = this.topicOf(fact);
      return topic === '' ? [] : [recordOf(this.options.authority, topic, fact)];
    });
  }

  /** Stores what is waiting now. When the sink fails, the events stay in the buffer for the next try. */
  flush(): Promise<void> {
    const { buffer, options } = this;
    const { sink, log } = options;
    return this.flushes.take(async () => {
      try {
        for (let left = buffer.size; left > 0 && buffer.size > 0; ) {
          if (sink.needsPruning) await this.prunes.take(() => this.removeOld());
          const batch = buffer.oldestBatch();
          await sink.append(batch);
          buffer.dropOldest(batch.length);
          left -= batch.length;
          this.isFailing = false;
        }
      } catch (err) {
        if (!this.isFailing) log.error({ err }, 'Cannot store audit events; they wait in the buffer');
        this.isFailing = true;
      }
    });
  }

  prune(): Promise<void> {
    return this.prunes.take(async () => {
      await this.age();
      await this.removeOld().catch((err: unknown) => this.options.log.error({ err }, 'Cannot remove old audit events'));
    });
  }

  private async removeOld(): Promise<void> {
    const { sink, log } = this.options;
    const { retentions } = this.config;
    const removed = await sink.prune((topic) => retentions[topic] ?? STOCK_RETENTION_MS);
    if (removed > 0) log.info({ removed }, 'Removed audit events past their retention or the size cap');
    if (sink.isDiskLow && !this.wasDiskLow) {
      log.error(
        'The disk of data.dir is nearly full. Until there is room, new audit events take the place of old ones',
      );
    }
    this.wasDiskLow = sink.isDiskLow;
  }

  /** Never throws, since a store that is too full for this still needs its pruning. */
  private async age(): Promise<void> {
    const { sink, log } = this.options;
    try {
      const gapMs = await sink.age();
      if (Math.abs(gapMs) < NOTABLE_GAP_MS) return;
      log.warn(
        { seconds: Math.round(Math.abs(gapMs) / 1000) },
        gapMs > 0
          ? 'Grantline was down, or the clock jumped forward. Retention counts only running time, so after a downtime the earlier audit events are removed this much later'
          : 'The clock jumped back. The times in audit events follow it; their order and retention do not',
      );
    } catch (err) {
      log.error({ err }, 'Cannot record the age of audit events, so they may be removed late');
    }
  }

  private topicOf(fact: AuditFact): string {
    const { config } = this;
    if (isExcluded(config, fact)) return '';
    const resource = (): ReturnType<typeof crnOf> => crnOf(this.options.authority, fact.scope, fact.target);
    return destinationOf(config, resource, fact.category, fact.allowed ? 'allowed' : 'denied');
  }

  private reportLoss(): void {
    if (this.lost === this.reportedLost) return;
    this.options.log.error(
      { lost: this.lost - this.reportedLost, total: this.lost },
      'Audit events were lost because they could not be stored in time; see audit.buffer.max.events',
    );
    this.reportedLost = this.lost;
  }
}

/** Excluding a principal hides what it does and what is asked about it, but not what others do to it or in its name. */
function isExcluded({ excludedPrincipals }: AuditConfig, { actor, kind, principal }: AuditFact): boolean {
  return (
    excludedPrincipals.includes(actor.impersonator ?? actor.principal) ||
    (kind === 'decision' && excludedPrincipals.includes(principal))
  );
}
