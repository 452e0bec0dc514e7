import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { MembershipCopy } from '../../src/identity/membership-copy.js';
import { clientOf, HOME, kafka, PASSWORD, startGrantline } from '../support/grantline.js';
import { add, allow, call, deny, on } from './support.js';

describe("the DENYs of a disabled user's groups", () => {
  let grantline = null;
  let bob = null;
  const barred = deny('Group:barred', 'All', 'Topic:secret');

  beforeAll(async () => {
    grantline = await startGrantline({ 'impersonation.super.users': 'User:admin' });
    const copy = new MembershipCopy();
    copy.denyOnly.add('bob', ['barred']);
    copy.denyOnly.add('cy', ['abroad']);
    grantline.server.context.accounts.userStore = { memberships: () => copy };
    await add(grantline, allow('User:*', 'Read', 'Topic:*'), barred, allow('Group:barred', 'Write', 'Topic:theirs'));
    const { body } = await grantline.admin
      .post('/security/1.0/impersonate')
      .send({ targetPrincipalType: 'User', targetPrincipalName: 'bob' })
      .expect(200);
    bob = clientOf(grantline.url, `Bearer ${body.auth_token}`);
  });
  afterAll(() => grantline.stop());

  it('make an exception to everyone in who-can', async () => {
    expect(await grantline.ask('User:bob', 'Read', 'Topic', 'secret')).toBe('DENIED');
    const question = { scope: HOME, operation: 'Read', resource: on('Topic:secret') };
    const { denied } = await call(grantline.admin, 'access:who-can', question);
    expect(denied.map(({ principal }) => principal)).toEqual(['Group:barred', 'User:bob']);
  });

  it("are shown to that user, unlike the groups' ALLOWs", async () => {
    const check = async (operation, resource) => {
      const question = { principal: 'User:bob', scope: HOME, operation, resources: [on(resource)] };
      return (await call(bob, 'access:explain', question)).needs[0].checks[0];
    };
    expect((await check('Read', 'Topic:secret')).path).toMatchObject({ reason: 'acl', via: 'Group:barred' });
    expect(JSON.stringify(await check('Write', 'Topic:theirs'))).not.toContain('barred');
  });

  it('are subtracted from access, and from what a UI is told that the user may do', async () => {
    const { data } = await call(bob, 'access:list', { principal: 'User:bob', resourceType: 'Topic' });
    expect(data).toMatchObject([{ access: { exceptPatterns: [on('Topic:secret')] } }]);
    await add(grantline, allow('User:bob', 'Create', 'Topic:secret'));
    await bob
      .post('/security/1.0/lookup/principal/User:bob/resource/Topic/operation/Create')
      .send(HOME)
      .expect(200, { result: 'NONE', resourcePatterns: [] });
  });

  it('are not lifted in another cluster by a home admin who makes a local account of that name', async () => {
    await add(grantline, { ...deny('Group:abroad', 'All', 'Topic:*'), scope: kafka('other') });
    const keeper = await grantline.user('keeper');
    await grantline.bind('User:keeper', 'UserAdmin');
    await keeper.put('/grantline/v1/users/cy').send({ password: PASSWORD }).expect(403);
  });
});
