import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** The network between one node and a PostgreSQL on loopback. `store` is the same store, reached through it. */
export async function linkTo(store) {
  const url = new URL(store.settings['database.url']);
  let port = Number(url.port);
  const pairs = new Set<{ isDead: boolean; close(): void }>();
  let isSilent = false;
  let trap = null;

  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ port, host: '127.0.0.1', noDelay: true });
    const pair = {
      isDead: isSilent,
      close() {
        pairs.delete(pair);
        near.destroy();
        far.end();
      },
    };
    pairs.add(pair);
    let sent = '';
    near.on('data', (bytes) => {
      if (pair.isDead) return;
      if (trap) sent += bytes.toString('latin1');
      if (!trap?.pattern.test(sent)) return far.write(bytes);
      const { spring } = trap;
      [trap, sent, pair.isDead] = [null, '', true];
      spring({ bytes, deliver: (some) => far.write(some), hangUp: pair.close });
    });
    far.on('data', (bytes) => pair.isDead || near.write(bytes));
    // Across a dead link, neither side learns that the other has hung up.
    for (const socket of [near, far])
      socket.on('error', () => undefined).on('close', () => pair.isDead || pair.close());
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  url.port = String(server.address().port);

  const hangUp = () => {
    for (const pair of pairs) pair.close();
  };
  return {
    store: { settings: { ...store.settings, 'database.url': url.href } },
    /** From now on nothing arrives, and nobody is told. */
    silence() {
      isSilent = true;
      for (const pair of pairs) pair.isDead = true;
    },
    /** New connections work again. The old ones stay dead, as behind a firewall that has forgotten them. */
    reconnect() {
      isSilent = false;
    },
    hangUp,
    /** New connections go to another server, as when a name in DNS gets a new address. */
    leadTo(server) {
      port = server.port;
    },
    /** Kills the first connection on which the node sends this, and holds back the bytes that completed it. */
    trap: (pattern, spring) => {
      trap = { pattern, spring };
    },
    close() {
      hangUp();
      server.close();
    },
  };
}
