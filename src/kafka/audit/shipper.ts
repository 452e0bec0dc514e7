import type { Logger } from 'pino';
import { auditEventOf } from '../../audit/cloud-event.js';
import type { AuditConfig } from '../../model/audit-config.js';
import type { AuditEvent, StoredAuditRecord } from '../../model/audit-event.js';
import type { KafkaDestination } from '../../services/audit.js';
import type { Core } from '../../services/core.js';
import type { AuditShipping } from '../../services/syncs.js';
import { AuditShippingStore } from '../../store/audit/shipping.js';
import type { Database } from '../../store/database.js';
import { type ClientConfig, disconnect, explain, showAddress } from '../client.js';
import { backOffMs, Duty, type Shift } from '../duty.js';
import { AuditCluster } from './cluster.js';
import { type Clients, destinationOf } from './destination.js';
import { Outlet } from './outlet.js';
import { type Retentions, readRetentions, setRetentions } from './topics.js';

const POLL_MS = 250;
const EVENTS_PER_BATCH = 1000;
/** Half of what a broker takes in one batch by default. */
const BYTES_PER_BATCH = 500_000;
const MOST_COUNTED = 100_000;
const RETENTIONS_TIMEOUT_MS = 2000;

interface ShipperContext extends Pick<Core, 'live' | 'trail'> {
  readonly database: Database;
  readonly log: Logger;
}

/** Copies the stored audit events to their Kafka topics, at least once: the cursor moves only after the brokers' answer. */
export class AuditShipper implements KafkaDestination {
  /** As last read by the node that ships. */
  lost = 0;
  private readonly store: AuditShippingStore;
  private readonly duty: Duty;
  private readonly clusters = new Map<ClientConfig, AuditCluster>();
  private isStarted = false;
  private outlet: Outlet | undefined;

  constructor(
    private readonly context: ShipperContext,
    private readonly clients: Clients,
  ) {
    this.store = new AuditShippingStore(context.database);
    this.duty = new Duty(context.database, 'audit-shipper');
  }

  /** Does nothing until there is a destination. */
  start(): void {
    const wake = (): void => {
      if (!this.isStarted && this.destination()) {
        this.isStarted = true;
        this.duty.start(
          (shift) => this.lead(shift),
          (error) => this.context.log.error({ reason: explain(error) }, 'Cannot take on shipping audit events'),
        );
      }
    };
    this.context.live.onChange(wake);
    wake();
  }

  stop(): Promise<void> {
    return this.duty.stop();
  }

  async status(): Promise<AuditShipping> {
    const destination = this.destination();
    const { lastEventId, lost, lastError } = await this.store.read();
    if (!destination) return { state: 'off', servers: [], waiting: 0, lost };
    const servers = destination instanceof Error ? [] : destination.servers.map(showAddress);
    const waiting = await this.store.countAfter(lastEventId, MOST_COUNTED);
    return { state: lastError ? 'failing' : 'shipping', servers, waiting, lost, lastError };
  }

  async liveRetentions(): Promise<Retentions> {
    const [{ config }, destination] = [this.context.trail, this.destination()];
    if (!destination || destination instanceof Error) return {};
    try {
      // Until a new retention has been set, the live one would look as if the update were lost.
      if ((await this.store.read()).appliedConfig !== fingerprintOf(config, destination)) return {};
      const connection = await this.clusterOf(destination).connect(AbortSignal.timeout(RETENTIONS_TIMEOUT_MS));
      return await readRetentions(connection, Object.keys(config.retentions)).finally(() => disconnect(connection));
    } catch (error) {
      this.context.log.debug({ reason: explain(error) }, 'Cannot read the retention of the audit topics');
      return {};
    }
  }

  private destination(): ClientConfig | Error | undefined {
    return destinationOf(this.context.trail.config, this.clients);
  }

  private clusterOf(config: ClientConfig): AuditCluster {
    const cluster = this.clusters.get(config) ?? new AuditCluster(config);
    this.clusters.set(config, cluster);
    return cluster;
  }

  private async lead(shift: Shift): Promise<void> {
    await this.store.begin();
    this.lost = (await this.store.read()).lost;
    try {
      for (let [failures, retryAt, version] = [0, 0, '']; !shift.signal.aborted; await shift.rest(POLL_MS)) {
        // A new configuration may be the cure.
        if (performance.now() < retryAt && version === this.context.trail.config.version) continue;
        version = this.context.trail.config.version;
        try {
          if (await this.ship(shift)) this.duty.wake();
          failures = 0;
        } catch (error) {
          // It may be frozen, or name leaders that are long gone.
          this.outlet?.cluster.avoid(this.outlet.connection);
          this.closeOutlet();
          if (!shift.signal.aborted) await this.fail(explain(error));
          retryAt = performance.now() + backOffMs(++failures);
        }
      }
    } finally {
      this.closeOutlet();
    }
  }

  /** Ships one batch. Returns whether there was one. */
  private async ship(shift: Shift): Promise<boolean> {
    const [{ config }, destination] = [this.context.trail, this.destination()];
    if (this.outlet?.cluster.config !== destination || this.outlet?.connection.socket.destroyed) this.closeOutlet();
    if (!destination) return false;
    await shift.check();
    const { lastEventId, lost, appliedConfig, lastError } = await this.store.read();
    if (lost > this.lost) {
      this.context.log.error(
        { lost: lost - this.lost, total: lost },
        'Audit events were pruned before they reached Kafka',
      );
    }
    this.lost = lost;
    if (destination instanceof Error) throw destination;

    this.outlet ??= await Outlet.open(this.clusterOf(destination), shift.signal);
    const records = await this.store.eventsAfter(lastEventId, EVENTS_PER_BATCH);
    const events = firstBatchOf(records);
    const topics = new Set([...Object.keys(config.retentions), ...events.map((event) => event.topic)]);
    await this.outlet.ensureTopics([...topics], config.retentions);
    const last = records[events.length - 1];
    if (last) {
      await this.outlet.send(events);
      await this.store.setLastShipped(last);
    }
    if (appliedConfig !== fingerprintOf(config, destination)) {
      // A shorter retention deletes events, so that of an existing topic changes only when an admin has stored one.
      if (config.updatedAt !== undefined) await setRetentions(this.outlet.connection, config.retentions);
      await this.store.setAppliedConfig(fingerprintOf(config, destination));
    }
    if (lastError) {
      await this.store.setLastError(undefined);
      this.context.log.info('Audit events reach Kafka again');
    }
    return last !== undefined;
  }

  private async fail(message: string): Promise<void> {
    if ((await this.store.read()).lastError?.message === message) return;
    this.context.log.error({ reason: message }, 'Cannot ship audit events to Kafka; they wait in the store');
    await this.store.setLastError({ time: Date.now(), message });
  }

  private closeOutlet(): void {
    this.outlet?.close();
    this.outlet = undefined;
  }
}

function fingerprintOf({ version }: AuditConfig, { servers }: ClientConfig): string {
  return [version, ...servers.map(showAddress)].join(' ');
}

function firstBatchOf(records: readonly StoredAuditRecord[]): AuditEvent[] {
  const events: AuditEvent[] = [];
  let bytes = 0;
  for (const record of records) {
    const event = auditEventOf(record);
    bytes += Buffer.byteLength(event.event);
    if (bytes > BYTES_PER_BATCH && events.length > 0) break;
    events.push(event);
  }
  return events;
}
