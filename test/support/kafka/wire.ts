// Kafka's frames, for servers and proxies that tests put in a broker's place.
import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { Connection } from '@platformatic/kafka';
import { DESCRIBE_CONFIGS, DESCRIBE_QUORUM } from '../../../src/enforcement/kafka/protocol/messages.js';
import { encode } from '../../../src/kafka/listener/codec.js';
import { FrameReader, sizePrefix } from '../../../src/kafka/listener/frames.js';
import { API_VERSIONS, APIS, versionOf } from '../../../src/kafka/listener/messages.js';
import { Reader } from '../../../src/kafka/listener/reader.js';
import { Writer } from '../../../src/kafka/listener/writer.js';

export const KNOWN_APIS = [...APIS, DESCRIBE_CONFIGS, DESCRIBE_QUORUM];

export const portOf = (address) => Number(address.split(':')[1]);
export const withSize = (frame) => Buffer.concat([sizePrefix(frame.length), frame]);

/** The frames of a stream, without their sizes. */
export async function* framesFrom(stream) {
  const chunks = stream[Symbol.asyncIterator]();
  const frames = new FrameReader(async () => (await chunks.next()).value);
  try {
    for (let size = await frames.nextSize(2 ** 31); size !== undefined; size = await frames.nextSize(2 ** 31)) {
      yield await frames.read(size);
    }
  } finally {
    await chunks.return();
  }
}

/** `name` and `body` are undefined for an API that is not in KNOWN_APIS. */
export function requestOf(frame) {
  const header = new Reader(frame, { number: 0, isFlexible: false });
  const [key, version, correlationId, clientId] = [
    header.int(2),
    header.int(2),
    header.int(4),
    header.nullableString(),
  ];
  const api = KNOWN_APIS.find((known) => known.key === key);
  const hasHeaderTags = api !== API_VERSIONS;
  return {
    name: api?.name,
    version,
    clientId,
    at: performance.now(),
    get body() {
      const reader = header.as(versionOf(api, version));
      reader.skipTags();
      return api.request.read(reader);
    },
    /** Reads the frame that answers this request. */
    decode(answer) {
      const reader = new Reader(answer, versionOf(api, version), 4);
      if (hasHeaderTags) reader.skipTags();
      return api.response.read(reader);
    },
    /** Makes the frame that answers this request. */
    async encode(response, inVersion = version) {
      const writer = new Writer(versionOf(api, inVersion));
      writer.int(4, correlationId);
      if (hasHeaderTags) writer.noTags();
      return Buffer.concat(await encode(writer, api.response, response));
    },
  };
}

/** Listens on loopback. A connection ends with its `serve`, and `close` ends them all. */
export async function listen(serve, port = 0) {
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket);
    socket.on('error', () => undefined).on('close', () => sockets.delete(socket));
    const end = () => socket.destroy();
    serve(socket).then(end, end);
  }).listen(port, '127.0.0.1');
  await once(server, 'listening');
  const hangUp = () => {
    for (const socket of sockets) socket.destroy();
  };
  return {
    address: `127.0.0.1:${server.address().port}`,
    port: server.address().port,
    hangUp,
    close() {
      server.close();
      hangUp();
    },
  };
}

/** One of the client library's requests, to this very broker. Its admin client would choose any of the cluster. */
export async function ask(address, { api }, ...args) {
  const connection = new Connection('test', { connectTimeout: 30_000, requestTimeout: 60_000 });
  try {
    await connection.on('error', () => undefined).connect('127.0.0.1', portOf(address));
    return await api.async(connection, ...args);
  } finally {
    await connection.close();
  }
}
