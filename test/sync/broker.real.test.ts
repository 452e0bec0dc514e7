import { Consumer } from '@platformatic/kafka';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { createAuthority, STORE_PASSWORD } from '../support/certificates.js';
import { ADMIN_PASSWORD, kafka as scopeOf, signIn, startGrantline } from '../support/grantline.js';
import { startBroker } from '../support/kafka/broker.js';
import { obtainKafka } from '../support/kafka/jars.js';
import { obtainOpenLdap } from '../support/openldap.js';
import { obtainPostgres } from '../support/postgres.js';
import { cli, serve } from '../support/process.js';
import { eventually } from '../support/real.js';
import { emptyStore } from '../support/store.js';
import { aclsOn, asAdmin, jaas, produce, stallAfter, syncOf, under } from './cluster.js';
import { rule, show } from './memory.js';

const kafka = await obtainKafka();
const openLdap = await obtainOpenLdap();
const postgres = kafka && (await obtainPostgres());

const OURS = 'ALLOW User:ann Read Topic ours';
const THEIRS = 'ALLOW User:bob Read Topic theirs';
const BOTH = 'ALLOW User:cy Read Topic both';
const many = (count) => Array.from({ length: count }, (_, index) => `ALLOW User:u${index % 50} Read Topic t${index}`);

let broker = null;
let onBroker = null;
const authority = createAuthority();
const cleanUps = [];

async function start(settings = {}, { store = undefined, more = {} } = {}) {
  const given = under('sync.main', { 'bootstrap.servers': broker.open, mode: 'manage', ...settings });
  const grantline = await startGrantline({ ...given, ...more }, { store });
  cleanUps.push(() => grantline.stop());
  return { ...grantline, ...syncOf(grantline.admin, broker.clusterId) };
}

async function startProcess(store, settings = {}) {
  const given = under('sync.main', { 'bootstrap.servers': broker.open, mode: 'manage', 'hold.above.percent': 100 });
  const running = await serve({ ...store.settings, ...given, ...settings });
  cleanUps.push(() => running.stop('SIGKILL'));
  return { ...running, ...syncOf(await signIn(running.url, 'admin', ADMIN_PASSWORD), broker.clusterId) };
}

async function newStore(from = { emptyStore }) {
  const store = await from.emptyStore();
  cleanUps.push(store.remove);
  return store;
}

const plain = (name, password = `${name}-secret`) => ({
  'bootstrap.servers': broker.client,
  'security.protocol': 'SASL_PLAINTEXT',
  'sasl.mechanism': 'PLAIN',
  'sasl.jaas.config': jaas('Plain', name, password),
});

beforeAll(async () => {
  if (!kafka) return;
  const scram = 'org.apache.kafka.common.security.scram.ScramLoginModule required;';
  broker = await startBroker(kafka, {
    users: { sync: 'sync-secret', ann: 'ann-secret' },
    listeners: { TLS: 'SSL', SCRAM: 'SASL_SSL' },
    properties: {
      'ssl.keystore.type': 'PEM',
      'ssl.keystore.location': authority.server().pemPath,
      'ssl.truststore.type': 'PEM',
      'ssl.truststore.location': authority.certPath,
      'listener.name.tls.ssl.client.auth': 'required',
      'listener.name.scram.sasl.enabled.mechanisms': 'SCRAM-SHA-256,SCRAM-SHA-512',
      'listener.name.scram.scram-sha-256.sasl.jaas.config': scram,
      'listener.name.scram.scram-sha-512.sasl.jaas.config': scram,
      'auto.create.topics.enable': false,
    },
    formatArgs: [256, 512].flatMap((bits) => ['--add-scram', `SCRAM-SHA-${bits}=[name=sync,password=sync-secret]`]),
  });
  onBroker = aclsOn(broker);
});
beforeEach(() => onBroker?.reset());
afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});
afterAll(() => Promise.all([broker?.stop(), postgres?.stop()]));

