import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { findAuditRecords } from '../../src/store/audit-events.js';
import { basic, clientOf, kafka, PASSWORD, signIn, startGrantline } from '../support/grantline.js';

const USERS = '/grantline/v1/users';
const ROLES = '/security/1.0/roleNames';
let grantline = null;
let admin = null;

beforeAll(async () => {
  grantline = await startGrantline({
    'super.users': 'User:root;Group:supers',
    'impersonation.super.users': 'User:proxy',
  });
  admin = grantline.admin;
});
afterAll(() => grantline.stop());

describe('local users', () => {
  it('are created, read, changed and deleted', async () => {
    await admin
      .put(`${USERS}/ann`)
      .send({ password: 'pä:ss', groups: ['b', 'a', 'b'] })
      .expect(201, { name: 'ann', groups: ['a', 'b'] });
    await admin
      .put(`${USERS}/ann`)
      .send({ groups: ['c'] })
      .expect(200);
    await admin.get(`${USERS}/ann`).expect(200, { name: 'ann', groups: ['c'] });
    const ann = clientOf(grantline.url, basic('ann', 'pä:ss'));
    await ann.get(ROLES).expect(200);
    await admin.delete(`${USERS}/ann`).expect(204);
    await admin.delete(`${USERS}/ann`).expect(404);
    await ann.get(ROLES).expect(401);
  });

  it('keep their tokens when the same password is put again, and lose them to a new one', async () => {
    const bob = await grantline.user('bob', ['staff']);
    await admin
      .put(`${USERS}/bob`)
      .send({ password: PASSWORD })
      .expect(200, { name: 'bob', groups: ['staff'] });
    await bob.get(ROLES).expect(200);
    await admin.put(`${USERS}/bob`).send({ password: 'another' }).expect(200);
    await bob.get(ROLES).expect(401);
  });

  it('are listed in pages', async () => {
    const { body: whole } = await admin.get(USERS).expect(200);
    const { body: first } = await admin.get(USERS).query({ limit: 1 });
    const { body: rest } = await admin.get(USERS).query({ cursor: first.next });
    expect(first.data).toEqual([{ name: 'admin', groups: [] }]);
    expect({ data: [...first.data, ...rest.data], next: rest.next }).toEqual(whole);
    await admin.get(USERS).query({ cursor: '!' }).expect(400);
    await admin.get(USERS).query({ limit: 1001 }).expect(400);
  });

  it('have their passwords stored only as scrypt hashes, which stay out of the log and the audit trail', async () => {
    await admin.put(`${USERS}/cy`).send({ password: 'a-telltale-password' }).expect(201);
    const { database } = grantline.server.context;
    const dump = async (table) => JSON.stringify(await database.read((sql) => sql.all(`SELECT * FROM ${table}`)));
    expect(await dump('local_users')).toContain('scrypt$32768$8$1$');
    expect(await dump('local_users')).not.toContain('telltale');
    const trail = JSON.stringify(await findAuditRecords(database, { limit: 1000 }));
    expect(trail).toContain('PutUser');
    expect((await dump('change_edits')) + trail).not.toMatch(/telltale|scrypt|PRIVATE KEY/);
  });

  it.each([
    ['new', {}, 'password is required'],
    ['new', { password: '' }, '1 to 1024 characters'],
    ['new', { password: 12345678 }, /^password must be a string$/],
    ['new', { password: PASSWORD, group: ['a'] }, 'Unrecognized field: group'],
    ['new', { password: PASSWORD, groups: ['Group:a'] }, 'without Group:'],
    ['User:new', { password: PASSWORD }, 'without User:'],
    ['*', { password: PASSWORD }, 'everyone'],
  ])('refuse %s with %j', async (name, body, text) => {
    expect((await admin.put(`${USERS}/${name}`).send(body).expect(400)).body.message).toMatch(text);
    await admin.get(`${USERS}/${name}`).expect(404);
  });

  it('always include admin', async () => {
    await admin.delete(`${USERS}/admin`).expect(409);
  });
});

describe('an admin of the home cluster', () => {
  let keeper = null;
  beforeAll(async () => {
    keeper = await grantline.user('keeper');
    await grantline.bind('User:keeper', 'UserAdmin');
    await grantline.user('engineer', ['supers']);
    await grantline.user('abroad');
    await grantline.bind('User:abroad', 'SystemAdmin', undefined, kafka('other'));
    await grantline.bind('Group:foreign', 'SystemAdmin', undefined, kafka('other'));
    await grantline.acl({ principal: 'Group:banned', permission: 'DENY' }, 'other');
    await grantline.user('restricted', ['banned']);
  });

  it('manages users whose rights end at the home cluster', async () => {
    await grantline.bind('Group:local', 'Operator');
    await keeper
      .put(`${USERS}/newcomer`)
      .send({ password: PASSWORD, groups: ['local'] })
      .expect(201);
    expect((await signIn(grantline.url, 'newcomer', PASSWORD)).token).toBeTruthy();
  });

  it.each([
    ['take over admin', 'admin', { password: 'taken' }],
    ['take over a member of a super group', 'engineer', { password: 'taken' }],
    ["create an account under a super user's name", 'root', { password: 'taken' }],
    ["create an account under an impersonator's name", 'proxy', { password: 'taken' }],
    ['join a super group', 'keeper', { groups: ['supers'] }],
    ['take over an admin of another cluster', 'abroad', { password: 'taken' }],
    ['join a group with rights in another cluster', 'keeper', { groups: ['foreign'] }],
    ['lift a DENY in another cluster', 'restricted', { groups: [] }],
  ])('cannot %s', async (_, name, body) => {
    await keeper.put(`${USERS}/${name}`).send(body).expect(403);
  });

  it('cannot take a name that the audit trail leaves out, unless it may configure the trail', async () => {
    const path = '/security/1.0/audit/config';
    const { body: config } = await admin.get(path).expect(200);
    await admin
      .put(path)
      .send({ ...config, excluded_principals: ['User:unheard'] })
      .expect(200);
    await keeper.put(`${USERS}/unheard`).send({ password: PASSWORD }).expect(403);
    await grantline.bind('User:keeper', 'AuditAdmin');
    await keeper.put(`${USERS}/unheard`).send({ password: PASSWORD }).expect(201);
  });

  it('cannot delete a super user', async () => {
    await keeper.delete(`${USERS}/engineer`).expect(403);
  });
});
