import type { IncomingMessage } from 'node:http';
import { request } from 'node:https';
import { buffer } from 'node:stream/consumers';
import { checkServerIdentity, type PeerCertificate } from 'node:tls';
import { bareHostOf, type ProxyChoice } from '../config/proxy.js';
import { messageOf } from '../model/errors.js';

export const PROVIDER_TIMEOUT_MS = 10_000;

export interface ProviderRequest {
  readonly method?: string;
  readonly headers?: Readonly<Record<string, string>>;
  /** A form. */
  readonly body?: string;
}

/** Follows no redirect, gives up after `PROVIDER_TIMEOUT_MS`, and rejects with a message that names the host. */
export type ProviderFetch = (url: string, request?: ProviderRequest) => Promise<Response>;

/** Node 20's own `fetch` knows no proxy. */
export function providerFetchOf(proxyFor: ProxyChoice): ProviderFetch {
  return async (address, { method, headers, body } = {}) => {
    const url = new URL(address);
    const proxy = proxyFor(url);
    const init = { method, headers, body, signal: AbortSignal.timeout(PROVIDER_TIMEOUT_MS) };
    try {
      return await (proxy ? fetchThrough(proxy, url, init) : fetch(url, { ...init, redirect: 'manual' }));
    } catch (error) {
      const cause = init.signal.aborted ? init.signal.reason : (error instanceof Error && error.cause) || error;
      throw new Error(
        `${url.host} cannot be reached${proxy ? ` through the proxy ${proxy.host}` : ''}: ${messageOf(cause)}`,
      );
    }
  };
}

async function fetchThrough(
  proxy: URL,
  url: URL,
  { method, headers, body, signal }: ProviderRequest & { readonly signal: AbortSignal },
): Promise<Response> {
  const { HttpsProxyAgent } = await import('https-proxy-agent');
  const options = {
    method,
    headers,
    signal,
    // With the signal, or a proxy that never answers would hold the request for good.
    agent: new HttpsProxyAgent(proxy, { signal }),
    // For an IP address, Node would otherwise compare the certificate with the proxy's name.
    checkServerIdentity: (_: string, certificate: PeerCertificate) => checkServerIdentity(bareHostOf(url), certificate),
  };
  const answer = await new Promise<IncomingMessage>((resolve, reject) => {
    request(url, options, resolve)
      // The agent would pass the proxy's refusal off as the provider's answer.
      .on('proxyConnect', ({ statusCode }: { statusCode: number }) => {
        if (statusCode !== 200) reject(new Error(`the proxy answered ${statusCode}`));
      })
      .on('error', reject)
      .end(body);
  });
  const bytes = await buffer(answer);
  return new Response(bytes.length > 0 ? bytes : null, {
    status: answer.statusCode,
    headers: Object.entries(answer.headers).map(([name, value]): [string, string] => [name, String(value)]),
  });
}
