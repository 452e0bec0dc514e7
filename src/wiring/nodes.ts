import { hostname } from 'node:os';
import { type Endpoint, urlOf } from '../config/setting.js';
import { nodeHandlers } from '../http/grantline/nodes.js';
import type { Handlers } from '../http/operation.js';
import { NodeService } from '../services/nodes.js';
import { Routine } from '../services/routine.js';
import { HeartbeatStore } from '../store/heartbeats.js';
import type { Context } from './core.js';

const LONGEST_PROBE_PAUSE_MS = 5000;

/** A listener on every address is reached by the machine's name. */
function reachable(endpoint: Endpoint): Endpoint {
  return ['', '0.0.0.0', '::'].includes(endpoint.host) ? { ...endpoint, host: hostname() } : endpoint;
}

export async function wireNodes(context: Context, bound: readonly Endpoint[]): Promise<Handlers> {
  const { settings, database, writes, log, onStop } = context;
  const urls = (settings['advertised.listeners'] ?? bound).map(reachable).map(urlOf);
  const heartbeats = database.dialect === 'postgres' ? new HeartbeatStore(database) : undefined;
  const nodes = new NodeService(context, urls, heartbeats, writes);
  if (heartbeats) {
    const lifetimeMs = settings['database.max.staleness.ms'];
    const heart = new Routine('The heartbeat', () => nodes.beat(lifetimeMs), lifetimeMs / 5, log);
    await heart.start();
    onStop(() => heart.stop().then(() => nodes.leave()));
  }
  const pauseMs = Math.min(LONGEST_PROBE_PAUSE_MS, settings['database.timeout.ms'] / 2);
  const prober = new Routine('The write probe', () => writes.probe(), pauseMs, log);
  writes.onProbeDue(() => prober.wake());
  await prober.start();
  onStop(() => {
    database.prepareToClose?.();
    return prober.stop();
  });
  return nodeHandlers(nodes);
}
