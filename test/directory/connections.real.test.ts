import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { createAuthority } from '../support/certificates.js';
import { elapse, HOUR } from '../support/clock.js';
import { environmentOf, HOME, PASSWORD, signIn, startGrantline } from '../support/grantline.js';
import { obtainOpenLdap, READER, USERS } from '../support/openldap.js';
import { cli } from '../support/process.js';
import { eventually, freePort } from '../support/real.js';
import { attempt, groupsOf, startedFor, storeOf } from './support.js';

const openLdap = await obtainOpenLdap();
const PEOPLE = { users: ['ann', 'bob', 'cy'], groups: { payments: ['ann'] } };
const UNAVAILABLE = { kind: 'unavailable' };
const STARTTLS = { 'ldap.security.protocol': 'STARTTLS' };

describe.skipIf(!openLdap)('connections to OpenLDAP', () => {
  const authority = createAuthority();
  const trust = { 'ldap.ssl.truststore.location': authority.certPath };
  const { certPath, keyPath } = authority.server(['127.0.0.1']);
  const tls = { certificate: certPath, key: keyPath };
  let directory: Awaited<ReturnType<typeof openLdap.start>>;

  beforeAll(async () => {
    directory = await openLdap.start({ ...PEOPLE, tls });
  });
  afterAll(() => directory?.remove());

  const secured = {
    StartTLS: ({ settings }) => ({ ...settings, ...trust, ...STARTTLS }),
    LDAPS: ({ settings, secureUrl }) => ({ ...settings, ...trust, 'ldap.url': secureUrl }),
    'protocol SSL': ({ settings, secureUrl }) => ({
      ...settings,
      ...trust,
      'ldap.url': secureUrl.replace('ldaps', 'ldap'),
      'ldap.security.protocol': 'ssl',
    }),
  };

  test.each(Object.keys(secured))('%s protects every bind, also after the server comes back', async (way) => {
    const store = await storeOf(secured[way](directory));
    expect(await store.verifyPassword('ann', PASSWORD)).toBe('ann');
    await directory.restart();
    expect(await store.verifyPassword('ann', PASSWORD)).toBe('ann');
    await eventually(() => expect(directory.log()).toMatch(/BIND dn="uid=ann.* ssf=[1-9]/));
    expect(directory.log()).not.toMatch(/BIND dn="(uid=ann|cn=reader).* ssf=0/);
  });

  test.each(['StartTLS', 'LDAPS'])(
    '%s refuses an unknown authority and a certificate for another host',
    async (way) => {
      const settings = secured[way](directory);
      await directory.restart();
      for (const [change, advice] of [
        [{ 'ldap.ssl.truststore.location': undefined }, 'ldap.ssl.truststore.location'],
        [{ 'ldap.url': settings['ldap.url'].replace('127.0.0.1', 'localhost') }, 'the certificate must name'],
      ]) {
        const store = await storeOf({ ...settings, ...(change as object) });
        await expect(store.verifyPassword('ann', PASSWORD)).rejects.toMatchObject(UNAVAILABLE);
        expect(store.logged()).toContain(advice);
      }
      expect(directory.log()).not.toContain(READER.dn);
    },
  );

  test.each(['StartTLS', 'LDAPS'])(
    '%s trusts what the store lists even without its root, and nothing else',
    async (way) => {
      const trusting = (path) => storeOf({ ...secured[way](directory), 'ldap.ssl.truststore.location': path });
      expect(await (await trusting(certPath)).verifyPassword('ann', PASSWORD)).toBe('ann');
      const sibling = await trusting(authority.server(['127.0.0.1']).certPath);
      await expect(sibling.verifyPassword('ann', PASSWORD)).rejects.toMatchObject(UNAVAILABLE);
    },
  );

  test('a server without StartTLS never gets a password', async () => {
    const plain = await startedFor(openLdap.start(PEOPLE));
    const store = await storeOf(secured.StartTLS(plain));
    await expect(store.verifyPassword('ann', PASSWORD)).rejects.toMatchObject(UNAVAILABLE);
    await eventually(() => expect(plain.log()).toContain('EXT oid='));
    expect(plain.log()).not.toMatch(/BIND dn="(uid=ann|cn=reader)/);
  });

  test('a client certificate is shown to a server that demands one', async () => {
    const global = [`TLSCACertificateFile ${authority.certPath}`, 'TLSVerifyClient demand'];
    const settings = secured.LDAPS(await startedFor(openLdap.start({ ...PEOPLE, tls, global })));
    await expect((await storeOf(settings)).verifyPassword('ann', PASSWORD)).rejects.toMatchObject(UNAVAILABLE);
    const store = await storeOf({
      ...settings,
      'ldap.ssl.keystore.location': authority.client('CN=grantline').pemPath,
    });
    expect(await store.verifyPassword('ann', PASSWORD)).toBe('ann');
  });

  test.each(['plain', 'StartTLS'])('%s: a dead and a silent server are passed over, once', async (way) => {
    const silent = await startedFor(openLdap.start({ tls }));
    await silent.silence();
    const store = await storeOf({
      ...(secured[way]?.(directory) ?? directory.settings),
      'ldap.url': `ldap://127.0.0.1:${await freePort()} ${silent.url} ${directory.url}`,
      'ldap.connect.timeout.ms': 2000,
      'ldap.read.timeout.ms': 2000,
    });
    expect(await store.verifyPassword('ann', PASSWORD)).toBe('ann');
    expect(groupsOf(store, 'ann')).toEqual(['payments']);
    expect(store.logged().match(/ECONNREFUSED.*no answer within 2000 ms/g)).toHaveLength(1);
  });

  test('stopping does not wait for a silent server', async () => {
    const silent = await startedFor(openLdap.start(PEOPLE));
    const store = await storeOf({ ...silent.settings, 'ldap.read.timeout.ms': 3_600_000 });
    await silent.silence();
    const refused = expect(store.verifyPassword('ann', PASSWORD)).rejects.toMatchObject(UNAVAILABLE);
    await store.stop();
    await refused;
  });

  test('stopped mid-run: the last copy serves until its limit, then 503, until the directory is back', async () => {
    const own = await startedFor(openLdap.start(PEOPLE));
    const app = await startedFor(startGrantline({ ...own.settings, 'ldap.retry.timeout.ms': 6000 }));
    await app.acl({ principal: 'User:*' });
    await app.acl({ principal: 'Group:payments', permission: 'DENY' });
    const ann = await signIn(app.url, 'ann', PASSWORD);
    const actions = [{ scope: HOME, resourceType: 'Topic', resourceName: 'orders', operation: 'Read' }];
    const ask = (client) => client.put('/security/1.0/authorize').send({ userPrincipal: 'User:ann', actions });

    await own.stop();
    await ask(ann).expect(200, ['DENIED']);
    expect(await attempt(app, 'bob')).toBe(503);
    await eventually(() => ask(ann).expect(503));
    await ask(app.admin).expect(503);
    await app.acl({ principal: 'User:bob', permission: 'DENY' });
    await app.bind('Group:payments', 'Operator');

    await own.restart();
    await eventually(() => ask(ann).expect(200, ['DENIED']));
    expect(await attempt(app, 'bob')).toBe(200);
    expect(JSON.stringify(app.logs)).not.toMatch(new RegExp(`${PASSWORD}|${READER.password}`));
  });

  test("a wrong password of the searching account is 503, not the user's 401", async () => {
    const app = await startedFor(startGrantline({ ...directory.settings, 'ldap.bind.password': 'wrong' }));
    expect(await attempt(app, 'ann')).toBe(503);
    expect(JSON.stringify(app.logs)).toContain('ldap.bind.password');
  });

  test('a refused password is not sent again for minutes, by refreshes or by sign-ins', async () => {
    const own = await startedFor(openLdap.start(PEOPLE));
    const store = await storeOf({ ...own.settings, 'ldap.retry.backoff.max.ms': 10 });
    const signIns = () => Promise.allSettled(Array.from({ length: 5 }, () => store.verifyPassword('ann', PASSWORD)));
    async function refusalsSoFar(marker) {
      await own.addUser(marker);
      await eventually(() => expect(own.log()).toContain(`ADD dn="uid=${marker}`));
      return own.log().match(/tag=97 err=49/g).length;
    }
    await own.modify(READER.dn, 'replace', 'userPassword', ['changed']);
    await eventually(() => expect(store.logged()).toContain('ldap.bind.password'));
    await signIns();
    expect(await refusalsSoFar('first')).toBe(1);

    elapse(6 * 60_000);
    await signIns();
    expect(await refusalsSoFar('second')).toBe(2);

    await own.modify(READER.dn, 'replace', 'userPassword', [READER.password]);
    elapse(HOUR);
    await eventually(async () => expect(await store.verifyPassword('ann', PASSWORD)).toBe('ann'));
  });

  describe('grantline check-ldap', () => {
    const check = (user, settings = {}) =>
      cli(['check-ldap', user], { env: environmentOf({ ...secured.StartTLS(directory), ...settings }) });

    test('walks through the four steps', async () => {
      const { code, stdout } = await check('ANN');
      expect(stdout.split('\n').filter((line) => line.startsWith('ok'))).toEqual([
        `ok     connect  ${directory.url} (StartTLS)`,
        `ok     bind     as ${READER.dn}`,
        `ok     search   uid=ann,${USERS} is User:ann`,
        'ok     groups   "payments" (read 3 users, 1 groups)',
      ]);
      expect(code).toBe(0);
    });

    test.each([
      ['connect', 'ldap.ssl.truststore.location', undefined],
      ['bind', 'ldap.bind.password', 'not-the-password'],
      ['search', 'ldap.user.search.base', `ou=missing,${USERS}`],
      ['search', 'ldap.user.name.attribute', 'sAMAccountName'],
      ['groups', 'ldap.group.search.base', `ou=missing,${USERS}`],
      ['groups', 'ldap.group.object.class', 'posixGroup'],
    ])('fails at %s and names %s', async (step, key, value) => {
      const { code, stdout } = await check('ann', { [key]: value });
      expect(stdout).toMatch(new RegExp(`^FAILED ${step} .*Look at .*${key}`, 'm'));
      expect(stdout).not.toContain('-password');
      expect(code).toBe(1);
    });

    test('says so when no directory is set', async () => {
      expect(await cli(['check-ldap', 'ann'])).toMatchObject({ code: 2, stderr: expect.stringContaining('ldap.url') });
    });
  });
});
