import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { AuditShippingStore } from '../../src/store/audit/shipping.js';
import { insertAuditRecords } from '../../src/store/audit-events.js';
import { backUp, checkBackup, restore } from '../../src/store/backup.js';
import { readBackup } from '../../src/store/backup-file.js';
import { applyMigrations, migrate, migrationsOf, readApplied } from '../../src/store/migrate.js';
import { Connection } from '../../src/store/postgres-connection.js';
import { SyncStore } from '../../src/store/syncs.js';
import { decisionRecord } from '../audit/records.js';
import { clientOf, PASSWORD, signIn, startGrantline } from '../support/grantline.js';
import { temporaryFolder } from '../support/real.js';
import { emptyFolder, emptyStore } from '../support/store.js';
import { acl, show } from '../sync/memory.js';
import { cliOn, grant, open, topicsOf } from './support.js';

const TOPICS = ['Orders', 'line\nbreak\u2028😀', 'orders'];
const folder = temporaryFolder('backups');
const file = join(folder, 'backup.jsonl');
let source = null;
let grantline = null;
let text = '';

async function temporary(make = emptyStore) {
  const store = await make();
  onTestFinished(() => store.remove());
  return store;
}

async function opened(make = emptyStore) {
  const database = await open(await temporary(make));
  onTestFinished(() => database.close());
  return database;
}

/** In small pieces, so that lines and characters are split between them. */
function entriesOf(content) {
  const bytes = Buffer.from(content);
  const pieces = Array.from({ length: Math.ceil(bytes.length / 61) }, (_, i) => bytes.subarray(i * 61, i * 61 + 61));
  return readBackup(Readable.from(pieces));
}

async function textOf(database, meanwhile?) {
  let written = '';
  await backUp(database, async (piece) => {
    if (written === '') await meanwhile?.();
    written += piece;
  });
  return written;
}

/** Without the time and the checksum, and in an order that does not depend on the store. */
const contentOf = (backup) => backup.split('\n').slice(1, -2).sort();

/** An edited backup with a checksum that fits. */
function resealed(edit) {
  const body = edit(text.slice(0, text.lastIndexOf('{"sha256"')));
  return `${body}${JSON.stringify({ sha256: createHash('sha256').update(body).digest('hex') })}\n`;
}

beforeAll(async () => {
  source = await emptyStore();
  grantline = await startGrantline({}, { store: source });
  await grantline.user('ann');
  await grant(grantline.admin, ...TOPICS).expect(204);
  expect(await cliOn(source, 'backup', file)).toMatchObject({ code: 0, stdout: expect.stringMatching(/revision \d/) });
  text = readFileSync(file, 'utf8');
});
afterAll(async () => {
  await grantline.stop();
  await source.remove();
  rmSync(folder, { recursive: true });
});

describe('grantline backup', () => {
  it('writes a file for its owner alone, and never over another', async () => {
    expect([readdirSync(folder), statSync(file).mode & 0o777]).toEqual([['backup.jsonl'], 0o600]);
    expect(await cliOn(source, 'backup', file)).toMatchObject({ code: 2, stderr: expect.stringMatching(/exists/) });
  });

  it('writes to standard output', async () => {
    const { stdout } = await cliOn(source, 'backup', '-');
    expect((await checkBackup(entriesOf(stdout))).revision).toBe(grantline.server.context.live.revision);
  });

  it('refuses a store without data, and leaves no file', async () => {
    const result = await cliOn(await temporary(), 'backup', join(folder, 'none'));
    expect(result).toMatchObject({ code: 2, stderr: expect.stringMatching(/data\.dir or database\.url/) });
    expect(readdirSync(folder)).toEqual(['backup.jsonl']);
  });

  it('holds only a few blocks of the audit trail at a time', async (context) => {
    const database = await opened();
    if (database.dialect !== 'postgres') context.skip('SQLite reads one row at a time');
    await migrate(database);
    await database.write(async (sql) => {
      for (let block = 0; block < 40; block++) await insertAuditRecords(sql, [decisionRecord({})]);
    });
    const queries = vi.spyOn(Connection.prototype, 'query');
    onTestFinished(() => queries.mockRestore());
    await textOf(database);
    const counts = queries.mock.settledResults.map(({ value }) => value.rows.filter((row) => row.bloom).length);
    expect(counts.filter(Boolean)).toEqual([16, 16, 8]);
  });

  it('copies one snapshot while changes go on', async () => {
    const { admin, server, stop } = await startGrantline();
    onTestFinished(stop);
    await grant(admin, ...Array.from({ length: 2000 }, (_, i) => `early-${i}`)).expect(204);
    const backup = await textOf(server.context.database, () => grant(admin, 'latecomer').expect(204));
    expect(await topicsOf(admin)).toContain('latecomer');
    expect(backup.includes('latecomer')).toBe(false);
  });
});

