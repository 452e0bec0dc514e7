import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { deploymentOn, QUICK, untilReady } from '../nodes/support.js';
import { grant, topicsOf } from '../store/support.js';
import { ADMIN_PASSWORD, clientOf, environmentOf, shortcutsOf, signIn } from '../support/grantline.js';
import { obtainPostgres } from '../support/postgres.js';
import { BIN, launch } from '../support/process.js';
import { eventually } from '../support/real.js';
import { emptyFolder } from '../support/store.js';
import { ROUNDS, startNode, startWriters, TIMEOUT_MS } from './writers.js';

const postgres = await obtainPostgres();
afterAll(() => postgres?.stop());

const adminOf = ({ url }) => eventually(() => signIn(url, 'admin', ADMIN_PASSWORD));
const writersOn = async (nodes) => startWriters(nodes, (await adminOf(nodes[0])).authorization);

async function killRounds(nodes) {
  const writers = await writersOn(nodes);
  for (let round = 0; round < ROUNDS; round++) {
    await writers.progress();
    await sleep((round * 37) % 100);
    await nodes[round % nodes.length].killAndRestart();
  }
  await writers.verify();
}

describe('on SQLite', { timeout: TIMEOUT_MS }, () => {
  async function folder() {
    const store = await emptyFolder();
    onTestFinished(store.remove);
    return store.settings;
  }

  it(`keeps every acknowledged write through ${ROUNDS} rounds of SIGKILL`, async () => {
    await killRounds([await startNode(await folder())]);
  });

  it('answers 503 when the disk takes no more, goes on deciding, and has lost nothing afterwards', async () => {
    const settings = await folder();
    const env = environmentOf({ ...settings, listeners: 'http://127.0.0.1:0', 'admin.password': ADMIN_PASSWORD });
    // A limit on the size of files fails real writes, and needs no small file system.
    const cramped = launch('sh', ['-c', 'ulimit -f 2000; exec "$@"', 'sh', process.execPath, BIN, 'serve'], { env });
    onTestFinished(() => cramped.stop('SIGKILL'));
    const [, url] = await cramped.printed(/listening on (\S+)/);
    const admin = await adminOf({ url });
    await grant(admin, 'before').expect(204);
    const { body } = await grant(admin, ...Array.from({ length: 3000 }, (_, i) => `topic-${i}`)).expect(503);
    expect(body.message).toMatch(/nothing was changed.*free space/);
    expect(await shortcutsOf(url, admin).ask('User:ann', 'Read', 'Topic', 'before')).toBe('ALLOWED');
    expect(await topicsOf(admin)).toEqual(['before']);
    await cramped.stop('SIGKILL');
    expect(await topicsOf(clientOf((await startNode(settings)).url, admin.authorization))).toEqual(['before']);
  });
});

describe.skipIf(!postgres)('on PostgreSQL', { timeout: TIMEOUT_MS }, () => {
  const nodesOn = (...stores) => Promise.all(stores.map(({ settings }) => startNode(settings)));

  it(`keeps every acknowledged write through ${ROUNDS} rounds of SIGKILL`, async () => {
    const { store } = await deploymentOn(postgres);
    await killRounds(await nodesOn(store, store));
  });

  it('keeps every acknowledged write when PostgreSQL crashes, and when a node is cut off or frozen', async () => {
    const { store, link } = await deploymentOn(postgres);
    const network = await link();
    const nodes = await nodesOn(
      ...[store, network.store].map(({ settings }) => ({ settings: { ...settings, ...QUICK } })),
    );
    const [steady, shaky] = nodes;
    const writers = await writersOn(nodes);
    // The writers of a frozen node's neighbour may be waiting for the frozen one too.
    const steadyWrites = async () =>
      eventually(async () => grant(await adminOf(steady), `probe-${Date.now()}`).expect(204));

    for (let round = 0; round < Math.ceil(ROUNDS / 10); round++) {
      await writers.progress();
      await postgres.crash();
      await postgres.start();

      await writers.progress();
      network.silence();
      await untilReady(shaky, 503);
      await writers.progress([steady]);
      network.reconnect();

      await writers.progress();
      shaky.signal('SIGSTOP');
      await steadyWrites();
      shaky.signal('SIGCONT');
    }
    await writers.progress();
    await writers.verify();
  });
});
