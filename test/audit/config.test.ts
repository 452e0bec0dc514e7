import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { kafka, startGrantline } from '../support/grantline.js';

const AUDIT = '/security/1.0/audit';
const TOPIC = 'confluent-audit-log-events';
const [YES, NO, FINANCE] = ['_yes', '_no', '_finance'].map((suffix) => TOPIC + suffix);
const BASE = {
  destinations: {
    topics: {
      [YES]: { retention_ms: 2_592_000_000 },
      [NO]: { retention_ms: 7_776_000_000 },
      [FINANCE]: { retention_ms: 157_680_000_000 },
    },
  },
  default_topics: { allowed: YES, denied: NO },
};

let grantline = null;
let admin = null;
const current = async () => (await admin.get(`${AUDIT}/config`).expect(200)).body;
const put = async (fields, status = 200) =>
  (
    await admin
      .put(`${AUDIT}/config`)
      .send({ ...BASE, metadata: (await current()).metadata, ...fields })
      .expect(status)
  ).body;
const route = (...patterns) => put({ routes: Object.fromEntries(patterns.map((pattern) => [pattern, {}])) });
const lookUp = async (crn) => (await admin.get(`${AUDIT}/lookup`).query({ crn }).expect(200)).body;

beforeAll(async () => {
  grantline = await startGrantline();
  admin = grantline.admin;
});
afterAll(() => grantline.stop());

