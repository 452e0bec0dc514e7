import pg from 'pg';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { obtainPostgres } from '../support/postgres.js';
import { eventually } from '../support/real.js';
import { query } from '../support/store.js';
import { deploymentOn } from './support.js';
import { expectWritable, expectWriteFailure } from './write-failure.js';

const postgres = await obtainPostgres();
afterAll(() => postgres?.stop());

const SETTINGS = { 'database.timeout.ms': 2000, 'database.max.staleness.ms': 120_000 };

describe.skipIf(!postgres)('an idle node on PostgreSQL that cannot write says so, and takes it back', () => {
  it('when the database is read-only, while it goes on deciding', async () => {
    const { url, linkedNode } = await deploymentOn(postgres);
    const node = await linkedNode(SETTINGS);
    await query(url, 'ALTER ROLE CURRENT_USER SET default_transaction_read_only = on');
    node.link.hangUp();
    await expectWriteFailure(node, 'read-only');
    expect(await node.ask('User:admin', 'Read', 'Topic', 'orders')).toBe('ALLOWED');
    await query(url, 'BEGIN READ WRITE; ALTER ROLE CURRENT_USER RESET ALL; COMMIT');
    node.link.hangUp();
    await expectWritable(node);
  });

  it('when another program holds a lock', async () => {
    const { url, node: start } = await deploymentOn(postgres);
    const node = await start(SETTINGS);
    const other = new pg.Client(url);
    await other.connect();
    onTestFinished(() => other.end());
    await other.query('BEGIN; LOCK grantline.heartbeats IN SHARE MODE');
    await expectWriteFailure(node, 'locked');
    await other.query('ROLLBACK');
    await expectWritable(node);
  });

  it('when the database does not answer', async () => {
    const node = await (await deploymentOn(postgres)).linkedNode(SETTINGS);
    node.link.silence();
    await expectWriteFailure(node, 'unreachable');
    node.link.reconnect();
    await expectWritable(node);
  });

  it('when its role has lost a right', async () => {
    const { url, node: start } = await deploymentOn(postgres);
    const node = await start(SETTINGS);
    await query(url, 'REVOKE INSERT ON ALL TABLES IN SCHEMA grantline FROM CURRENT_USER');
    await expectWriteFailure(node, 'denied');
    await query(url, 'GRANT INSERT ON ALL TABLES IN SCHEMA grantline TO CURRENT_USER');
    await expectWritable(node);
  });

  it('when the database reports a full disk', async () => {
    const { url, node: start } = await deploymentOn(postgres);
    const node = await start(SETTINGS);
    await query(
      url,
      `CREATE FUNCTION grantline.no_room() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';
       CREATE TRIGGER no_room BEFORE INSERT ON grantline.heartbeats EXECUTE FUNCTION grantline.no_room()`,
    );
    await expectWriteFailure(node, 'disk-full');
    await query(url, 'DROP FUNCTION grantline.no_room CASCADE');
    await expectWritable(node);
    await node.admin.get('/security/1.0/activenodes/http').expect(200, [node.url]);
  });

  it('when another release has migrated the database', async () => {
    const { url, node: start } = await deploymentOn(postgres);
    const node = await start(SETTINGS);
    await query(url, 'INSERT INTO grantline.migrations VALUES (999)');
    await eventually(() => node.anonymous.get('/readyz').expect(503, /unable to write since .*: another release/));
    await query(url, 'DELETE FROM grantline.migrations WHERE version = 999');
    await expectWritable(node);
  });
});