describe.skipIf(!kafka)('the modes, with foreign ACLs', () => {
  beforeEach(() => onBroker.reset([THEIRS, BOTH]));

  it('observe reports the difference and writes nothing', async () => {
    const sync = await start({ mode: undefined });
    await sync.change({ add: [OURS, BOTH] });
    await sync.reaches({ mode: 'observe', state: 'differs', counts: { synced: 1, missing: 1, foreign: 1 } });
    const { data } = await sync.diff();
    expect(data.map(({ state, acl }) => `${state} ${show(acl)}`)).toEqual([`missing ${OURS}`, `foreign ${THEIRS}`]);
    expect(await onBroker.list()).toEqual([THEIRS, BOTH]);
  });

  it('manage adds ours, repairs drift, and removes only what it added', async () => {
    const sync = await start({ 'compare.interval.ms': 200 });
    await sync.change({ add: [OURS, BOTH] });
    await onBroker.become([OURS, THEIRS, BOTH]);
    await onBroker.remove([OURS]);
    await eventually(() => expect(sync.logs).toContainEqual(expect.objectContaining({ drift: 1, sync: 'main' })));
    await onBroker.become([OURS, THEIRS, BOTH]);
    const { body } = await sync.change({ remove: [OURS, BOTH] });
    await sync.reaches({ state: 'in-step', revision: body.revision, lagSeconds: 0, counts: { foreign: 2 } });
    await onBroker.become([THEIRS, BOTH]);
  });

  it('exclusive holds exactly ours and the ignored, but asks before an empty store clears the cluster', async () => {
    const sync = await start({ mode: 'exclusive', 'ignore.principals': 'User:cy', 'compare.interval.ms': 200 });
    const { hold } = await sync.reaches({ state: 'held', hold: { removals: 1 } });
    await sync.change({ add: [OURS] });
    await onBroker.become([OURS, THEIRS, BOTH]);
    await sync.post('confirm', { holdId: 'another' }).expect(409);
    await sync.post('confirm', { holdId: hold.id }).expect(200);
    await onBroker.become([OURS, BOTH]);
    await onBroker.add(['DENY User:eve All Group late…']);
    await eventually(() => expect(sync.logs).toContainEqual(expect.objectContaining({ drift: 1 })));
    await onBroker.become([OURS, BOTH]);
    const { body } = await sync.admin.get('/grantline/v1/audit/events').expect(200);
    expect(JSON.stringify(body)).toContain('grantline.ConfirmRemoval');
  });
});

