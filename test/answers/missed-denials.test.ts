import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { HOME, startGrantline } from '../support/grantline.js';
import { add, allow, call, deny, on } from './support.js';

const APP = 'User:CN=app,OU=eng,O=Acme';

let grantline = null;
beforeAll(async () => {
  grantline = await startGrantline();
  await add(grantline, allow('User:*', 'Read', 'Topic:open…'));
});
afterAll(() => grantline.stop());

async function check(principal, topic, client = grantline.admin) {
  const question = { principal, scope: HOME, operation: 'Read', resources: [on(`Topic:${topic}`)] };
  return (await call(client, 'access:explain', question)).needs[0].checks[0];
}

describe('near misses', () => {
  let count = 0;

  it.each([
    [APP, 'User:CN=app, OU=eng, O=Acme', true],
    [APP, 'User:O = Acme, OU = eng, CN = app', true],
    [APP, 'User:CN=app', true],
    [APP, 'User:app', true],
    ['User:app', APP, true],
    ['User:CN=a,O=Acme\\, Inc.,ST=Bern', 'User:CN=a, O="Acme, Inc.", S=Bern', true],
    ['User:ann', 'user:Ann', true],
    [APP, 'User:CN=app,OU=ops,O=Acme', false],
    [APP, 'User:CN=apps', false],
    [APP, 'User:OU=eng', false],
    [APP, 'Group:app', false],
  ])('for %s, a grant and a DENY for %s are near: %s', async (asked, named, isNear) => {
    const [open, shut] = [`open-${++count}`, `shut-${count}`];
    const [denial, grant] = [deny(named, 'Read', `Topic:${open}.`), allow(named, 'Read', `Topic:${shut}.`)];
    await add(grantline, denial, grant);
    const near = (acl) => (isNear ? [{ miss: 'principal', rule: { acl } }] : []);
    expect(await check(asked, `${open}.`)).toMatchObject({ allowed: true, nearMisses: near(denial) });
    expect(await check(asked, `${shut}.`)).toMatchObject({ allowed: false, nearMisses: near(grant) });
  });

  it.each([
    [['glob'], 'Read', 'Topic:open-e*'],
    [['case'], 'All', 'Topic:Open-EU'],
    [['host'], 'Read', 'Topic:open-eu', 'db.example.com'],
    [[], 'Read', 'Topic:open-eu', '10.0.0.1'],
    [[], 'Read', 'Topic:open'],
    [[], 'Write', 'Topic:open-eu'],
  ])('beside an allowed answer are %j for a DENY of %s on %s', async (misses, operation, resource, host?) => {
    const principal = `User:u${++count}`;
    await add(grantline, deny(principal, operation, resource, host));
    expect((await check(principal, 'open-eu')).nearMisses.map(({ miss }) => miss)).toEqual(misses);
  });

  it("keep somebody else's DENY from one who may not read it", async () => {
    const eve = await grantline.user('eve');
    await add(grantline, deny('User:CN=eve,O=Acme', 'Read', 'Topic:open-eve'));
    expect((await check('User:eve', 'open-eve')).nearMisses).toHaveLength(1);
    expect((await check('User:eve', 'open-eve', eve)).nearMisses).toEqual([]);
  });
});
