// What the tests of Grantline's Kafka client share.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { loadConfiguration } from '../../src/config/load.js';
import { kafkaClientsOf } from '../../src/wiring/sync.js';
import { environmentOf } from '../support/grantline.js';
import { temporaryFolder } from '../support/real.js';
import { under } from './cluster.js';

export const OAUTH = 'org.apache.kafka.common.security.oauthbearer';

export const oauthJaas = (options = '') => `${OAUTH}.OAuthBearerLoginModule required ${options};`;

export const syncEnvironment = (settings) =>
  environmentOf(under('sync.main', { 'bootstrap.servers': '127.0.0.1:9', ...settings }));

export const clientOf = (settings) =>
  kafkaClientsOf(loadConfiguration(syncEnvironment(settings)).settings).syncs.get('main');

export function saved(content, mode = 0o600) {
  const path = join(temporaryFolder('client'), 'client.properties');
  writeFileSync(path, content, { mode });
  return path;
}

/** Listens on loopback until the test ends or `close` is called, which also ends its connections. */
export async function listening(server, port = 0) {
  const sockets: Socket[] = [];
  server.on('connection', (socket) => sockets.push(socket.on('error', () => undefined))).listen(port, '127.0.0.1');
  await once(server, 'listening');
  function close() {
    for (const socket of sockets) socket.destroy();
    server.close();
  }
  onTestFinished(close);
  return { port: server.address().port, address: `127.0.0.1:${server.address().port}`, sockets, close };
}

/** Takes connections and never answers, like a frozen broker. */
export const silentServer = () => listening(createServer((socket) => socket.resume()));

export const proxyTo = (address) =>
  listening(
    createServer((client) => {
      const upstream = connect(Number(address.split(':')[1]), '127.0.0.1').on('error', () => client.destroy());
      client.on('close', () => upstream.destroy());
      client.pipe(upstream).pipe(client);
    }),
  );