describe.skipIf(!kafka)('a sync', () => {
  it('makes the broker enforce a role until it expires, and tells where each ACL comes from', async () => {
    await asAdmin(broker, (admin) => admin.createTopics({ topics: ['expiring'] }));
    const sync = await start();
    const asAnn = () =>
      produce(broker.client, { mechanism: 'PLAIN', username: 'ann', password: 'ann-secret' }, 'expiring');
    const binding = 'DeveloperWrite Group:pay Topic exp…';
    await sync.user('ann', ['pay']);
    await sync.change({ add: [binding, 'DeveloperRead Group:pay Topic exp…'] });
    await eventually(async () => expect(await asAnn()).toBe('produced'));
    const first = await sync.diff({ state: 'synced', limit: 1 });
    const second = await sync.diff({ state: 'synced', limit: 1, cursor: first.next });
    expect([first, second].map(({ data }) => data[0].acl.operation)).toEqual(['Read', 'Write']);
    expect(second).toMatchObject({
      next: null,
      data: [{ owned: true, sources: [{ binding: { principal: 'Group:pay' } }] }],
    });
    await sync.admin.get(`/kafka/v3/clusters/${broker.clusterId}`).expect(200);

    await sync.change({ remove: ['DeveloperRead Group:pay Topic exp…'] });
    await sync.change({ add: [rule(binding, { expiresAt: new Date(Date.now() + 2000).toISOString() })] });
    await onBroker.become([]);
    expect(await asAnn()).toMatch(/TOPIC_AUTHORIZATION_FAILED/);
  });

  it("keeps a deleted user's group DENYs on the broker, and adds those of a claimed group, until they are forgotten", async () => {
    await asAdmin(broker, (admin) => admin.createTopics({ topics: ['barred'] }));
    const sync = await start();
    const asAnn = () =>
      produce(broker.client, { mechanism: 'PLAIN', username: 'ann', password: 'ann-secret' }, 'barred');
    const [open, denied] = ['ALLOW User:* Write Topic barred', (name) => `DENY User:${name} Write Topic barred`];
    await sync.user('ann', ['contractors']);
    await sync.change({
      add: [open, 'DENY Group:contractors Write Topic barred', 'ALLOW Group:contractors Read Topic theirs'],
    });
    await onBroker.become([open, denied('ann'), 'ALLOW User:ann Read Topic theirs']);

    await sync.admin.delete('/grantline/v1/users/ann').expect(204);
    const origin = {
      kind: 'provider',
      groups: new Set(['Group:contractors']),
      claim: { issuer: 'idp', issuedAt: 1, isComplete: true },
    };
    await sync.server.context.accounts.admit({ principal: 'User:cy', origin, signedInAt: 0 });
    await onBroker.become([open, denied('ann'), denied('cy')]);
    expect(await asAnn()).toMatch(/TOPIC_AUTHORIZATION_FAILED/);

    await sync.admin
      .post('/grantline/v1/remembered-users:forget')
      .send({ users: ['ann'] })
      .expect(200);
    await onBroker.become([open, denied('cy')]);
    expect(await asAnn()).toBe('produced');
  });

  it('pushes every kind of ACL that the broker can enforce, and withholds what needs a newer one', async () => {
    const sync = await start();
    const everywhere = ['ALLOW User:CN=é,O=x CreateTokens User User:bob', 'ALLOW User:* Describe DelegationToken *'];
    const newer = ['DENY User:ann All Topic ours 10.0.0.0/8', OURS, 'ALLOW User:ann TwoPhaseCommit TransactionalId t…'];
    await sync.change({ add: [...everywhere, ...newer] });
    const isNew = kafka.isAtLeast('4.4');
    await onBroker.become(isNew ? [...everywhere, ...newer] : everywhere);
    const { warnings } = await sync.reaches({ state: isNew ? 'in-step' : 'differs' });
    expect(warnings.filter((warning) => warning.startsWith('Withheld'))).toHaveLength(isNew ? 0 : 3);
    await sync.change({ remove: [...everywhere, ...newer] });
    await onBroker.become([]);
  });

  it("is shown and steered only by its own cluster's admins", async () => {
    const sync = await start();
    await sync.reaches({ clusterId: broker.clusterId });
    const [own, home] = [await sync.user('own'), await sync.user('home')];
    await sync.bind('User:own', 'SecurityAdmin', undefined, scopeOf(broker.clusterId));
    await sync.bind('User:home', 'UserAdmin');
    const answers = async (client) => [
      (await client.get('/grantline/v1/sync')).body.data.length,
      (await client.get('/grantline/v1/sync/main/diff')).status,
      (await client.post('/grantline/v1/sync/main/adopt').send({})).status,
      (await client.post('/grantline/v1/sync/main/confirm').send({ holdId: 'x' })).status,
    ];
    expect([await answers(own), await answers(home)]).toEqual([
      [1, 200, 403, 403],
      [1, 403, 403, 403],
    ]);
  });

  it.skipIf(!openLdap)('grants nothing while the directory is away, and goes on revoking', async () => {
    const directory = await openLdap.start({ users: ['ann'], groups: { pay: ['ann'] } });
    cleanUps.push(directory.remove);
    const sync = await start(
      {},
      { more: { ...directory.settings, 'ldap.retry.timeout.ms': 2000, 'ldap.retry.backoff.max.ms': 200 } },
    );
    await sync.change({ add: ['ALLOW Group:pay Read Topic ours'] });
    await onBroker.become([OURS]);
    await directory.stop();
    await sync.reaches({ state: 'failing', lastError: { message: expect.stringContaining('Only revocations') } });
    await sync.change({ add: [BOTH], remove: ['ALLOW Group:pay Read Topic ours'] });
    await onBroker.become([]);
    await directory.restart();
    await onBroker.become([BOTH]);
  });

  it('stops when the brokers are another cluster', async () => {
    const store = await newStore();
    const first = await start({}, { store });
    await first.reaches({ state: 'in-step' });
    await first.server.context.database.write((sql) => sql.run("UPDATE syncs SET cluster_id = 'earlier'"));
    await first.stop();
    const sync = await start({}, { store });
    await sync.change({ add: [OURS] });
    await sync.reaches({ state: 'stopped', lastError: { message: expect.stringContaining('not "earlier"') } });
    await sync.post('adopt', {}).expect(503);
    expect(await onBroker.list()).toEqual([]);
  });

  it('stops when another sync has the cluster', async () => {
    const sync = await start({}, { more: { 'sync.twin.bootstrap.servers': broker.open } });
    await eventually(async () => {
      const { data } = (await sync.admin.get('/grantline/v1/sync').expect(200)).body;
      expect(data.map(({ state }) => state).sort()).toEqual(['in-step', 'stopped']);
    });
  });
});

