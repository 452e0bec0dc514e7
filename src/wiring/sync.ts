import { AUDIT_KAFKA_PREFIX, auditClientSettingsOf } from '../config/sections/audit.js';
import type { Settings, SyncSettings } from '../config/table.js';
import { connectBroker } from '../enforcement/kafka/kafka-broker.js';
import type { SyncOptions } from '../enforcement/kafka/options.js';
import { type Cluster, Runner } from '../enforcement/kafka/runner.js';
import { survey } from '../enforcement/kafka/survey.js';
import { syncHandlers } from '../http/grantline/syncs.js';
import type { Handlers } from '../http/operation.js';
import { AuditShipper } from '../kafka/audit/shipper.js';
import { type ClientConfig, clientConfigOf, loadLibrary } from '../kafka/client.js';
import { lagSecondsOf } from '../model/sync.js';
import type { SyncViews } from '../services/sync-views.js';
import { type SyncedCluster, SyncService } from '../services/syncs.js';
import { SyncStore } from '../store/syncs.js';
import type { Context } from './core.js';
import type { Management } from './management.js';

export interface Sync {
  readonly handlers: Handlers;
  readonly views: SyncViews;
  /** For each sync that this node runs, by NAME: how many seconds the brokers have been behind, or 0. */
  lags(): ReadonlyMap<string, number>;
  /** How many audit events were pruned before they reached Kafka, as far as this node has shipped them. */
  unshippedAuditEvents(): number;
}

/** Throws when the settings contradict each other or a key store cannot be read. Connects to nothing. */
export function kafkaClientsOf(settings: Settings): { audit?: ClientConfig; syncs: Map<string, ClientConfig> } {
  const audit = auditClientSettingsOf(settings);
  return {
    audit: audit && clientConfigOf(audit, AUDIT_KAFKA_PREFIX),
    syncs: new Map([...settings.sync].map(([name, sync]) => [name, clientConfigOf(sync, `sync.${name}.`)])),
  };
}

function optionsOf(name: string, settings: SyncSettings, client: ClientConfig): SyncOptions {
  return {
    name,
    mode: settings.mode,
    principal: settings.principal ?? client.principal,
    ignored: new Set(settings['ignore.principals']),
    isOpen: settings['allow.everyone.if.no.acl.found'],
    compareEveryMs: settings['compare.interval.ms'],
    holdAboveCount: settings['hold.above.count'],
    holdAbovePercent: settings['hold.above.percent'],
  };
}

export async function wireSync(context: Context, management: Management): Promise<Sync> {
  const { settings, log, onStop } = context;
  const clients = kafkaClientsOf(settings);
  // Loading it holds up the process, which is better done before the first request.
  if (clients.audit || clients.syncs.size > 0) await loadLibrary();
  const stopping = new AbortController();
  onStop(() => stopping.abort());

  const syncs = new Map<string, SyncedCluster>();
  for (const [name, given] of settings.sync) {
    const client = clients.syncs.get(name);
    if (!client) continue;
    const options = optionsOf(name, given, client);
    const own = { ...context, log: log.child({ sync: name }) };
    const cluster: Cluster = {
      connect: (signal) => connectBroker(client, signal),
      others: [...settings.sync.keys()].filter((other) => other !== name),
      onKnown: (scope) => management.kafkaClusters.serve(scope),
    };
    const runner = new Runner(own, options, cluster);
    onStop(() => runner.stop());
    runner.start();
    syncs.set(name, {
      mode: options.mode,
      ownReport: () => runner.report,
      survey: () => survey(own, options, cluster, stopping.signal),
      wake: () => runner.wake(),
    });
  }

  const shipper = new AuditShipper(context, { own: clients.audit, syncs: [...clients.syncs.values()] });
  onStop(() => shipper.stop());
  shipper.start();
  management.audit.useDestination(shipper);

  const service = new SyncService(context, syncs, new SyncStore(context.database), management.acls, shipper);
  return {
    handlers: syncHandlers(service),
    views: service,
    lags: () =>
      new Map(
        [...syncs].flatMap(([name, sync]) => {
          const report = sync.ownReport();
          return report ? [[name, lagSecondsOf(report)]] : [];
        }),
      ),
    unshippedAuditEvents: () => shipper.lost,
  };
}