describe('the audit configuration', () => {
  it('starts with the stock topic and a version', async () => {
    expect(await current()).toEqual({
      destinations: { topics: { [TOPIC]: { retention_ms: 7_776_000_000 } } },
      default_topics: { allowed: TOPIC, denied: TOPIC },
      excluded_principals: [],
      routes: {},
      metadata: { resource_version: expect.any(String) },
    });
  });

  it('is stored as given, with a new version and a time that has a zone', async () => {
    const given = {
      ...BASE,
      destinations: { ...BASE.destinations, bootstrap_servers: ['localhost:1'] },
      excluded_principals: ['User:Alice', 'User:service_account_id'],
      routes: {
        'crn://mds1.example.com/kafka=*/topic=*': {
          management: { allowed: '', denied: '' },
          authorize: { allowed: YES, denied: NO },
        },
        'crn://mds1.example.com/kafka=abcde_FGHIJKL-01234567/topic=finance-*': {
          consume: { allowed: FINANCE, denied: null },
          interbroker: null,
        },
      },
    };
    const before = await current();
    const stored = await put(given);
    expect(stored).toEqual({
      ...given,
      metadata: { resource_version: expect.stringMatching(/^[\w-]{22}$/), updated_at: expect.stringMatching(/Z$/) },
    });
    expect(await current()).toEqual(stored);
    await admin.put(`${AUDIT}/config`).send(before).expect(409, stored);
    await admin
      .put(`${AUDIT}/config`)
      .send({ ...BASE, metadata: null })
      .expect(409, stored);
  });

  it('lets exactly one of 20 concurrent writers win, and shows the others its configuration', async () => {
    const { metadata } = await current();
    const writers = Array.from({ length: 20 }, (_, index) =>
      admin.put(`${AUDIT}/config`).send({ ...BASE, excluded_principals: [`User:${index}`], metadata }),
    );
    const answers = await Promise.all(writers);
    expect(answers.map(({ status }) => status).sort()).toEqual([200, ...Array(19).fill(409)]);
    const winner = await current();
    for (const { body } of answers) expect(body).toEqual(winner);
  });

  it("keeps Java's largest retention within what a 64-bit client can read back", async () => {
    const json = JSON.stringify({ ...BASE, metadata: (await current()).metadata }).replace(
      '2592000000',
      '9223372036854775807',
    );
    const { body } = await admin.put(`${AUDIT}/config`).type('json').send(json).expect(200);
    expect(body.destinations.topics[YES].retention_ms).toBe(Number.MAX_SAFE_INTEGER);
  });

  const topics = (more) => ({ destinations: { topics: { ...BASE.destinations.topics, ...more } } });
  it.each([
    [topics({ audit: { retention_ms: 1 } }), '"audit" must start with confluent-audit-log-events'],
    [topics({ [TOPIC.padEnd(250, 'x')]: { retention_ms: 1 } }), 'at most 249'],
    [topics({ [TOPIC]: { retention_ms: -1 } }), 'retention_ms must be >= 0, not -1'],
    [topics({ [TOPIC]: {} }), 'retention_ms is required'],
    [{ destinations: { ...BASE.destinations, bootstrap_servers: ['no-port'] } }, 'must look like'],
    [{ default_topics: { allowed: YES } }, 'default_topics.denied is required'],
    [
      { default_topics: { allowed: YES, denied: TOPIC } },
      'default_topics.denied: "confluent-audit-log-events" is not in destinations.topics',
    ],
    [{ excluded_principals: ['Group:staff'] }, 'must be User:<name>'],
    [{ routes: { 'kafka=*': {} } }, 'must start with crn://'],
    [{ routes: { 'crn:///kafka=*/topic=a*b': {} } }, '* only at the end'],
    [{ routes: { 'crn:///kafka=100%': {} } }, 'not percent-encoded'],
    [{ routes: { 'crn:///': {} } }, 'names no resource'],
    [{ routes: { 'crn:///kafka=a': {}, 'crn:///kafka=%61': {} } }, 'two spellings'],
    [{ routes: { 'crn:///kafka=*': { authorise: {} } } }, 'Unrecognized field: routes["crn:///kafka=*"].authorise'],
    [{ routes: { 'crn:///kafka=*': { produce: { allowed: TOPIC } } } }, 'is not in destinations.topics'],
  ])('refuses %j', async (fields, text) => {
    const before = await current();
    expect((await put(fields, 400)).message).toContain(text);
    expect(await current()).toEqual(before);
  });

  it('needs AuditAdmin on every registered Kafka cluster too', async () => {
    const auditor = await grantline.user('auditor');
    await grantline.bind('User:auditor', 'AuditAdmin');
    const connect = { clusterName: 'connect', scope: { clusters: { 'kafka-cluster': 'K', 'connect-cluster': 'C' } } };
    await admin.post('/security/1.0/registry/clusters').send([connect]).expect(204);
    await auditor.get(`${AUDIT}/config`).expect(200);
    await admin
      .post('/security/1.0/registry/clusters')
      .send([{ clusterName: 'second', scope: kafka('K') }])
      .expect(204);
    expect((await auditor.get(`${AUDIT}/config`).expect(403)).body.message).toContain('missing in kafka-cluster "K"');
    await grantline.bind('User:auditor', 'AuditAdmin', undefined, kafka('K'));
    await auditor.get(`${AUDIT}/config`).expect(200);
  });

  it("can come from the broker's own setting until one is stored", async () => {
    const seeded = await startGrantline({ 'audit.initial.config': JSON.stringify(BASE) });
    const { body } = await seeded.admin.get(`${AUDIT}/config`);
    await seeded.stop();
    expect(body).toMatchObject(BASE);
    await expect(startGrantline({ 'audit.initial.config': '{"routes":{}}' })).rejects.toThrow(
      /audit.initial.config.*destinations is required/,
    );
  });
});