describe.skipIf(!kafka)('signing in to the brokers', () => {
  const alter = (principal) => `ALLOW ${principal} Alter Cluster kafka-cluster`;
  const trust = () => ({ 'ssl.truststore.location': authority.certPath });
  const scram = (bits) => ({
    ...trust(),
    'bootstrap.servers': broker.addresses.SCRAM,
    'security.protocol': 'SASL_SSL',
    'sasl.mechanism': `SCRAM-SHA-${bits}`,
    'sasl.jaas.config': jaas('Scram', 'sync', 'sync-secret'),
  });
  const certificate = () => ({
    ...trust(),
    'bootstrap.servers': broker.addresses.TLS,
    'security.protocol': 'SSL',
    'ssl.keystore.location': authority.client('CN=sync,O=Acme').pkcs12Path,
    'ssl.keystore.password': STORE_PASSWORD,
  });

  it.each([
    ['PLAIN', 'User:sync', () => plain('sync')],
    ['SCRAM-SHA-256', 'User:sync', () => scram(256)],
    ['SCRAM-SHA-512', 'User:sync', () => scram(512)],
    ['a certificate', 'User:CN=sync,O=Acme', certificate],
  ])('works by %s, and never locks itself out', async (_how, principal, settings) => {
    await onBroker.reset([alter(principal)]);
    const sync = await start({ ...settings(), mode: 'exclusive' });
    await sync.change({ add: [OURS, `DENY ${principal} All Cluster kafka-cluster`] });
    await sync.reaches({ state: 'differs', counts: { synced: 1, withheld: 1, kept: 1 } });
    await onBroker.become([OURS, alter(principal)]);
  });

  it.each([
    ['a wrong password', () => plain('sync', 'wrong-secret'), /SASL_AUTHENTICATION_FAILED/],
    ['an unknown authority', () => ({ ...scram(256), 'ssl.truststore.location': undefined }), /certificate/],
    ['the wrong protocol', () => ({ 'bootstrap.servers': broker.client }), /security\.protocol/],
  ])('says what is wrong with %s', async (_what, settings, message) => {
    const sync = await start(settings());
    await sync.reaches({ state: 'failing', lastError: { message: expect.stringMatching(message) } });
    expect(JSON.stringify([sync.logs, await sync.status()])).not.toContain('-secret');
  });

  it('says that it is refused, serves the API meanwhile, and goes on once it is let in', async () => {
    await onBroker.reset(['ALLOW User:sync Describe Cluster kafka-cluster']);
    const sync = await start(plain('sync'));
    await sync.change({ add: [OURS] });
    const failing = await sync.reaches({
      state: 'failing',
      lastError: { message: expect.stringContaining('needs Alter') },
    });
    expect(failing.lagSeconds).toBeGreaterThan(0);
    await onBroker.add([alter('User:sync')]);
    await sync.reaches({ state: 'in-step', lagSeconds: 0, counts: { synced: 1 } });
  });
});