describe('grantline restore', () => {
  it('makes the shipper skip no audit event, when a batch was on its way meanwhile', async () => {
    const database = await opened();
    const shipping = new AuditShippingStore(database);
    const afterRestore = async (name) => {
      await restore(database, entriesOf(text), true);
      await shipping.begin();
      await database.write((sql) => insertAuditRecords(sql, [decisionRecord({ name })]));
      return (await shipping.eventsAfter(0, 1000)).at(-1);
    };
    const [sent, unsent] = [await afterRestore('sent'), await afterRestore('unsent')];
    await shipping.setLastShipped(sent);
    expect([unsent.id, (await shipping.read()).lastEventId]).toEqual([sent.id, 0]);
    await shipping.setLastShipped(unsent);
    expect((await shipping.read()).lastEventId).toBe(unsent.id);
  });

  it('forgets no ACL that a sync has pushed, before the backup or since', async () => {
    const database = await opened();
    const syncs = new SyncStore(database);
    const pushed = ['before', 'both', 'since'].map((topic) => `ALLOW User:ann Read Topic ${topic}`);
    await restore(database, entriesOf(text), false);
    const record = async (change) => syncs.record('main', await syncs.takeOver('main'), 'K', change);
    await record({ own: pushed.slice(0, 2).map(acl) });
    const backup = await textOf(database);
    const unanswered = { id: 'w', kind: 'create', time: 1, entries: [acl(pushed[2])] };
    await record({ disown: [acl(pushed[0])], own: [acl(pushed[2])], save: [unanswered] });
    await restore(database, entriesOf(backup), true);
    const { owned, writes } = await syncs.ledger('K');
    expect([[...owned.values()].map(show).sort(), writes]).toEqual([pushed, [unanswered]]);
  });

  it('is left for review to the syncs that there are, and not to one set up later', async () => {
    const database = await opened();
    const syncs = new SyncStore(database);
    await restore(database, entriesOf(text), false);
    await syncs.takeOver('main', ['second']);
    await syncs.endReview('main');
    const pending = await Promise.all(['main', 'second', 'later'].map((name) => syncs.restore(name)));
    expect(pending.map(Boolean)).toEqual([false, true, false]);
  });

  it('turns away the writes of a node that has lost the sync', async () => {
    const database = await opened();
    const syncs = new SyncStore(database);
    await restore(database, entriesOf(text), false);
    const [lost, change] = [await syncs.takeOver('main'), { own: [acl('ALLOW User:ann Read Topic a')] }];
    await syncs.takeOver('main');
    await expect(syncs.record('main', lost, 'K', change)).rejects.toThrow(/Another node/);
    expect((await syncs.ledger('K')).owned.size).toBe(0);
  });

  it('brings back rules, users, tokens and audit events, and takes further changes', async () => {
    const store = await temporary();
    expect(await cliOn(store, 'restore', file)).toMatchObject({ code: 0, stderr: '' });
    const { url, stop } = await startGrantline({}, { store });
    onTestFinished(stop);
    const admin = clientOf(url, grantline.admin.authorization);
    expect(await topicsOf(admin)).toEqual(TOPICS);
    await signIn(url, 'ann', PASSWORD);
    expect((await admin.get('/grantline/v1/audit/events').expect(200)).text).toContain('Orders');
    await grant(admin, 'more').expect(204);
  });

  it('moves everything to SQLite and back', async () => {
    const [sqlite, back] = [await opened(emptyFolder), await opened()];
    await restore(sqlite, entriesOf(text), false);
    await restore(back, entriesOf(await textOf(sqlite)), false);
    expect(contentOf(await textOf(sqlite))).toEqual(contentOf(text));
    expect(contentOf(await textOf(back))).toEqual(contentOf(text));
  });

  it('never hands out the id of a removed audit event again', async () => {
    const database = await opened();
    const edit = (body) => body.replace(/("table":"audit_events".*"lastId":)\d+/, '$1 5000');
    await restore(database, entriesOf(resealed(edit)), false);
    const insert = `INSERT INTO audit_events (time, topic, kind, category, outcome, caller, principal, resource, event)
      VALUES (0, '', '', '', '', '', '', '', '') RETURNING id`;
    expect(await database.write((sql) => sql.all(insert))).toEqual([{ id: 5001 }]);
  });

  it('replaces what a store holds only when told to', async () => {
    const store = await temporary();
    const earlier = await startGrantline({}, { store });
    await grant(earlier.admin, 'earlier').expect(204);
    await earlier.stop();
    expect(await cliOn(store, 'restore', file)).toMatchObject({ code: 2, stderr: expect.stringMatching(/--replace/) });
    expect(await cliOn(store, 'restore', '--replace', file)).toMatchObject({ code: 0 });
    const { admin, stop } = await startGrantline({}, { store });
    onTestFinished(stop);
    expect(await topicsOf(admin)).toEqual(TOPICS);
  });

  it('touches no store with --check, nor for a bad file', async () => {
    const unused = { settings: { 'data.dir': join(folder, 'unused') } };
    const cut = join((await temporary(emptyFolder)).settings['data.dir'], 'cut');
    writeFileSync(cut, text.slice(0, -100));
    expect(await cliOn(unused, 'restore', '--check', file)).toMatchObject({ code: 0 });
    expect(await cliOn(unused, 'restore', cut)).toMatchObject({ code: 2, stderr: expect.stringMatching(/cut short/) });
    expect(existsSync(unused.settings['data.dir'])).toBe(false);
  });

  it('migrates the backup of an earlier schema', async () => {
    const [old, database] = [await opened(), await opened()];
    await old.write(async (sql) => {
      await applyMigrations(sql, old.dialect, [1, 2]);
      await sql.run("INSERT INTO clusters VALUES ('id', '{}')");
    });
    await restore(database, entriesOf(await textOf(old)), false);
    expect(await database.read(readApplied)).toEqual([...migrationsOf(database.dialect).keys()]);
    expect(await database.read((sql) => sql.all('SELECT id FROM clusters'))).toEqual([{ id: 'id' }]);
  });

  it.each([
    ['a byte-order mark and CRLF', () => `\uFEFF${text.replaceAll('\n', '\r\n')}\r\n`],
    ['UTF-16', () => Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['no last newline', () => text.trimEnd()],
  ])('reads a backup with %s', async (_, content) => {
    expect(await checkBackup(entriesOf(content()))).toEqual(await checkBackup(entriesOf(text)));
  });

  it.each([
    ['no content', () => '', /empty/],
    ['other content', () => 'principal,role\n', /not one that `grantline backup` wrote/],
    ['compression', () => gzipSync(text), /gunzip/],
    ['a later format', () => text.replace('"version":1', '"version":2'), /format 2; restore it with a newer/],
    ['a later schema', () => resealed((body) => body.replace('"migrations":[', '$&999,')), /migration 999/],
    ['half a last line', () => text.slice(0, -20), /cut short/],
    ['no checksum', () => text.slice(0, text.lastIndexOf('{')), /before its checksum/],
    ['an edit', () => text.replace('User:ann', 'User:eve'), /does not match its checksum/],
    ['a second backup after it', () => text + text, /goes on after its checksum/],
  ])('refuses a file with %s', async (_, content, message) => {
    await expect(checkBackup(entriesOf(content()))).rejects.toThrow(message);
  });

  it('changes nothing when a backup turns out bad on the way', async () => {
    const database = await opened();
    await restore(database, entriesOf(text), false);
    const bad = [
      [text.slice(0, text.lastIndexOf('{')).replaceAll('User:ann', 'User:eve'), /cut short/],
      [resealed((body) => body.replace('"table":"clusters"', '"table":"a; DROP TABLE acls"')), /does not fit/],
      [resealed((body) => body.replace('"resource_name"', '"name"')), /does not fit/],
      [resealed((body) => body.replace(/\{"table":"custom_roles".*\n/, '')), /lacks the tables custom_roles/],
      [resealed((body) => body.replace(/\n\[[^\n]*/, '$&$&')), /unique/i],
    ];
    for (const [content, message] of bad)
      await expect(restore(database, entriesOf(content), true)).rejects.toThrow(message);
    expect(contentOf(await textOf(database))).toEqual(contentOf(text));
  });
});
