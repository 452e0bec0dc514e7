// How long DescribeAcls takes for a whole cluster, and for how long it keeps other requests waiting.
import { connect } from 'node:net';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { DESCRIBE_ACLS, SASL_AUTHENTICATE, SASL_HANDSHAKE } from '../../src/kafka/listener/messages.js';
import { scopedAcl } from '../../src/model/change.js';
import { addressOf, anyAcl, plain, requestOf, sized, startListener } from '../listener/client.js';
import { ADMIN_PASSWORD } from '../support/grantline.js';

const grantline = await startListener();
const { live, home } = grantline.server.context;
const [host, port] = addressOf(grantline.kafkaUrl).split(':');
const socket = connect(Number(port), host);

/** Resolves with the size of the answer. It is counted and not read, so that the delay is the server's alone. */
async function call(api, body) {
  socket.write(sized(await requestOf(api, api.maxVersion, body)));
  return new Promise((resolve) => {
    let head = Buffer.alloc(0);
    let received = 0;
    socket.on('data', (chunk) => {
      if (head.length < 4) head = Buffer.concat([head, chunk]);
      received += chunk.length;
      if (head.length < 4 || received < 4 + head.readInt32BE()) return;
      socket.removeAllListeners('data');
      resolve(received);
    });
  });
}

await call(SASL_HANDSHAKE, { mechanism: 'PLAIN' });
await call(SASL_AUTHENTICATE, { authBytes: Buffer.from(plain('admin', ADMIN_PASSWORD)) });

const rest = { resourceType: 'Topic', patternType: 'LITERAL', host: '*', operation: 'Read', permission: 'ALLOW' };
let stored = 0;
for (const size of [100_000, 1_000_000]) {
  // Straight into memory, which is all that a listing reads.
  for (; stored < size; stored++) {
    const acl = { ...rest, name: `topic-${stored >> 2}`, principal: `User:u${stored % 5003}` };
    live.current().apply([{ kind: 'acl', after: scopedAcl(home, acl) }]);
  }
  globalThis.gc();
  const delay = monitorEventLoopDelay({ resolution: 1 });
  delay.enable();
  await new Promise((resolve) => setTimeout(resolve, 20));
  const start = performance.now();
  const bytes = await call(DESCRIBE_ACLS, anyAcl());
  const ms = Math.round(performance.now() - start);
  delay.disable();
  const pauses = `p99 ${Math.round(delay.percentile(99) / 1e6)} ms, longest ${Math.round(delay.max / 1e6)} ms`;
  console.log(`${size} ACLs: ${(bytes / 2 ** 20).toFixed(1)} MiB in ${ms} ms; pauses of the event loop: ${pauses}`);
}

socket.destroy();
await grantline.stop();