describe.skipIf(!kafka)('grantline sync', () => {
  it("warns before it adopts a group's DENY that would shut admins out", async () => {
    await onBroker.reset(['DENY Group:platform All Cluster kafka-cluster']);
    const sync = await start();
    const env = { GRANTLINE_URL: sync.url, GRANTLINE_TOKEN: sync.admin.token };
    expect((await cli(['sync', 'adopt', '--dry-run'], { env })).stderr).toContain('every admin in "Group:platform"');
  });

  it('adopts a running cluster, shows the diff, and confirms a mass removal', async () => {
    const [adopted, inert] = [many(25), 'ALLOW Group:pay Read Topic theirs'];
    await onBroker.reset([...adopted, BOTH, inert]);
    const sync = await start();
    await sync.change({ add: [BOTH] });
    const env = { GRANTLINE_URL: sync.url, GRANTLINE_TOKEN: sync.admin.token };
    const run = (...args) => cli(['sync', ...args], { env });

    expect(await run('adopt')).toMatchObject({
      code: 2,
      stdout: expect.stringContaining('25 to add as rules, 1 that'),
    });
    await sync.post('adopt', { digest: 'older' }).expect(409);
    expect(await run('adopt', 'main', '--yes')).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/skipped ALLOW Group:pay/),
    });
    expect((await run('diff')).stdout).toMatch(/^STATE.*\nforeign +ALLOW Group:pay Read on Topic:theirs\n$/);

    await sync.change({ remove: [...adopted, BOTH] });
    await sync.reaches({ state: 'held' });
    expect(await run('status')).toMatchObject({ code: 1, stdout: expect.stringContaining('removal of 26 ACLs') });
    expect(await run('confirm', '--yes')).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('- ALLOW User:cy Read'),
    });
    await onBroker.become([inert]);
    await sync.reaches({ state: 'in-step' });
    expect(await run('status', '--json')).toMatchObject({ code: 0, stdout: expect.stringContaining('"in-step"') });
  });
});

const TOPIC = 'confluent-audit-log-events';

async function eventsOn(topic) {
  const consumer = new Consumer({
    clientId: 'test',
    groupId: `test-${Math.random()}`,
    bootstrapBrokers: [broker.open],
    maxWaitTime: 100,
  });
  try {
    const [end] = (await consumer.listOffsets({ topics: [topic] })).get(topic);
    const events = [];
    if (end === 0n) return events;
    const stream = await consumer.consume({ topics: [topic], mode: 'earliest', autocommit: false });
    for await (const { value, offset } of stream) {
      events.push(JSON.parse(value));
      if (offset === end - 1n) break;
    }
    return events;
  } finally {
    await consumer.close(true);
  }
}

async function configureAudit({ admin }, topics, more = {}) {
  const { metadata } = (await admin.get('/security/1.0/audit/config').expect(200)).body;
  const [first, last = first] = Object.keys(topics);
  const retentions = Object.entries(topics).map(([topic, retention_ms]) => [topic, { retention_ms }]);
  const destinations = { topics: Object.fromEntries(retentions), ...more };
  const config = { destinations, default_topics: { allowed: first, denied: last }, metadata };
  await admin.put('/security/1.0/audit/config').send(config).expect(200);
}

const shippingOf = async ({ admin }) => (await admin.get('/grantline/v1/audit/destination').expect(200)).body;
const shipping = (sync, expected) =>
  eventually(async () => expect(await shippingOf(sync)).toMatchObject(expected), 90_000);

describe.skipIf(!kafka)('audit topics', () => {
  it('are created, get and report their retention, and take the events of their routes', async () => {
    const [allowed, denied] = [`${TOPIC}_allowed`, `${TOPIC}_denied`];
    const sync = await start();
    const reported = async () => (await sync.admin.get('/security/1.0/audit/config')).body.destinations.topics[denied];
    const resource = { resourceType: 2, resourceName: denied };
    const live = () =>
      asAdmin(broker, async (admin) => {
        const [{ configs }] = await admin.describeConfigs({ resources: [resource] });
        return configs.find(({ name }) => name === 'retention.ms').value;
      });
    expect(await shippingOf(sync)).toMatchObject({ state: 'off' });
    for (const retention of [3_600_000, 7_200_000]) {
      await configureAudit(sync, { [allowed]: 3_600_000, [denied]: retention }, { bootstrap_servers: [broker.open] });
      await eventually(async () => expect(await live()).toBe(String(retention)));
    }
    const configs = [{ name: 'retention.ms', configOperation: 0, value: '5000000' }];
    await asAdmin(broker, (admin) => admin.incrementalAlterConfigs({ resources: [{ ...resource, configs }] }));
    await eventually(async () => expect(await reported()).toEqual({ retention_ms: 5_000_000 }));

    await sync.ask('User:eve', 'Read', 'Topic', 'secret');
    const [event] = await eventually(async () => {
      const events = await eventsOn(denied);
      expect(events).toHaveLength(1);
      return events;
    });
    expect(event.data.authorizationInfo).toMatchObject({ granted: false, resourceName: 'secret' });
  });
});

