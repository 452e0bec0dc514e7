import { setMaxListeners } from 'node:events';
import type { Connection, Producer } from '@platformatic/kafka';
import { STOCK_RETENTION_MS } from '../../audit/config.js';
import type { AuditEvent } from '../../model/audit-event.js';
import { disconnect, loadLibrary } from '../client.js';
import type { AuditCluster } from './cluster.js';
import { producerOn } from './producer.js';
import { createMissing, type Retentions } from './topics.js';

const HEADERS = new Map([[Buffer.from('content-type'), Buffer.from('application/cloudevents+json')]]);

/** The connections to the cluster that holds the audit topics. */
export class Outlet {
  private readonly created = new Set<string>();

  private constructor(
    readonly cluster: AuditCluster,
    readonly connection: Connection,
    private readonly producer: Producer,
    private readonly signal: AbortSignal,
    private readonly closing: AbortController,
  ) {}

  /** Aborting `signal` fails the calls in flight, after which the outlet must still be closed. */
  static async open(cluster: AuditCluster, signal: AbortSignal): Promise<Outlet> {
    const library = await loadLibrary();
    const connection = await cluster.connect(signal);
    const closing = new AbortController();
    // One for each leader.
    setMaxListeners(0, closing.signal);
    const producer = producerOn(library, cluster.config, connection, closing.signal);
    producer.on('client:metadata', ({ brokers }) => cluster.remember([...brokers.values()]));
    return new Outlet(cluster, connection, producer, signal, closing);
  }

  /** Also those that the configuration no longer names, which waiting events may still be routed to. */
  async ensureTopics(topics: readonly string[], retentions: Retentions): Promise<void> {
    const unseen = topics.filter((topic) => !this.created.has(topic));
    if (unseen.length === 0) return;
    await createMissing(
      this.connection,
      Object.fromEntries(unseen.map((topic) => [topic, retentions[topic] ?? STOCK_RETENTION_MS])),
    );
    for (const topic of unseen) this.created.add(topic);
  }

  /** Resolves once all replicas in sync have the events. */
  send(events: readonly AuditEvent[]): Promise<void> {
    const messages = events.map(({ topic, event }) => ({ topic, value: Buffer.from(event), headers: HEADERS }));
    return new Promise((resolve, reject) => {
      this.signal.throwIfAborted();
      const abort = (): void => reject(this.signal.reason);
      this.signal.addEventListener('abort', abort);
      this.producer
        .send({ messages })
        .then(() => resolve(), reject)
        .finally(() => this.signal.removeEventListener('abort', abort));
    });
  }

  close(): void {
    disconnect(this.connection);
    this.closing.abort();
    this.producer.close().catch(() => undefined);
  }
}
