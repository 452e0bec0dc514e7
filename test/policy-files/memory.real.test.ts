// Real processes with a small heap. Long names fill it with few rules, which keeps these quick.
import { gzipSync } from 'node:zlib';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { linkTo } from '../nodes/link.js';
import { ACLS } from '../store/support.js';
import { ADMIN_PASSWORD, HOME, shortcutsOf, signIn, v3Acl } from '../support/grantline.js';
import { obtainPostgres } from '../support/postgres.js';
import { serve } from '../support/process.js';
import { eventually } from '../support/real.js';
import { emptyFolder } from '../support/store.js';

const HEAP_MIB = 128;
const HOW_TO_RAISE = `raise --max-old-space-size in NODE_OPTIONS, now ${HEAP_MIB}`;
const EVERY_ACL = `${ACLS}?resource_type=ANY&pattern_type=ANY&operation=ANY&permission=ANY`;

const postgres = await obtainPostgres();
afterAll(() => postgres?.stop());

const times = (length, make) => Array.from({ length }, (_, index) => make(index));
const partOf = (document) => gzipSync(JSON.stringify(document), { level: 1 }).toString('base64');
const aclsPart = (acls) => partOf({ scopes: [{ scope: HOME.clusters, acls }] });
const longName = (name, filler = 'x') => String(name).padEnd(4000, filler);

/** Each takes 8 kB, so the policy has room for some 5,000. */
function longRules(label, count, filler = 'x') {
  const entry = (name) => ({
    principal: `User:${longName(name, filler)}`,
    operations: ['Read'],
    resource: `Topic:${longName(name, filler)}`,
  });
  return { parts: times(count / 20, (part) => aclsPart(times(20, (index) => entry(`${label}-${part}-${index}`)))) };
}

async function nodeOn(settings) {
  const server = await serve(settings, [], { heapMiB: HEAP_MIB });
  onTestFinished(() => server.stop('SIGKILL'));
  const admin = await signIn(server.url, 'admin', ADMIN_PASSWORD);
  /** Keeps only the start of an answer, which may be far longer than the node's heap. */
  async function call(method, path, body?) {
    const headers = { authorization: admin.authorization, 'content-type': 'application/json', connection: 'close' };
    const answer = await fetch(server.url + path, { method, headers, body: JSON.stringify(body) });
    let [start, bytes] = ['', 0];
    for await (const chunk of answer.body ?? []) {
      start ||= Buffer.from(chunk).toString('utf8', 0, 1000);
      bytes += chunk.length;
    }
    return { status: answer.status, start, bytes, revision: Number(answer.headers.get('grantline-revision')) };
  }
  const post = (operation, body?) => call('POST', `/grantline/v1/${operation}`, body);
  return { admin, call, post, ...shortcutsOf(server.url, admin) };
}

async function node() {
  const store = await emptyFolder();
  onTestFinished(store.remove);
  return nodeOn(store.settings);
}

const refused = (status, text) => ({ status, start: expect.stringMatching(`${text}.*${HOW_TO_RAISE}`) });

describe('a node with a small heap', () => {
  it('refuses files that do not fit, changes nothing, and then takes one that does', async () => {
    const { post, call } = await node();
    const { revision } = await call('GET', ACLS);
    const repeated = { principal: 'User:ann', resource: 'Topic:orders', operations: times(100, () => 'Read') };
    const inOwnScope = (id) => ({ scope: { 'kafka-cluster': id }, acls: [{ ...repeated, operations: ['Read'] }] });
    const scopes = { parts: times(50, (part) => partOf({ scopes: times(1000, (n) => inOwnScope(`${part}-${n}`)) })) };
    for (const file of [longRules('a', 20_000), { parts: times(19, () => aclsPart(times(1000, () => repeated))) }]) {
      expect(await post('policy:apply', file)).toMatchObject({ ...refused(503, 'short of memory'), revision });
    }
    expect(await post('policy:plan', scopes)).toMatchObject(refused(503, 'short of memory'));
    expect(await post('policy:apply', longRules('a', 200))).toMatchObject({ status: 200, revision: revision + 1 });
  });

  it('refuses a short request whose rules would each repeat a long scope', async () => {
    const { call } = await node();
    const scope = { clusters: { 'kafka-cluster': '€'.repeat(4000) } };
    const resourcePatterns = times(8000, (n) => ({ resourceType: 'Topic', name: `t${n}`, patternType: 'LITERAL' }));
    const path = '/security/1.0/principals/User:ann/roles/DeveloperRead/bindings';
    expect(await call('POST', path, { scope, resourcePatterns })).toMatchObject(refused(413, 'The policy would take'));
  });

  it('sends an answer that is too long to hold in its heap', async () => {
    const { post } = await node();
    const { status, bytes } = await post('policy:plan', longRules('a', 600, '\u0001'));
    expect(status).toBe(200);
    expect(bytes).toBeGreaterThan((HEAP_MIB / 2) * 2 ** 20);
  });

  it('lets the policy grow only so far, and then still revokes, exports, reverts and deletes', async () => {
    const { post, call, acl, ask, admin } = await node();
    await acl({ principal: 'User:*' });
    const answers = [];
    while (answers.every(({ status }) => status === 200)) {
      answers.push(await post('policy:apply', longRules(answers.length, 1000)));
    }
    const { revision } = answers[0];
    expect(answers.at(-1)).toMatchObject(refused(413, 'The policy would take \\d+ MiB of memory and may take 40'));
    const grants = (count, permission) =>
      times(count, (n) => v3Acl({ principal: `User:${longName(n)}`, resource_name: longName(count), permission }));
    await admin
      .post(`${ACLS}:batch`)
      .send({ data: grants(115, 'ALLOW') })
      .expect(413);
    await admin
      .post(`${ACLS}:batch`)
      .send({ data: grants(115, 'DENY') })
      .expect(204);
    await acl({ permission: 'DENY' });
    expect(await ask('User:ann', 'Read', 'Topic', 'orders')).toBe('DENIED');

    expect(await post('policy:export', {})).toMatchObject({ status: 200 });
    expect(await post(`history/${revision}/revert`)).toMatchObject({ status: 200 });
    expect(await call('DELETE', EVERY_ACL)).toMatchObject({ status: 200 });
    expect(await post('policy:apply', longRules('again', 1000))).toMatchObject({ status: 200 });
  });

  it.skipIf(!postgres)('catches up on PostgreSQL with more changes than its heap holds', async () => {
    const store = await postgres.emptyStore();
    onTestFinished(store.remove);
    const link = await linkTo(store);
    onTestFinished(link.close);
    const writer = await nodeOn(store.settings);
    const follower = await nodeOn({ ...link.store.settings, 'database.timeout.ms': 3000 });
    const fill = async (label) =>
      expect(await writer.post('policy:apply', longRules(label, 4000))).toMatchObject({ status: 200 });
    const allows = (label) =>
      follower.ask(`User:${longName(`${label}-0-0`)}`, 'Read', 'Topic', longName(`${label}-0-0`));
    await fill('old');
    await eventually(async () => expect(await allows('old')).toBe('ALLOWED'));

    link.silence();
    for (const label of ['between', 'new']) {
      expect(await writer.call('DELETE', EVERY_ACL)).toMatchObject({ status: 200 });
      await fill(label);
    }
    link.reconnect();
    await eventually(async () => expect(await allows('new')).toBe('ALLOWED'), 60_000);
    expect(await allows('old')).toBe('DENIED');
  });
});
