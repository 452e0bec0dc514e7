import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { SyncStore } from '../../src/store/syncs.js';
import { cliOn } from '../store/support.js';
import { startGrantline } from '../support/grantline.js';
import { startBroker } from '../support/kafka/broker.js';
import { obtainKafka } from '../support/kafka/jars.js';
import { obtainPostgres } from '../support/postgres.js';
import { cli } from '../support/process.js';
import { eventually, temporaryFolder } from '../support/real.js';
import { emptyFolder } from '../support/store.js';
import { aclsOn, syncOf, under } from './cluster.js';

const kafka = await obtainKafka();
const postgres = kafka && (await obtainPostgres());

const THEIRS = 'ALLOW User:bob Read Topic theirs';
const BEFORE = 'ALLOW User:ann Read Topic before';
const SINCE = ['ALLOW User:eve Read Topic since…', 'DENY User:eve Read Topic since-secret'];
const many = (count) => Array.from({ length: count }, (_, index) => `ALLOW User:u${index} Read Topic t${index}`);

let [broker, onBroker] = [null, null];
beforeAll(async () => {
  broker = kafka && (await startBroker(kafka));
  onBroker = broker && aclsOn(broker);
});
beforeEach(() => onBroker?.reset([THEIRS]));
afterAll(() => Promise.all([broker?.stop(), postgres?.stop()]));

async function newStore(make = emptyFolder) {
  const store = await make();
  onTestFinished(store.remove);
  return store;
}

async function start(store) {
  const grantline = await startGrantline(under('sync.main', { 'bootstrap.servers': broker.open, mode: 'manage' }), {
    store,
  });
  onTestFinished(grantline.stop);
  const env = { GRANTLINE_URL: grantline.url, GRANTLINE_TOKEN: grantline.admin.token };
  return {
    ...grantline,
    ...syncOf(grantline.admin, broker.clusterId),
    run: (...args) => cli(['sync', ...args], { env }),
  };
}

/** Pushes one ACL, makes a backup, and pushes two more. */
async function backedUp(store) {
  const [sync, file] = [await start(store), join(temporaryFolder('backup'), 'backup.jsonl')];
  await sync.change({ add: [BEFORE] });
  await onBroker.become([THEIRS, BEFORE]);
  const syncs = new SyncStore(sync.server.context.database);
  await eventually(async () => expect((await syncs.differences('main')).foreign.entries).toHaveLength(1));
  expect(await cliOn(store, 'backup', file)).toMatchObject({ code: 0 });
  await sync.change({ add: SINCE });
  await onBroker.become([THEIRS, BEFORE, ...SINCE]);
  return { sync, file };
}

describe.skipIf(!kafka)('after a restore into an empty store', () => {
  async function restored() {
    const { sync, file } = await backedUp(await newStore());
    await sync.stop();
    const store = await newStore(postgres?.emptyStore);
    expect(await cliOn(store, 'restore', file)).toMatchObject({ code: 0 });
    const next = await start(store);
    await next.reaches({ state: 'differs', stranded: { allows: 1 } });
    return { ...next, store };
  }

  it('status lists the ALLOWs pushed since the backup, and one command removes them', async () => {
    const sync = await restored();
    const { code, stdout } = await sync.run('status');
    expect([code, stdout]).toEqual([
      1,
      expect.stringMatching(/may have pushed since.*sync recover main.*ALLOW User:eve/s),
    ]);
    expect((await sync.run('recover')).stdout).toMatch(/^(?!.*User:bob).*User:eve.*Nothing was changed/s);
    await sync.post('recover', { action: 'remove', digest: 'older' }).expect(409);
    expect(await sync.run('recover', '--remove', '--yes', '--wait')).toMatchObject({ code: 0 });
    expect(await onBroker.list()).toEqual([BEFORE, THEIRS, SINCE[1]]);
  });

  it('or adopts them with their DENYs, after which a revocation takes them', async () => {
    const sync = await restored();
    expect(await sync.run('recover', '--adopt', '--yes')).toMatchObject({ code: 0 });
    await sync.reaches({ state: 'in-step', counts: { synced: 3, foreign: 1 } });
    await sync.change({ remove: SINCE });
    await onBroker.become([THEIRS, BEFORE]);
  });

  it('or leaves them, for good', async () => {
    const first = await restored();
    expect(await first.run('recover', '--keep', '--yes')).toMatchObject({ code: 0 });
    await first.stop();
    await (await start(first.store)).reaches({ state: 'in-step', counts: { foreign: 3 }, foreignAllows: 2 });
  });
});

describe.skipIf(!kafka || !postgres)('after a restore under a running sync', () => {
  it('what was pushed since the backup is taken back unasked', async () => {
    const store = await newStore(postgres.emptyStore);
    const { sync, file } = await backedUp(store);
    expect(await cliOn(store, 'restore', '--replace', file)).toMatchObject({ code: 0 });
    await onBroker.become([THEIRS, BEFORE]);
    expect((await sync.reaches({ state: 'in-step' })).stranded).toBeUndefined();
  });
});

describe.skipIf(!kafka)('for monitoring', () => {
  it('status --strict and the metrics show foreign ALLOWs and held removals', async () => {
    const sync = await start(await newStore());
    const metrics = async () =>
      (await sync.admin.get('/metrics').expect(200)).text.match(/^grantline_sync_(held|surplus|foreign).*/gm);
    await sync.change({ add: [BEFORE, ...many(30)] });
    await sync.reaches({ state: 'in-step', counts: { synced: 31 } });
    expect(await sync.run('status')).toMatchObject({ code: 0 });
    expect(await sync.run('status', '--strict')).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('"User:bob"'),
    });
    await sync.change({ remove: many(30) });
    await sync.reaches({ state: 'held' });
    expect(await metrics()).toEqual([
      'grantline_sync_held_acls{sync="main"} 30',
      'grantline_sync_surplus_acls{sync="main"} 30',
      'grantline_sync_foreign_allows{sync="main"} 1',
    ]);
    expect(await sync.run('confirm', '--yes', '--wait')).toMatchObject({ code: 0 });
    expect(await onBroker.list()).toEqual([BEFORE, THEIRS]);
    await sync.change({ add: ['DeveloperRead User:bob Topic the…'] });
    await sync.reaches({ state: 'in-step', foreignAllows: 0 });
    expect(await sync.run('status', '--strict')).toMatchObject({ code: 0 });
  });
});