describe.skipIf(!kafka)('faults', () => {
  const COUNT = 3000;
  const oneBatchArrived = () => eventually(async () => expect((await onBroker.list()).length).toBeGreaterThan(999));

  /** Lets the first of the three batches through. */
  async function stalling() {
    const { address, close } = await stallAfter(30_000, broker);
    cleanUps.push(close);
    return address;
  }

  it('the broker is restarted in the middle of a sync, and of shipping audit events', async () => {
    const topic = `${TOPIC}_outage`;
    const store = await newStore();
    const options = { store, more: { 'audit.kafka.bootstrap.servers': broker.open } };
    const first = await start({ 'bootstrap.servers': await stalling() }, options);
    await configureAudit(first, { [topic]: 3_600_000 });
    await first.reaches({ state: 'in-step' });
    await first.change({ add: many(COUNT) });
    await oneBatchArrived();
    expect(await first.status()).toMatchObject({ state: 'syncing' });
    await broker.kill();
    await first.change({ add: [OURS], remove: many(1) });
    await first.reaches({
      state: 'failing',
      lastError: { message: expect.stringMatching(/onnection/) },
    });
    await shipping(first, { state: 'failing' });
    await first.admin.get('/grantline/v1/sync/main/diff').expect(503);
    await first.admin.get('/security/1.0/audit/config').expect(200);

    await broker.start();
    await onBroker.become([OURS, ...many(COUNT).slice(1)]);
    await shipping(first, { state: 'shipping', waiting: 0, lost: 0 });
    await first.stop();
    const idle = await start({ mode: 'observe' }, { store });
    await idle.change({ add: [THEIRS] });
    await idle.stop();
    await shipping(await start({}, options), { waiting: 0, lost: 0 });
    const changes = (await eventsOn(topic)).filter(({ data }) => /Acls$/.test(data.methodName));
    expect(new Set(changes.map(({ id }) => id)).size).toBe(COUNT + 3);
  });

  it('Grantline is killed in the middle of a sync, and still knows what is its own', async () => {
    await onBroker.reset([BOTH]);
    const store = await newStore();
    const first = await startProcess(store, { 'sync.main.bootstrap.servers': await stalling() });
    await first.change({ add: [BOTH, ...many(COUNT)] });
    await oneBatchArrived();
    expect(await first.status()).toMatchObject({ state: 'syncing' });
    await first.stop('SIGKILL');
    const second = await startProcess(store);
    await second.reaches({ state: 'in-step', counts: { synced: COUNT + 1 } });
    await second.change({ remove: [BOTH, ...many(COUNT)] });
    await onBroker.become([BOTH]);
  });

  it.skipIf(!postgres)('one node runs the sync, any node steers it, and another takes over when it dies', async () => {
    await onBroker.reset([THEIRS]);
    const store = await newStore(postgres);
    const audit = { 'audit.kafka.bootstrap.servers': broker.open };
    const leader = await startProcess(store, { ...audit, 'sync.main.hold.above.percent': 50 });
    await leader.reaches({ state: 'in-step' });
    const other = await start({}, { store, more: audit });
    await other.reaches({ state: 'in-step', clusterId: broker.clusterId });
    await other.post('adopt', {}).expect(200);
    await other.change({ add: [OURS, ...many(30)] });
    await onBroker.become([THEIRS, OURS, ...many(30)]);
    await other.change({ remove: [THEIRS, ...many(30)] });
    const { hold } = await other.reaches({ state: 'held', hold: { removals: 31 } });
    await other.post('confirm', { holdId: hold.id }).expect(200);
    await onBroker.become([OURS]);
    expect(other.logs.filter((line) => line.hold)).toEqual([]);

    await other.reaches({ state: 'in-step' });
    await leader.stop('SIGKILL');
    await other.change({ add: [BOTH], remove: [OURS] });
    await onBroker.become([BOTH]);
    await shipping(other, { state: 'shipping', waiting: 0 });
  });
});