describe('looking up a route', () => {
  const mds = (path) => `crn://mds.example.com/${path}`;

  it('matches a wildcard within its own element', async () => {
    const pattern = mds('kafka=*/topic=finance-*');
    await route(pattern);
    expect((await lookUp(mds('kafka=abc123/topic=finance-deposits'))).route).toBe(pattern);
    expect((await lookUp(mds('kafka=xyz789/topic=finance-chargebacks'))).route).toBe(pattern);
    for (const path of ['kafka=abc123/topic=server-deployments', 'kafka=abc123', 'kafka=abc123/group=finance-1']) {
      expect((await lookUp(mds(path))).route).toBe('default');
    }
    expect((await lookUp('crn:///kafka=abc123/topic=finance-deposits')).route).toBe('default');
  });

  it('takes the most specific pattern, an authority first', async () => {
    const ranked = [
      mds('kafka=abc123/topic=finance-chargebacks'),
      mds('kafka=abc123/topic=finance-chargebacks*'),
      mds('kafka=abc123/topic=*'),
      mds('kafka=abc*/topic=finance-chargebacks'),
      mds('kafka=*/topic=finance-*'),
      mds('kafka=*/topic=*'),
      'crn:///kafka=abc123/topic=finance-chargebacks',
      'crn:///kafka=*/topic=*',
    ];
    for (const [index, winner] of ranked.entries()) {
      await route(mds('kafka=abc123'), ...ranked.slice(index).reverse());
      expect((await lookUp(ranked[0])).route).toBe(winner);
    }
  });

  it('tells an encoded asterisk from a wildcard', async () => {
    await route('crn:///kafka=K/group=a%2A', 'crn:///kafka=K/group=a%3Ab');
    expect((await lookUp('crn:///kafka=K/group=ab')).route).toBe('default');
    expect((await lookUp('crn:///kafka=K/group=a%2A')).route).toBe('crn:///kafka=K/group=a%2A');
    expect((await lookUp('crn:///kafka=K/group=a:b')).route).toBe('crn:///kafka=K/group=a%3Ab');
  });

  it('fills what the winner leaves unset from the defaults, not from the next route', async () => {
    const winner = 'crn://mds1.example.com/kafka=abcde_FGHIJKL-01234567/topic=finance-*';
    await put({
      routes: {
        'crn://mds1.example.com/kafka=*/topic=*': {
          management: { allowed: '', denied: '' },
          describe: { allowed: YES },
        },
        [winner]: { consume: { allowed: null, denied: FINANCE }, produce: { allowed: FINANCE, denied: FINANCE } },
      },
    });
    const [defaults, discarded] = [BASE.default_topics, { allowed: '', denied: '' }];
    expect(await lookUp(winner.replace('*', 'deposits'))).toEqual({
      route: winner,
      categories: {
        authentication: defaults,
        authorize: defaults,
        consume: { allowed: '', denied: FINANCE },
        describe: discarded,
        heartbeat: discarded,
        interbroker: discarded,
        management: defaults,
        produce: { allowed: FINANCE, denied: FINANCE },
      },
    });
  });

  it('needs a CRN', async () => {
    expect((await admin.get(`${AUDIT}/lookup`).expect(400)).body.message).toBe('crn is required');
    await admin.get(`${AUDIT}/lookup`).query({ crn: 'finance' }).expect(400);
  });
});

describe('listing routes', () => {
  it('gives those that match the resource or something below it', async () => {
    const id = 'abcde_FGHIJKL-01234567';
    const crn = (path) => `crn://mds1.example.com/kafka=${path}`;
    const matching = [
      `${id}/connect=qa-test/connector=from-db4`,
      `${id}/connect=qa-test/connector=*`,
      `${id}/connect=*/connector=*`,
      `${id}/connect=qa-*`,
      `${id}/connect=*`,
      '*/connect=qa-*',
      '*/connect=qa-*/connector=*',
    ].map(crn);
    const others = [
      '*/ksql=*',
      id,
      `${id}/connect=stg-*`,
      'zyxwv-UTSRQPO_98765432/connect=qa-*',
      `${id}/topic=qa-*`,
    ].map(crn);
    await route(...matching, ...others);
    const { body } = await admin
      .get(`${AUDIT}/routes`)
      .query({ q: crn(`${id}/connect=qa-test`) })
      .expect(200);
    expect(body).toEqual({
      default_topics: BASE.default_topics,
      routes: Object.fromEntries(matching.map((pattern) => [pattern, {}])),
    });
    expect(Object.keys((await admin.get(`${AUDIT}/routes`)).body.routes)).toHaveLength(12);
  });
});
