import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { signIn, startGrantline } from '../support/grantline.js';
import { eventually } from '../support/real.js';
import { attempt, fileWith, startedFor, storeOf } from './support.js';

const settingsFor = (content) => ({ 'user.store': 'FILE', 'user.store.file.path': fileWith(content) });
const hex = (algorithm) => createHash(algorithm).update('sésame').digest('hex');
const USERS = '# Users\n\nbob: other\nzoë: sésame\n';

describe('a file of users', () => {
  test.each([
    ['UTF-8', USERS],
    ['a BOM, CRLF and trailing spaces', `\ufeff${USERS.replaceAll('\n', ' \r\n')}`],
    ['UTF-16', Buffer.from(`\ufeff${USERS}`, 'utf16le')],
    ['ISO-8859-1', Buffer.from(USERS, 'latin1')],
    ['no space', 'zoë:sésame'],
    ['an equals sign', 'zoë = sésame'],
    ...['MD5', 'SHA256', 'SHA384', 'SHA512'].map((algorithm) => [algorithm, `zoë:${algorithm}:${hex(algorithm)}`]),
  ])('is read with %s', async (_, content) => {
    const store = await storeOf(settingsFor(content));
    expect(await store.verifyPassword('zoë', 'sésame')).toBe('zoë');
    for (const [name, password] of [
      ['zoë', 'other'],
      ['zoë', `SHA256:${hex('SHA256')}`],
      ['Zoë', 'sésame'],
    ]) {
      expect(await store.verifyPassword(name, password)).toBeUndefined();
    }
  });

  test.each([
    ['ann: hunter2\nbob\n', 'line 2: there is no password'],
    ['ann: hunter2\nann: hunter2', 'line 2: "ann" is there twice'],
    ['ann: hunter2,admin', 'line 1: a comma'],
    ['ann: CRYPT:hunter2', 'CRYPT: form cannot be read'],
    ['ann: SHA256:hunter2', 'SHA256: form cannot be read'],
    ['ann lee: hunter2', 'line 1: the name may hold a space'],
    ['*: hunter2', 'line 1: the name * means everybody'],
  ])('%j stops the start, without showing a password', async (content, message) => {
    const error = await storeOf(settingsFor(content)).catch((thrown) => thrown);
    expect(error.message).toContain(message);
    expect(error.message).not.toContain('hunter2');
  });

  test('an edit is picked up, a broken one is not, and a removed user loses their token', async () => {
    const settings = { ...settingsFor('ann: one\nbob: two'), 'user.store.file.refresh.interval': 1 };
    const app = await startedFor(startGrantline(settings));
    const ann = await signIn(app.url, 'ann', 'one');
    expect([await attempt(app, 'ann', 'two'), await attempt(app, 'cy', 'three')]).toEqual([401, 401]);

    writeFileSync(settings['user.store.file.path'], 'bob');
    await eventually(() => expect(JSON.stringify(app.logs)).toContain('the last good copy stays in use'));
    await ann.get('/security/1.0/roleNames').expect(200);

    writeFileSync(settings['user.store.file.path'], 'cy: three');
    await eventually(() => ann.get('/security/1.0/roleNames').expect(401));
    expect(await attempt(app, 'cy', 'three')).toBe(200);
  });
});
