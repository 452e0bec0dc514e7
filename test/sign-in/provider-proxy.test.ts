import dns from 'node:dns';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import tls from 'node:tls';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { proxyChoiceIn } from '../../src/config/proxy.js';
import { providerFetchOf } from '../../src/identity/provider-fetch.js';
import { createAuthority } from '../support/certificates.js';
import { basic } from '../support/grantline.js';
import { scriptedProvider } from '../support/scripted-provider.js';
import { byDeviceFlow, meOf, started, warningsOf } from './support.js';

const authority = createAuthority();
const certificate = authority.server(['id.test']);

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});

/** A provider at `id.test`, and a proxy that leads to it alone. Every name means loopback, so nothing can leave. */
async function setUp({ host = 'id.test', tls: served = certificate } = {}) {
  const [lookup, secure] = [dns.lookup, tls.connect];
  vi.spyOn(dns, 'lookup').mockImplementation((_, ...rest) => lookup('127.0.0.1', ...rest));
  vi.spyOn(tls, 'connect').mockImplementation((options, ...rest) =>
    secure({ ...options, ca: authority.cert }, ...rest),
  );
  const provider = await scriptedProvider({ host, tls: { key: served.key, cert: served.cert } });
  const tunnels = [];
  const proxy = createServer().listen(0, '127.0.0.1');
  proxy.on('connect', ({ url, headers }, socket) => {
    socket.on('error', () => socket.destroy());
    if (headers['proxy-authorization'] !== basic('me', 'p@ss')) return socket.end('HTTP/1.1 407 Who\r\n\r\n');
    tunnels.push(url);
    const onward = connect(provider.port, '127.0.0.1').on('error', () => socket.destroy());
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    return socket.pipe(onward).pipe(socket);
  });
  await once(proxy, 'listening');
  onTestFinished(() => proxy.close());
  const proxyUrl = `http://me:p%40ss@127.0.0.1:${proxy.address().port}`;
  function start(environment) {
    for (const name of ['https_proxy', 'HTTPS_PROXY', 'no_proxy', 'NO_PROXY']) vi.stubEnv(name, environment[name]);
    return started(provider.settings);
  }
  return { provider, tunnels, proxyUrl, start };
}

describe('HTTPS_PROXY', () => {
  it('carries every request to the provider', async () => {
    const { provider, tunnels, proxyUrl, start } = await setUp();
    const node = await start({ HTTPS_PROXY: proxyUrl });
    await byDeviceFlow(node).expect(200, /"complete":true/);
    await meOf(provider.sign({}), node);
    expect(new Set(provider.requests.map(({ path }) => path))).toEqual(new Set(Object.keys(provider.routes)));
    expect(tunnels).toEqual(provider.requests.map(() => `id.test:${provider.port}`));
  });

  it('is passed by for NO_PROXY, and with a warning when it is of no use', async () => {
    const { provider, tunnels, proxyUrl, start } = await setUp();
    await meOf(provider.sign({}), await start({ HTTPS_PROXY: proxyUrl, NO_PROXY: '.test' }));
    const node = await start({ HTTPS_PROXY: proxyUrl.replace('http', 'socks5') });
    await meOf(provider.sign({}), node);
    expect(warningsOf(node, /HTTPS_PROXY is not of the form/)).not.toEqual([]);
    expect(tunnels).toEqual([]);
  });

  it('is named when it refuses, without its password', async () => {
    const { proxyUrl, start } = await setUp();
    const node = await start({ HTTPS_PROXY: proxyUrl.replace('p%40ss', 'mistyped') });
    await node.anonymous.post('/security/1.0/oidc/device/authenticate').expect(503);
    expect(JSON.stringify(node.logs)).toMatch(/through the proxy 127.0.0.1:\d+: the proxy answered 407/);
    expect(JSON.stringify(node.logs)).not.toContain('mistyped');
  });

  it("leaves the provider's certificate checked against the provider's own address", async () => {
    const { provider, proxyUrl } = await setUp({ host: '127.0.0.2', tls: authority.server(['127.0.0.2']) });
    const fetch = providerFetchOf(() => new URL(proxyUrl));
    expect((await fetch(`${provider.issuer}/keys`)).status).toBe(200);
    await expect(fetch(`https://id.test:${provider.port}/keys`)).rejects.toThrow(/does not match/);
  });
});

it.each([
  ['https://id.example.com', '', true],
  ['http://id.example.com', '', false],
  ['https://localhost', '', false],
  ['https://127.0.0.5:8443', '', false],
  ['https://[::1]', '', false],
  ['https://id.example.com', '*', false],
  ['https://id.example.com', 'other.test, EXAMPLE.com', false],
  ['https://example.com', '.example.com', false],
  ['https://id.example.com', '*.example.com:443', false],
  ['https://id.example.com', 'example.com:8443', true],
  ['https://badexample.com', 'example.com,', true],
  ['https://192.0.2.7', '192.0.2.0/24', false],
  ['https://192.0.2.7', '2.7 192.0.3.0/24 192.0.2.0/99 ::/0', true],
  ['https://[2001:db8::1]', '2001:db8:0::1', false],
  ['https://[2001:db8::1]:8443', '[2001:db8::1]:8443', false],
])('%s under NO_PROXY=%s is proxied: %s', (url, no_proxy, isProxied) => {
  const choose = proxyChoiceIn({ https_proxy: 'lower.test:3128', HTTPS_PROXY: 'http://upper.test', no_proxy });
  expect(choose(new URL(url))?.href).toBe(isProxied ? 'http://lower.test:3128/' : undefined);
});
