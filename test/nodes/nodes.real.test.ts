import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { migrate, migrationsOf } from '../../src/store/migrate.js';
import { ACLS, cliOn, grant, open, topicsOf } from '../store/support.js';
import { clientOf, PASSWORD, signIn, v3Acl } from '../support/grantline.js';
import { DATABASE_PASSWORD, obtainPostgres } from '../support/postgres.js';
import { eventually, freePort, temporaryFolder } from '../support/real.js';
import { query } from '../support/store.js';
import { deploymentOn, inStep, QUICK } from './support.js';

const postgres = await obtainPostgres();
afterAll(() => postgres?.stop());

describe.skipIf(!postgres)('several nodes on PostgreSQL', () => {
  it('migrates once when many start together', async () => {
    const { store } = await deploymentOn(postgres);
    const databases = await Promise.all([1, 2, 3, 4].map(() => open(store)));
    const applied = await Promise.all(databases.map(migrate));
    await Promise.all(databases.map((database) => database.close()));
    expect(applied.flat()).toEqual([...migrationsOf('postgres').keys()]);
  });

  it('shares the signing key, local users and audit events between nodes that start together', async () => {
    const { node } = await deploymentOn(postgres);
    const [a, b] = await Promise.all([node(), node()]);
    const ann = await a.user('ann');
    await inStep(a, b);
    expect(b.live.current().signingKeys.size).toBe(1);
    await clientOf(b.url, ann.authorization).get('/security/1.0/authenticate').expect(200);
    await signIn(b.url, 'ann', PASSWORD);

    await b.admin.delete('/grantline/v1/users/ann').expect(204);
    await ann.get('/security/1.0/authenticate').set('Grantline-Min-Revision', b.live.revision).expect(401);

    await grant(a.admin, 'made-on-a').expect(204);
    expect((await b.admin.get('/grantline/v1/audit/events').expect(200)).text).toContain('made-on-a');
  });

  it('numbers the writes of all nodes without gaps, and applies them in that order everywhere', async () => {
    const { node } = await deploymentOn(postgres);
    const nodes = [await node(), await node()];
    const first = nodes[1].live.revision + 1;
    await inStep(nodes[1], nodes[0]);
    const heard = nodes.map(({ live }) => {
      const revisions = [];
      live.onChange((change) => revisions.push(change.revision));
      return revisions;
    });
    const topics = Array.from({ length: 40 }, (_, i) => `topic-${10 + i}`);
    await Promise.all(
      topics.map(async (topic, i) => {
        await grant(nodes[i % 2].admin, topic).expect(204);
        expect(await nodes[i % 2].ask('User:ann', 'Read', 'Topic', topic)).toBe('ALLOWED');
      }),
    );
    for (const [i, { live, admin }] of nodes.entries()) {
      await live.reach(first + 39);
      expect(heard[i]).toEqual(topics.map((_, offset) => first + offset));
      expect(await topicsOf(admin)).toEqual(topics);
    }
  });

  it('announces a change to the other nodes, also after the listening connection was lost', async () => {
    const { link, node } = await deploymentOn(postgres);
    const { admin } = await node();
    const network = await link();
    const database = await open(network.store);
    const watch = database.watch();
    onTestFinished(() => Promise.all([watch.close(), database.close()]));
    let heard = 0;
    watch.onAnnouncement(() => heard++);
    for (const round of [1, 2]) {
      await eventually(() => watch.read(async () => undefined));
      await grant(admin, `topic-${round}`).expect(204);
      await eventually(() => expect(heard).toBe(round));
      network.hangUp();
    }
  });

  it('finds a change by polling when it was never announced', async () => {
    const { node, url } = await deploymentOn(postgres);
    const { live } = await node();
    const next = live.revision + 1;
    await query(url, `INSERT INTO grantline.changes VALUES (${next}, 'unannounced', 0, 'User:admin', 'Test')`);
    await live.reach(next);
    expect([live.revision, live.lag]).toEqual([next, 0]);
  });

  it('holds a request until its Grantline-Min-Revision arrives, or answers 503', async () => {
    const { node } = await deploymentOn(postgres);
    const [a, b] = [await node({ 'min.revision.wait.ms': 50 }), await node({ 'min.revision.wait.ms': 60_000 })];
    const next = String(b.live.revision + 1);
    const { body } = await a.admin.get(ACLS).set('Grantline-Min-Revision', next).expect(503);
    expect(body.message).toContain(`Revision ${next} has not been reached`);

    const waiting = b.admin.get(ACLS).set('Grantline-Min-Revision', next).expect('Grantline-Revision', next);
    const [answer] = await Promise.all([waiting, b.anonymous.get('/healthz').then(() => grant(a.admin, 'awaited'))]);
    expect(answer.body.data).toMatchObject([{ resource_name: 'awaited' }]);
  });

  it('does not let an admin who was just revoked write through a node that lags', async () => {
    const { node } = await deploymentOn(postgres);
    const [a, b] = [await node(), await node({ 'database.max.staleness.ms': 600_000 })];
    const eve = clientOf(b.url, (await a.user('eve')).authorization);
    await a.bind('User:eve', 'SystemAdmin');
    await inStep(a, b);
    await grant(eve, 'while-admin').expect(204);

    b.live.refresh = async () => undefined;
    await a.admin
      .delete('/security/1.0/principals/User:eve/roles/SystemAdmin')
      .send({ clusters: { 'kafka-cluster': 'cluster-1' } })
      .expect(204);
    expect(await b.ask('User:eve', 'Alter', 'Cluster', 'kafka-cluster')).toBe('ALLOWED');
    await grant(eve, 'once-revoked').expect(403);
    expect(await topicsOf(b.admin)).toEqual(['while-admin']);
  });

  it('reloads a restored database, also one that has since reached the same or a higher revision', async () => {
    const { node, store } = await deploymentOn(postgres);
    const folder = temporaryFolder('backup');
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const file = join(folder, 'backup.jsonl');
    const patient = { 'database.max.staleness.ms': 600_000 };
    const [writer, same, lower] = [await node(), await node(patient), await node(patient)];
    await grant(writer.admin, 'kept').expect(204);
    expect(await cliOn(store, 'backup', file)).toMatchObject({ code: 0 });
    await grant(writer.admin, 'undone').expect(204);
    for (const one of [same, lower]) {
      await inStep(writer, one);
      one.live.refresh = async () => undefined;
    }

    expect(await cliOn(store, 'restore', '--replace', file)).toMatchObject({ code: 0 });
    await eventually(async () => expect(await topicsOf(writer.admin)).toEqual(['kept']));
    const topics = ['kept'];
    for (const one of [same, lower]) {
      topics.push(`later-${topics.length}`);
      await grant(writer.admin, topics.at(-1)).expect(204);
      delete one.live.refresh;
      await eventually(async () => expect(await topicsOf(one.admin)).toEqual(topics));
    }
    expect(JSON.stringify(writer.logs)).not.toContain('has lost a change');
  });

  it('lets reads beyond its connections wait, and loses no connection to one that gave up', async () => {
    const { store } = await deploymentOn(postgres);
    const database = await open(store, QUICK);
    onTestFinished(() => database.close());
    await migrate(database);
    const releases = [];
    const hold = () => Array.from({ length: 8 }, () => database.read(() => new Promise((done) => releases.push(done))));
    const first = hold();
    await expect(database.read(async () => 0)).rejects.toThrow(/does not answer/);
    const second = hold();
    for (const reads of [first, second]) {
      await eventually(() => expect(releases).toHaveLength(8));
      for (const release of releases.splice(0)) release();
      await Promise.all(reads);
    }
  });

  it('lists the nodes whose heart beats', async () => {
    const { node, linkedNode } = await deploymentOn(postgres);
    const [a, leaving, cut] = [await node(), await node(), await linkedNode(QUICK)];
    const listed = async (scheme = 'http') =>
      (await a.admin.get(`/security/1.0/activenodes/${scheme}`).expect(200)).body.sort();
    await eventually(async () => expect(await listed()).toEqual([a.url, leaving.url, cut.url].sort()));
    expect(await listed('https')).toEqual([]);
    await leaving.stop();
    expect(await listed()).not.toContain(leaving.url);
    cut.link.silence();
    await eventually(async () => expect(await listed()).toEqual([a.url]));
    cut.link.reconnect();
    await eventually(async () => expect(await listed()).toContain(cut.url));
  });

  it('answers 503 when the database reports a full disk, changes nothing and goes on deciding', async () => {
    const { node, url } = await deploymentOn(postgres);
    const { admin, ask } = await node();
    await grant(admin, 'before').expect(204);
    await query(
      url,
      `CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';
       CREATE TRIGGER no_room BEFORE INSERT ON grantline.change_edits EXECUTE FUNCTION no_room()`,
    );
    expect((await admin.post(ACLS).send(v3Acl()).expect(503)).body.message).toMatch(/disk is full/);
    expect(await topicsOf(admin)).toEqual(['before']);
    expect(await query(url, 'SELECT resource_name FROM grantline.acls')).toEqual([{ resource_name: 'before' }]);
    expect(await ask('User:ann', 'Read', 'Topic', 'before')).toBe('ALLOWED');
  });

  it('commits durably where the database would not by default, and never acknowledges an undone transaction', async () => {
    const { store, url } = await deploymentOn(postgres);
    await query(url, 'ALTER ROLE CURRENT_USER SET synchronous_commit = off');
    const database = await open(store);
    onTestFinished(() => database.close());
    expect(await database.write((sql) => sql.all('SHOW synchronous_commit'))).toEqual([{ synchronous_commit: 'on' }]);
    await expect(database.write((sql) => sql.all('SELECT 1 / 0').catch(() => []))).rejects.toThrow(/was undone/);
  });

  it('says in one line why a database cannot be used, without its password', async () => {
    const wrong = postgres.url.replace(DATABASE_PASSWORD, `${DATABASE_PASSWORD}-wrong`);
    await query(postgres.url, "CREATE DATABASE latin ENCODING 'LATIN1' TEMPLATE template0");
    const cases = [
      [wrong, /password authentication failed/],
      [`${postgres.url}-missing`, /does not exist/],
      [postgres.url.replace(/postgres$/, 'latin'), /encoding is LATIN1/],
      [postgres.url.replace(`:${postgres.port}/`, `:${await freePort()}/`), /ECONNREFUSED/],
      [`postgres://127.0.0.1:${postgres.port}/${DATABASE_PASSWORD}@127.0.0.1/x`, /percent-encoded/],
      [postgres.url.replace('postgres:', 'mysql:'), /use postgres:\/\//],
    ];
    for (const [url, reason] of cases) {
      const { code, stdout, stderr } = await cliOn({ settings: { 'database.url': url } }, 'backup', '-');
      expect([code, stdout, stderr.trim().split('\n')]).toEqual([2, '', [expect.stringMatching(reason)]]);
      expect(stderr).not.toContain(DATABASE_PASSWORD);
    }
  });
});
