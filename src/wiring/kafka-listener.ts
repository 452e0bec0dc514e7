import { isLoopback, urlOf } from '../config/setting.js';
import type { Settings } from '../config/table.js';
import { OperatorError } from '../model/errors.js';
import { kafkaScope } from '../model/scope.js';
import type { Context } from './core.js';
import type { Management } from './management.js';
import { type SignIn, serverTlsOf } from './sign-in.js';

export interface KafkaListener {
  /** Those that were bound. */
  readonly urls: readonly string[];
  /** Until this is called, clients wait. */
  start(): void;
}

export async function wireKafkaListener(
  context: Context,
  signIn: SignIn,
  management: Management,
): Promise<KafkaListener> {
  const { settings, log, onStop } = context;
  checkAdvertised(settings);
  if (settings['kafka.listeners'].length === 0) return { urls: [], start: () => undefined };
  const { KafkaListeners } = await import('../kafka/listener/listeners.js');
  const listeners = new KafkaListeners({
    core: context,
    signIn: signIn.service,
    acls: management.acls,
    log,
    maxConnections: settings['kafka.max.connections'],
    maxConnectionsPerIp: settings['kafka.max.connections.per.ip'],
    maxIdleMs: settings['kafka.connections.max.idle.ms'],
  });
  onStop(() => listeners.close());

  const urls: string[] = [];
  for (const [index, endpoint] of settings['kafka.listeners'].entries()) {
    const { scheme, host, clusterId = settings['cluster.id'] } = endpoint;
    const tls = scheme === 'sasl_ssl' ? serverTlsOf(settings) : undefined;
    const advertised = settings['kafka.advertised.listeners']?.[index];
    management.kafkaClusters.serve(kafkaScope(clusterId));
    const port = await listeners.open({ ...endpoint, clusterId, advertised, tls });
    const url = urlOf({ scheme: scheme.toUpperCase(), host: host || '0.0.0.0', port });
    if (!tls && !isLoopback(host)) log.warn(`Passwords and tokens reach ${url} unencrypted; use SASL_SSL`);
    urls.push(url);
  }
  return { urls, start: () => listeners.start() };
}

export function checkAdvertised(settings: Settings): void {
  const listeners = settings['kafka.listeners'];
  const advertised = settings['kafka.advertised.listeners'];
  if (advertised === undefined || advertised.length === listeners.length) return;
  throw new OperatorError(
    `kafka.advertised.listeners needs one URL for each of kafka.listeners, in the same order: ${listeners.length}, not ${advertised.length}`,
  );
}
