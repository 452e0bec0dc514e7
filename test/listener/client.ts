import { once } from 'node:events';
import { connect } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { expect, onTestFinished } from 'vitest';
import { encode } from '../../src/kafka/listener/codec.js';
import {
  API_VERSIONS,
  CREATE_ACLS,
  DELETE_ACLS,
  DESCRIBE_ACLS,
  SASL_AUTHENTICATE,
  SASL_HANDSHAKE,
  versionOf,
} from '../../src/kafka/listener/messages.js';
import { Reader } from '../../src/kafka/listener/reader.js';
import { Writer } from '../../src/kafka/listener/writer.js';
import { ADMIN_PASSWORD, startGrantline } from '../support/grantline.js';
import { framesFrom, withSize } from '../support/kafka/wire.js';

export const LISTENER = 'SASL_PLAINTEXT://127.0.0.1:0';
export const OK = { errorCode: 0, errorMessage: null };

/** ALLOW `User:ann` READ on the literal topic `orders`, in Kafka's codes. */
export const wireAcl = (fields = {}) => ({
  resourceType: 2,
  name: 'orders',
  patternType: 3,
  principal: 'User:ann',
  host: '*',
  operation: 3,
  permission: 3,
  ...fields,
});

export const anyAcl = (fields = {}) => ({
  resourceType: 1,
  name: null,
  patternType: 1,
  principal: null,
  host: null,
  operation: 1,
  permission: 1,
  ...fields,
});

export const plain = (name, password, authorizationId = '') => `${authorizationId}\0${name}\0${password}`;
export const bearer = (token, header = 'n,,') => `${header}\x01auth=Bearer ${token}\x01\x01`;
export const addressOf = (url) => url.split('://')[1];
export const sized = withSize;

/** A request without its size. */
export async function requestOf(api, version, body, correlationId = 7) {
  const header = new Writer({ number: version, isFlexible: false });
  header.int(2, api.key);
  header.int(2, version);
  header.int(4, correlationId);
  header.string('test');
  const writer = new Writer(versionOf(api, version));
  writer.noTags();
  return Buffer.concat([...header.chunks(), ...(await encode(writer, api.request, body))]);
}

export function responseOf(api, version, frame, correlationId = 7) {
  const reader = new Reader(frame, versionOf(api, version));
  expect(reader.int(4)).toBe(correlationId);
  if (api !== API_VERSIONS) reader.skipTags();
  const response = api.response.read(reader);
  expect(reader.remaining).toBe(0);
  return response;
}

/** A client that can send what no real one would. It is closed when its test ends. */
export async function open(url, tls = undefined) {
  const { hostname: host, port } = new URL(`tcp://${addressOf(url)}`);
  const socket = tls ? connectTls({ host, port: Number(port), ...tls }) : connect({ host, port: Number(port) });
  onTestFinished(() => void socket.destroy());
  await once(socket, tls ? 'secureConnect' : 'connect');
  socket.setNoDelay().on('error', () => undefined);
  const frames = framesFrom(socket);
  const client = {
    socket,
    /** The next frame, or `closed`. */
    next: () =>
      frames.next().then(
        ({ value }) => value ?? 'closed',
        () => 'closed',
      ),
    /** Sends a frame, and returns the next one or `closed`. */
    exchange(frame) {
      socket.write(sized(frame));
      return client.next();
    },
    /** The response, or `closed`. */
    async call(api, body, version = api.maxVersion) {
      const frame = await client.exchange(await requestOf(api, version, body));
      return frame === 'closed' ? frame : responseOf(api, version, frame);
    },
    async authenticate(mechanism, message) {
      expect(await client.call(SASL_HANDSHAKE, { mechanism })).toMatchObject({ errorCode: 0 });
      return client.call(SASL_AUTHENTICATE, { authBytes: Buffer.from(message) });
    },
    create: async (creations, version?) => (await client.call(CREATE_ACLS, { creations }, version)).results,
    delete: async (filters, version?) => (await client.call(DELETE_ACLS, { filters }, version)).results,
    async list(filter = anyAcl(), version?) {
      const { errorCode, resources } = await client.call(DESCRIBE_ACLS, filter, version);
      expect(errorCode).toBe(0);
      return resources.flatMap(({ acls, ...pattern }) => acls.map((entry) => ({ ...pattern, ...entry })));
    },
  };
  return client;
}

export async function openAs(url, name = 'admin', password = ADMIN_PASSWORD) {
  const client = await open(url);
  expect(await client.authenticate('PLAIN', plain(name, password))).toMatchObject(OK);
  return client;
}

/** Grantline with a Kafka listener at `kafkaUrl`. */
export async function startListener(settings = {}) {
  const grantline = await startGrantline({ 'kafka.listeners': LISTENER, ...settings });
  return { ...grantline, kafkaUrl: grantline.server.kafkaUrls[0] };
}

/** The same, for the length of one test. */
export async function listenerForTest(settings = {}) {
  const grantline = await startListener(settings);
  onTestFinished(() => grantline.stop());
  return grantline;
}
