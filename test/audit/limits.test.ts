import { createHash } from 'node:crypto';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { AuditBuffer } from '../../src/audit/buffer.js';
import { HOME, startGrantline, v3Acl } from '../support/grantline.js';
import { emptyFolder } from '../support/store.js';
import { decisionRecord } from './records.js';

let grantline = null;
const events = async (query) =>
  (await grantline.admin.get('/grantline/v1/audit/events').query(query).expect(200)).body.data;
const decisionBytes = async () =>
  (
    await grantline.server.context.database.read((sql) =>
      sql.all("SELECT bytes FROM audit_blocks WHERE kind = 'decision'"),
    )
  ).reduce((sum, { bytes }) => sum + bytes, 0);

let asked = 0;
/** About 100 kB of names that do not compress, in one request. */
async function flood(client, requests) {
  for (let request = 0; request < requests; request++) {
    const actions = Array.from({ length: 25 }, () => ({
      scope: HOME,
      resourceType: 'Topic',
      resourceName: createHash('shake256', { outputLength: 3000 }).update(`${asked++}`).digest('base64url'),
      operation: 'Read',
    }));
    await client.put('/security/1.0/authorize').send({ userPrincipal: 'User:eve', actions }).expect(200);
    await grantline.server.context.trail.flush();
  }
}

afterEach(async () => {
  vi.restoreAllMocks();
  await grantline?.stop();
  grantline = null;
});

describe('the size of an event', () => {
  it('is bounded whatever the names, and it says that it was cut', async () => {
    grantline = await startGrantline();
    const eve = await grantline.user('eve');
    const actions = ['%', '😀', ' '].map((sign) => {
      const long = `${sign.repeat(4094 / sign.length)}x`;
      const scope = { clusters: { 'kafka-cluster': long, 'connect-cluster': long } };
      return { scope, resourceType: 'Connector', resourceName: long, operation: 'ReadStatus' };
    });
    await eve.put('/security/1.0/authorize').send({ userPrincipal: 'User:eve', actions }).expect(200);
    await grantline.ask('User:eve', 'Read', 'Topic', 'x'.repeat(4096));
    const [whole, ...cut] = await events({ category: 'authorize' });
    expect([whole.data.truncated, whole.data.authorizationInfo.resourceName.length]).toEqual([undefined, 4096]);
    expect(cut.map(({ data }) => data.truncated)).toEqual([true, true, true]);
    for (const event of cut) expect(Buffer.byteLength(JSON.stringify(event))).toBeLessThan(16_000);
  });

  it('leaves a very large entity to the history', async () => {
    grantline = await startGrantline();
    const { body } = await grantline.admin.get('/security/1.0/audit/config');
    const excluded = Array.from({ length: 200 }, (_, index) => `User:${'x'.repeat(1000)}${index}`);
    await grantline.admin
      .put('/security/1.0/audit/config')
      .send({ ...body, excluded_principals: excluded })
      .expect(200);
    const [{ data }] = await events({ category: 'management' });
    expect([data.truncated, data.request.action, data.request.after]).toEqual([true, 'PutAuditConfig', undefined]);
  });
});

describe('a user with no role who floods the trail', () => {
  it("keeps it within audit.max.bytes, and pushes out nobody else's events", async () => {
    grantline = await startGrantline({ 'audit.max.bytes': 1_000_000 });
    const eve = await grantline.user('eve');
    await grantline.ask('User:ann', 'Read', 'Topic', 'orders');
    const changes = await events({ category: 'management' });
    await flood(eve, 20);
    expect(await decisionBytes()).toBeLessThan(650_000);
    expect(await events({ principal: 'User:ann' })).toHaveLength(1);
    expect(await events({ category: 'management' })).toEqual(changes);
    expect(await decisionBytes()).toBeLessThan(510_000);
  });

  it('cannot make it grow into the reserve of the disk, until there is room again', async () => {
    const store = await emptyFolder();
    onTestFinished(store.remove);
    grantline = await startGrantline({}, { store });
    const { database, trail } = grantline.server.context;
    const eve = await grantline.user('eve');
    await grantline.ask('User:ann', 'Read', 'Topic', 'orders');
    await flood(eve, 15);
    const held = await decisionBytes();
    const freeBytes = vi.spyOn(database, 'freeBytes').mockResolvedValue(60_000_000);
    await flood(eve, 40);
    expect(await decisionBytes()).toBeLessThan(held + 1_300_000);
    expect(await events({ principal: 'User:ann' })).toHaveLength(1);
    expect(grantline.logs.filter(({ msg }) => msg.includes('nearly full'))).toHaveLength(1);
    await grantline.admin.post('/v3/clusters/cluster-1/acls').send(v3Acl()).expect(201);

    freeBytes.mockRestore();
    await flood(eve, 10);
    await trail.prune();
    expect(await decisionBytes()).toBeGreaterThan(held + 900_000);
  });

  it('leaves half of the buffer to others, and fills its own half sooner with long events', () => {
    const buffer = new AuditBuffer(1000);
    const accepted = (fields) =>
      Array.from({ length: 1000 }, () => buffer.add(decisionRecord(fields))).filter(Boolean).length;
    expect(accepted({ caller: 'User:eve', principal: 'User:eve', name: 'x'.repeat(2500) })).toBe(100);
    expect(accepted({ caller: 'User:ann', principal: 'User:ann' })).toBe(100);
    expect(accepted({})).toBe(400);
    buffer.dropOldest(buffer.size);
    expect(accepted({ caller: 'User:eve', principal: 'User:eve' })).toBe(500);
  });
});
