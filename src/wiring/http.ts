import type { RequestListener } from 'node:http';
import { isLoopback } from '../config/setting.js';
import type { Settings } from '../config/table.js';
import { createApp } from '../http/app.js';
import { BodyLimits } from '../http/body-limits.js';
import type { Contract } from '../http/contract.js';
import type { Metrics } from '../http/grantline/metrics.js';
import type { Identify } from '../http/identify.js';
import { Listeners } from '../http/listeners.js';
import type { Handlers } from '../http/operation.js';
import { Proxies } from '../http/proxies.js';
import { recordingRefusals } from '../http/refusals.js';
import { OperatorError } from '../model/errors.js';
import { LargeRequestService } from '../services/large-requests.js';
import type { Context } from './core.js';
import type { Process } from './process.js';
import { serverTlsOf } from './sign-in.js';

export function hasSwaggerUi(settings: Settings): boolean {
  return settings['openapi.enable'] ?? settings.listeners.every(({ host }) => isLoopback(host));
}

export async function openListeners({ settings, onStop }: Process): Promise<Listeners> {
  if (settings.listeners.length === 0) throw new OperatorError('listeners must name at least one URL');
  const listeners = new Listeners({
    headersMs: settings['http.headers.timeout.ms'],
    requestMs: settings['http.request.timeout.ms'],
  });
  onStop(() => listeners.close());
  for (const endpoint of settings.listeners) {
    await listeners.open(endpoint, endpoint.scheme === 'https' ? serverTlsOf(settings) : undefined);
  }
  return listeners;
}

export interface HttpParts {
  readonly contract: Contract;
  readonly identify: Identify;
  readonly handlers: Handlers;
  readonly metrics: Metrics;
}

export async function wireHttp(
  context: Context,
  { contract, identify, handlers, metrics }: HttpParts,
): Promise<RequestListener> {
  const { settings, live, log } = context;
  return createApp({
    contract,
    handlers: recordingRefusals({ ...handlers, ...metrics.handlers() }, context.trail),
    observe: metrics.observe,
    identify,
    proxies: new Proxies(settings['trusted.proxies']),
    bodyLimits: new BodyLimits(new LargeRequestService(context)),
    live,
    log,
    allowedOrigins: settings['cors.allowed.origins'],
    hasSwaggerUi: hasSwaggerUi(settings),
  });
}
