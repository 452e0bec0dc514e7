import { connect } from 'node:net';
import { freePort } from '../real.js';
import { startBroker } from './broker.js';
import { framesFrom, listen, portOf, requestOf, withSize } from './wire.js';

/**
 * Stands before a broker's listener, and keeps every request in `requests`. A test may replace
 * `handle(request, forward)`, which returns the answer's frame: it can wait, never forward, or change the answer. As
 * on a real network, a request that is held can still be forwarded after its client has gone.
 */
export async function startProxy(target) {
  const passOn = (_request, forward) => forward();
  const server = await listen(async (client) => {
    const upstream = connect({ port: portOf(target), host: '127.0.0.1', noDelay: true });
    upstream.on('error', () => undefined).on('close', () => client.destroy());
    const answers = framesFrom(upstream);
    try {
      for await (const frame of framesFrom(client)) {
        const request = requestOf(frame);
        proxy.requests.push(request);
        const answer = await proxy.handle(request, async () => {
          upstream.write(withSize(frame));
          const { value } = await answers.next();
          if (!value) throw new Error('The broker closed the connection');
          return value;
        });
        client.write(withSize(answer));
      }
    } finally {
      upstream.destroy();
    }
  });
  const proxy = {
    ...server,
    requests: [],
    handle: passOn,
    named: (name) => proxy.requests.filter((request) => request.name === name),
    /** Handles the next request of that name, and passes on all others. Resolves with the request once it is handled. */
    once(name, handle) {
      return new Promise((resolve, reject) => {
        const before = proxy.handle;
        proxy.handle = (request, forward) => {
          if (request.name !== name) return before(request, forward);
          proxy.handle = before;
          const answer = Promise.resolve(handle(request, forward));
          answer.then(() => resolve(request), reject);
          return answer;
        };
      });
    },
    reset() {
      Object.assign(proxy, { requests: [], handle: passOn });
    },
  };
  return proxy;
}

/** `startBroker` with a `proxy` that the broker advertises, so that a client that starts there finds no way around it. */
export async function startProxiedBroker(kafka, options = {}) {
  const behind = `127.0.0.1:${await freePort()}`;
  const proxy = await startProxy(behind);
  const broker = await startBroker(kafka, {
    ...options,
    listeners: { PROXIED: 'PLAINTEXT' },
    addresses: { ...options.addresses, PROXIED: behind },
    advertised: { ...options.advertised, PROXIED: proxy.address },
  });
  return {
    ...broker,
    proxy,
    stop() {
      proxy.close();
      return broker.stop();
    },
  };
}
