import type { Connection, Producer } from '@platformatic/kafka';
import { STOCK_RETENTION_MS } from '../../audit/config.js';
import type { StoredAuditRecord } from '../../model/audit-event.js';
import { type ClientConfig, connectToAny, disconnect, loadLibrary } from '../client.js';
import { createMissing, type Retentions } from './topics.js';

const ALL_REPLICAS = -1;
const HEADERS = new Map([[Buffer.from('content-type'), Buffer.from('application/cloudevents+json')]]);

/** The connections to the cluster that holds the audit topics. */
export class Outlet {
  private readonly created = new Set<string>();

  private constructor(
    readonly config: ClientConfig,
    readonly connection: Connection,
    private readonly producer: Producer,
    private readonly signal: AbortSignal,
  ) {}

  static async open(config: ClientConfig, signal: AbortSignal): Promise<Outlet> {
    const { Producer } = await loadLibrary();
    const connection = await connectToAny(config, signal);
    const producer = new Producer({
      ...config.options,
      clientId: config.clientId,
      bootstrapBrokers: [...config.servers],
      acks: ALL_REPLICAS,
      // A new topic has no leader for a moment. Longer trouble is for the shipper's own back-off.
      retries: 3,
      retryDelay: 250,
    });
    // The send that an error belongs to rejects with it.
    producer.on('error', () => undefined);
    return new Outlet(config, connection, producer, signal);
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
  send(events: readonly StoredAuditRecord[]): Promise<void> {
    const messages = events.map(({ topic, event }) => ({ topic, value: Buffer.from(event), headers: HEADERS }));
    return new Promise((resolve, reject) => {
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
    this.producer.close().catch(() => undefined);
  }
}
