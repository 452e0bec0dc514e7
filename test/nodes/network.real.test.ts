import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { grant, open, topicsOf } from '../store/support.js';
import { HOME } from '../support/grantline.js';
import { DATABASE_PASSWORD, obtainPostgres } from '../support/postgres.js';
import { eventually } from '../support/real.js';
import { deploymentOn, QUICK, untilReady } from './support.js';

const postgres = await obtainPostgres();
afterAll(() => postgres?.stop());

const COMMIT_OF_ACLS = /INSERT INTO acls.*COMMIT/s;

describe.skipIf(!postgres)('a node on a bad network', () => {
  it('refuses to decide once it has been cut off for too long, and catches up when reconnected', async () => {
    const { node, linkedNode } = await deploymentOn(postgres);
    const [other, cut] = [await node(), await linkedNode(QUICK)];
    await grant(cut.admin, 'orders').expect(204);
    cut.link.silence();
    // Each would wait for the whole time-out in turn, and the test would never end.
    const writes = Array.from({ length: 200 }, (_, i) => grant(cut.admin, `never-${i}`).expect(503));
    await Promise.all([...writes, other.acl({ permission: 'DENY' })]);

    expect((await untilReady(cut, 503)).body.message).toMatch(/has not confirmed .* 3000 ms/);
    const actions = [{ scope: HOME, resourceType: 'Topic', resourceName: 'orders', operation: 'Read' }];
    await cut.admin.put('/security/1.0/authorize').send({ userPrincipal: 'User:ann', actions }).expect(503);
    await cut.anonymous.get('/healthz').expect(200);

    cut.link.reconnect();
    await untilReady(cut);
    expect(await cut.ask('User:ann', 'Read', 'Topic', 'orders')).toBe('DENIED');
    expect(JSON.stringify(cut.logs)).toContain('Following the change log fails');
    expect(JSON.stringify(cut.logs)).not.toContain(DATABASE_PASSWORD);
  });

  it('does not take a delayed answer for a fresh one', async () => {
    const { live, server } = await (await deploymentOn(postgres)).node({ 'database.max.staleness.ms': 500 });
    const { database } = server.context;
    await live.refresh({ read: (work) => sleep(600).then(() => database.read(work)) });
    expect(() => live.current()).toThrow(/has not confirmed/);
  });

  it('settles from the log a commit whose answer was lost', async () => {
    const { admin, link } = await (await deploymentOn(postgres)).linkedNode();
    link.trap(COMMIT_OF_ACLS, ({ bytes, deliver, hangUp }) => {
      deliver(bytes);
      hangUp();
    });
    await grant(admin, 'committed').expect(204);
    expect(await topicsOf(admin)).toEqual(['committed']);

    link.trap(COMMIT_OF_ACLS, ({ hangUp }) => hangUp());
    expect((await grant(admin, 'undone').expect(503)).body.message).toMatch(/nothing was changed/);
    await grant(admin, 'next').expect(204);
    expect(await topicsOf(admin)).toEqual(['committed', 'next']);
  });

  it('says so when it cannot find out whether a commit happened', async () => {
    const cut = await (await deploymentOn(postgres)).linkedNode(QUICK);
    cut.link.trap(COMMIT_OF_ACLS, ({ bytes, deliver }) => {
      deliver(bytes);
      cut.link.silence();
    });
    expect((await grant(cut.admin, 'in-doubt').expect(503)).body.message).toMatch(/either whole or not at all/);
    cut.link.reconnect();
    await eventually(async () => expect(await topicsOf(cut.admin)).toEqual(['in-doubt']));
  });

  it.each([
    ['between two statements', () => 0],
    // Only the Parse message arrives, and PostgreSQL's own idle time-out does not run.
    ['halfway through a statement', (bytes) => 1 + bytes.readInt32BE(1)],
  ])('does not block the other writers when it falls silent %s', async (_, lengthOf) => {
    const { node, linkedNode } = await deploymentOn(postgres);
    const [other, cut] = [await node(QUICK), await linkedNode(QUICK)];
    cut.link.trap(/INSERT INTO change_edits/, ({ bytes, deliver }) => deliver(bytes.subarray(0, lengthOf(bytes))));
    await grant(cut.admin, 'abandoned').expect(503);
    await eventually(() => grant(other.admin, 'written').expect(204));
    expect(await eventually(() => topicsOf(other.admin))).toEqual(['written']);
  });

  it('keeps a lease while it is heard, and loses it to another node when it is not', async () => {
    const { store, link } = await deploymentOn(postgres);
    const network = await link();
    const [cut, other] = [await open(network.store, QUICK), await open(store, QUICK)];
    onTestFinished(() => Promise.all([cut.close(), other.close()]));
    const lease = await cut.tryLease('sync');
    await sleep(QUICK['database.timeout.ms'] * 1.2);
    expect([await lease.isHeld(), await other.tryLease('sync')]).toEqual([true, undefined]);
    expect(await other.tryLease('another job')).toBeDefined();

    network.silence();
    const taken = await eventually(async () => (await other.tryLease('sync')) ?? expect.fail('Still held'));
    expect([await lease.isHeld(), await taken.isHeld()]).toEqual([false, true]);

    network.reconnect();
    await taken.release();
    expect([await lease.isHeld(), await taken.isHeld()]).toEqual([false, false]);
    expect(await cut.tryLease('sync')).toBeDefined();
  });
});
