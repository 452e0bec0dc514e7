// What the commands say about a real broker.
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { startGrantline } from '../support/grantline.js';
import { startBroker } from '../support/kafka/broker.js';
import { obtainKafka } from '../support/kafka/jars.js';
import { obtainPostgres } from '../support/postgres.js';
import { cli } from '../support/process.js';
import { eventually } from '../support/real.js';
import { aclsOn, asAdmin, produce, syncOf, under } from './cluster.js';

const kafka = await obtainKafka();
const postgres = kafka && (await obtainPostgres());

const ANN = { mechanism: 'PLAIN', username: 'ann', password: 'ann-secret' };
const TOPICS = Array.from({ length: 30 }, (_, index) => `Topic:t${index}`).join(' ');

let broker = null;
let onBroker = null;
let grantline = null;
let sync = null;

function command(line, input = '', { url, admin } = grantline) {
  return cli(line.split(' '), { env: { GRANTLINE_URL: url, GRANTLINE_TOKEN: admin.token }, input });
}

async function succeeds(line, input = '') {
  const result = await command(line, input);
  expect(result.code, result.stderr).toBe(0);
  return result;
}

const annProduces = async () => (await produce(broker.client, ANN, 't0')) === 'produced';

describe.skipIf(!kafka)('the commands, with a real broker', () => {
  beforeAll(async () => {
    broker = await startBroker(kafka, { users: { ann: ANN.password } });
    onBroker = aclsOn(broker);
    await asAdmin(broker, (admin) => admin.createTopics({ topics: ['t0'], partitions: 1, replicas: 1 }));
    grantline = await startGrantline({
      'cluster.id': broker.clusterId,
      ...under('sync.main', {
        'bootstrap.servers': broker.open,
        mode: 'manage',
        'compare.interval.ms': 1000,
        'hold.above.count': 10,
      }),
    });
    sync = syncOf(grantline.admin, broker.clusterId);
    await sync.reaches({ state: 'in-step' });
  });
  afterAll(async () => {
    await grantline?.stop();
    await Promise.all([broker?.stop(), postgres?.stop()]);
  });

  it('return from --wait when the broker has the change, and hold no revocation that names what goes', async () => {
    expect((await succeeds(`grant User:ann DeveloperWrite ${TOPICS} --wait`)).stdout).toContain('The brokers have it');
    expect(await annProduces()).toBe(true);
    await succeeds('revoke User:ann --all --yes --wait');
    expect(await onBroker.list()).toEqual([]);
    expect(await annProduces()).toBe(false);
    await eventually(async () =>
      expect((await command('can User:ann Write Topic:t0')).stdout).not.toContain('WARNING'),
    );
  });

  it('tell of a held revocation everywhere, until it is confirmed', async () => {
    await succeeds('grant User:bob DeveloperRead Topic:kept Topic:small --wait');
    const truncated = (await succeeds('export')).stdout;
    await succeeds(`grant User:ann DeveloperWrite ${TOPICS} --wait`);

    const applied = await command('apply - --prune --yes --wait', truncated);
    expect(applied).toMatchObject({ code: 1, stdout: expect.stringContaining('30 removed') });
    expect(applied.stderr).toMatch(/The change is saved, but .* is held.*Next: grantline sync confirm main/s);
    expect(await annProduces()).toBe(true);
    for (const line of ['can User:ann Write Topic:t0', 'who-can Write Topic:t0', 'access User:ann']) {
      expect((await command(line)).stdout, line).toContain('Next: grantline sync confirm main');
    }
    const again = await command('apply - --prune --yes --wait', truncated);
    expect(again).toMatchObject({ code: 1, stderr: expect.stringContaining('grantline sync confirm main') });
    await succeeds('revoke User:bob DeveloperRead Topic:small --yes --wait');

    await succeeds('sync confirm main --yes');
    await eventually(() => succeeds('apply - --yes --wait', truncated));
    expect(await annProduces()).toBe(false);
    await succeeds('revoke User:bob --all --yes --wait');
  });

  it('follow a user into a group and out of it', async () => {
    await succeeds(`grant Group:writers DeveloperWrite ${TOPICS} --wait`);
    await succeeds('user add ann --group writers --wait', 'a-long-password\n');
    expect(await annProduces()).toBe(true);
    await succeeds('user groups ann --remove writers --yes --wait');
    expect(await annProduces()).toBe(false);
  });

  it('outlast a broker that is away, and do not claim success on a second run', async () => {
    await broker.kill();
    const line = 'grant User:ann DeveloperWrite Topic:t0';
    for (const said of ['The change is saved', 'The policy has this already']) {
      expect(await command(`${line} --wait-timeout 2s`)).toMatchObject({
        code: 1,
        stderr: expect.stringContaining(said),
      });
    }
    const waiting = succeeds(`${line} --wait`);
    await broker.start();
    expect((await waiting).stderr).toContain('Waiting for the brokers');
    expect(await onBroker.list()).toContain('ALLOW User:ann Write Topic t0');
  });

  it('tell of a foreign ALLOW that undercuts a revocation, until a DENY stops it', async () => {
    await onBroker.add(['ALLOW User:* Write Topic t…']);
    await sync.reaches({ counts: { foreign: 1 } });
    const revoked = await command('revoke User:ann --all --yes --wait --json');
    expect(revoked.code).toBe(1);
    expect(JSON.parse(revoked.stdout).brokers.syncs).toMatchObject([
      { state: 'undercut', notices: [{ cause: 'foreign', acl: { principal: 'User:*' } }] },
    ]);
    expect(await annProduces()).toBe(true);
    const asked = await command('can User:ann Write Topic:t0');
    expect(asked).toMatchObject({ code: 1, stdout: expect.stringContaining('ALLOW "User:*" Write') });

    await succeeds('acl add --principal User:ann --deny --operation All --topic t0 --wait');
    expect(await annProduces()).toBe(false);
    await eventually(async () =>
      expect((await command('can User:ann Write Topic:t0')).stdout).not.toContain('WARNING'),
    );
  });

  it.runIf(postgres)('wait, and tell of a foreign ALLOW, through either of two nodes', async () => {
    const store = await postgres.emptyStore();
    const settings = {
      'cluster.id': broker.clusterId,
      ...under('sync.main', { 'bootstrap.servers': broker.open, mode: 'manage' }),
    };
    const nodes = [await startGrantline(settings, { store }), await startGrantline(settings, { store })];
    try {
      for (const node of nodes) {
        expect((await command('grant User:cy DeveloperRead Topic:nodes --wait', '', node)).code).toBe(0);
        expect(await onBroker.list()).toContain('ALLOW User:cy Read Topic nodes');
        expect((await command('revoke User:cy --all --yes --wait', '', node)).code).toBe(0);
        expect(await onBroker.list()).not.toContain('ALLOW User:cy Read Topic nodes');
        expect((await command('can User:cy Write Topic:t1', '', node)).stdout).toContain('ALLOW "User:*" Write');
      }
    } finally {
      for (const node of nodes) await node.stop();
      await store.remove();
    }
  });
});
