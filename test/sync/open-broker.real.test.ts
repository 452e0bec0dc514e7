import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { startGrantline } from '../support/grantline.js';
import { startBroker } from '../support/kafka/broker.js';
import { obtainKafka } from '../support/kafka/jars.js';
import { eventually } from '../support/real.js';
import { aclsOn, asAdmin, jaas, produce, syncOf, under } from './cluster.js';

const kafka = await obtainKafka();
const OPEN = 'allow.everyone.if.no.acl.found';

describe.skipIf(!kafka)('a broker that lets everyone in', () => {
  let broker = null;

  async function start(mode, settings = {}) {
    const main = under('sync.main', {
      mode,
      'bootstrap.servers': broker.client,
      'security.protocol': 'SASL_PLAINTEXT',
      'sasl.mechanism': 'PLAIN',
      'sasl.jaas.config': jaas('Plain', 'sync', 'secret'),
    });
    const grantline = await startGrantline({ ...main, ...settings });
    onTestFinished(grantline.stop);
    return { ...grantline, ...syncOf(grantline.admin, broker.clusterId) };
  }

  beforeAll(async () => {
    broker = await startBroker(kafka, { users: { sync: 'secret', eve: 'secret' }, properties: { [OPEN]: true } });
  });
  afterAll(() => broker?.stop());

  it('is noticed, with a warning before the first ACL closes a resource', async () => {
    const sync = await start('observe');
    await sync.change({ add: ['ALLOW User:ann Read Topic orders'] });
    const { warnings } = await sync.reaches({ state: 'differs' });
    expect(warnings).toEqual([
      expect.stringContaining(`The brokers set ${OPEN}`),
      expect.stringContaining('closes it'),
    ]);
    expect((await sync.diff()).data).toMatchObject([{ note: expect.stringContaining('closes it') }]);
  });

  it('is unknown to an account that may only alter ACLs, with a warning that names the missing right', async () => {
    const onBroker = aclsOn(broker);
    onTestFinished(() => onBroker.reset());
    // The first ACL on the Cluster resource closes it, and Alter does not imply DescribeConfigs.
    await onBroker.reset(['ALLOW User:sync Alter Cluster kafka-cluster']);
    const blind = await start('observe');
    await blind.change({ add: ['ALLOW User:ann Read Topic orders'] });
    const { warnings } = await blind.reaches({ state: 'differs', allowEveryone: 'unknown' });
    expect(warnings).toContainEqual(expect.stringContaining('DescribeConfigs'));
    expect(warnings).toContainEqual(expect.stringContaining('closes it'));

    await onBroker.reset(['Alter', 'DescribeConfigs'].map((right) => `ALLOW User:sync ${right} Cluster kafka-cluster`));
    const seeing = await (await start('observe')).reaches({ allowEveryone: 'true' });
    expect(seeing.warnings).not.toContainEqual(expect.stringContaining('DescribeConfigs'));
  });

  it('closes what Grantline closes and no more, and stays open to the sync', async () => {
    await asAdmin(broker, (admin) => admin.createTopics({ topics: ['bound', 'closed'] }));
    const sync = await start('manage', { [OPEN]: true });
    const asEve = (topic) => produce(broker.client, { mechanism: 'PLAIN', username: 'eve', password: 'secret' }, topic);
    await sync.change({ add: ['ALLOW User:ann Create Cluster kafka-cluster'] });
    await sync.reaches({ state: 'in-step', counts: { kept: 1 } });
    await sync.change({ add: ['DeveloperWrite User:ann Topic bound', 'ALLOW Group:empty Write Topic closed'] });
    await eventually(async () =>
      expect(await aclsOn(broker).list()).toContain('DENY Grantline:nobody All Topic closed'),
    );
    expect(await asEve('closed')).toMatch(/TOPIC_AUTHORIZATION_FAILED/);
    await eventually(async () => expect(await asEve('bound')).toBe('produced'));
    expect(sync.logs).toContainEqual(expect.objectContaining({ caution: expect.stringContaining('"closed"') }));
  });

  it('is said to have no authorizer, when that is why', async () => {
    await broker.kill();
    await broker.start({ 'authorizer.class.name': undefined });
    const sync = await start('manage');
    await sync.reaches({ state: 'failing', lastError: { message: expect.stringContaining('has no authorizer') } });
  });
});
