import { AUDIT_KAFKA_PREFIX, auditClientSettingsOf } from '../config/sections/audit.js';
import type { Settings, SyncSettings } from '../config/table.js';
import type { Cluster } from '../enforcement/kafka/cluster.js';
import { connectBroker } from '../enforcement/kafka/kafka-broker.js';
import type { KafkaSyncOptions } from '../enforcement/kafka/options.js';
import { KafkaSession } from '../enforcement/kafka/session.js';
import { survey } from '../enforcement/kafka/survey.js';
import { Runner } from '../enforcement/runner.js';
import { syncHandlers } from '../http/grantline/syncs.js';
import type { Handlers } from '../http/operation.js';
import { AuditShipper } from '../kafka/audit/shipper.js';
import {
  type ClientConfig,
  clientConfigOf,
  knownBrokers,
  loadLibrary,
  rememberBrokers,
  showAddress,
} from '../kafka/client.js';
import { kafkaScope } from '../model/scope.js';
import type { SyncReport } from '../model/sync.js';
import type { SyncViews } from '../services/sync-views.js';
import { type SyncedCluster, SyncService } from '../services/syncs.js';
import { SyncStore } from '../store/syncs.js';
import type { Context } from './core.js';
import type { Management } from './management.js';

export interface Sync {
  readonly handlers: Handlers;
  readonly views: SyncViews;
  /** Those of the syncs that this node runs, by NAME. */
  reports(): ReadonlyMap<string, SyncReport>;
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

function optionsOf(name: string, settings: SyncSettings, client: ClientConfig): KafkaSyncOptions {
  return {
    name,
    mode: settings.mode,
    // With OAUTHBEARER it is known only from the first token.
    get principal() {
      return settings.principal ?? client.principal;
    },
    ignored: new Set(settings['ignore.principals']),
    isOpen: settings['allow.everyone.if.no.acl.found'],
    compareEveryMs: settings['compare.interval.ms'],
    holdAboveCount: settings['hold.above.count'],
    holdAbovePercent: settings['hold.above.percent'],
    lateWriteMs: settings['late.write.ms'],
    budget: settings['acl.budget'],
  };
}

function connectionTo(client: ClientConfig): Pick<Cluster, 'connect' | 'knownBrokers'> {
  const bootstrap = client.servers.map(showAddress).join();
  return {
    connect(signal, known) {
      if (known?.bootstrap === bootstrap && knownBrokers(client).length === 0) rememberBrokers(client, known.addresses);
      return connectBroker(client, signal);
    },
    knownBrokers: () => ({ bootstrap, addresses: knownBrokers(client) }),
  };
}

const LEARN_EVERY_MS = 500;

/** The nodes that do not run a sync serve its cluster all the same. Returns a function that stops the looking. */
function learnCluster(store: SyncStore, name: string, { onKnown }: Cluster): () => void {
  const timer = setInterval(async () => {
    const row = await store.read(name).catch(() => undefined);
    if (row?.clusterId === undefined) return;
    onKnown(kafkaScope(row.clusterId));
    clearInterval(timer);
  }, LEARN_EVERY_MS).unref();
  return () => clearInterval(timer);
}

export async function wireSync(context: Context, management: Management): Promise<Sync> {
  const { settings, log, onStop } = context;
  const clients = kafkaClientsOf(settings);
  // Loading it holds up the process, which is better done before the first request.
  if (clients.audit || clients.syncs.size > 0) await loadLibrary();
  const stopping = new AbortController();
  onStop(() => stopping.abort());

  const store = new SyncStore(context.database);
  const syncs = new Map<string, SyncedCluster>();
  for (const [name, given] of settings.sync) {
    const client = clients.syncs.get(name);
    if (!client) continue;
    const options = optionsOf(name, given, client);
    const own = { ...context, store, log: log.child({ sync: name }) };
    const cluster: Cluster = {
      ...connectionTo(client),
      others: [...settings.sync.keys()].filter((other) => other !== name),
      onKnown: (scope) => management.kafkaClusters.serve(scope),
    };
    const runner = new Runner(own, name, (shift, wake) => new KafkaSession(own, options, cluster, shift, wake));
    onStop(learnCluster(store, name, cluster));
    onStop(() => runner.stop());
    runner.start();
    syncs.set(name, {
      mode: options.mode,
      ownReport: () => runner.report,
      ownDifferences: () => runner.differences,
      survey: () => survey(own, options, cluster, stopping.signal),
      wake: () => runner.wake(),
    });
  }

  const shipper = new AuditShipper(context, { own: clients.audit, syncs: [...clients.syncs.values()] });
  onStop(() => shipper.stop());
  shipper.start();
  management.audit.useDestination(shipper);

  const service = new SyncService(context, syncs, store, management.acls, shipper);
  return {
    handlers: syncHandlers(context, service),
    views: service.monitor,
    reports: () =>
      new Map(
        [...syncs].flatMap(([name, sync]) => {
          const report = sync.ownReport();
          return report ? [[name, report]] : [];
        }),
      ),
    unshippedAuditEvents: () => shipper.lost,
  };
}
