import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { HOME, startGrantline } from '../support/grantline.js';
import { cli } from '../support/process.js';
import { add, allow, bind, call, deny, on, paged, rulesOf } from './support.js';

let grantline = null;
beforeAll(async () => {
  grantline = await startGrantline();
  await grantline.user('ann', ['payments']);
  await grantline.user('bob', ['payments', 'interns']);
  await add(
    grantline,
    bind('Group:payments', 'DeveloperRead', 'Topic:pay-…'),
    deny('Group:interns', 'Read', 'Topic:pay-cards'),
    allow('User:*', 'Read', 'Topic:public'),
    deny('User:bob', 'All', 'Topic:public'),
    allow('User:ann', 'Read', 'Group:billing\u001b[2J', '10.0.0.1'),
  );
});
afterAll(() => grantline.stop());

describe('rules:preview', () => {
  const preview = (change) => call(grantline.admin, 'rules:preview', change);
  const brief = ({ principal, access }) => `${principal} ${access.operations} -${access.exceptPatterns.length}`;

  it('expands groups, counts DENYs and changes nothing', async () => {
    const { revision } = grantline.server.context.live;
    const answer = await preview({ remove: rulesOf(bind('Group:payments', 'DeveloperRead', 'Topic:pay-…')) });
    expect(answer).toMatchObject({ revision, counts: { removed: 1 }, gains: [], omissions: [] });
    expect(answer.losses.map(brief)).toEqual([
      'Group:payments Read,Describe -0',
      'User:ann Read,Describe -0',
      'User:bob Read -1',
      'User:bob Describe -0',
    ]);
    expect(answer.losses[1].via).toEqual(['Group:payments']);
    expect(await grantline.ask('User:ann', 'Read', 'Topic', 'pay-eu')).toBe('ALLOWED');
  });

  it('says everyone as such', async () => {
    const { losses } = await preview({ remove: rulesOf(allow('User:*', 'Read', 'Topic:public')) });
    expect(losses).toMatchObject([{ principal: 'User:*', exceptPrincipals: ['User:bob'] }]);
  });

  it('says where it stops', async () => {
    const acls = Array.from({ length: 10_001 }, (_, n) => allow('User:ann', 'Read', `Topic:t${n}`));
    const { counts, edits, gains, omissions } = await preview({ add: { acls } });
    expect([counts.added, edits.length, gains.length]).toEqual([10_001, 10_000, 1000]);
    expect(omissions).toEqual([expect.stringContaining('10001 edits'), expect.stringContaining('1000 gains')]);
  });
});

describe('access:who-can', () => {
  it("follows a local user's groups as they change", async () => {
    const question = { scope: HOME, operation: 'Read', resource: on('Topic:pay-eu') };
    const listsCy = async () =>
      (await call(grantline.admin, 'access:who-can', question)).data.some(({ principal }) => principal === 'User:cy');
    await grantline.user('cy', ['payments']);
    expect(await listsCy()).toBe(true);
    await grantline.admin.put('/grantline/v1/users/cy').send({ groups: [] }).expect(200);
    expect(await listsCy()).toBe(false);
    expect(new Set(grantline.server.context.live.current().localGroups.membersOf('payments'))).toEqual(
      new Set(['ann', 'bob']),
    );
  });
});

describe('access:map', () => {
  const map = (filter, query = '') => call(grantline.admin, `access:map${query}`, { scope: HOME, ...filter });

  it.each(['nameContains', 'principalContains'])('refuses a %s that is longer than any name', async (field) => {
    await call(grantline.admin, 'access:map', { scope: HOME, [field]: 'x'.repeat(4097) }, 400);
  });

  it('marks DENYs and hosts', async () => {
    const { columns, data } = await map({ nameContains: 'CARD', expandGroups: true, operation: 'READ' });
    expect(columns).toEqual([on('Topic:pay-cards')]);
    expect(data.map(({ principal, cells: [{ allowed, denied }] }) => `${principal} +${allowed} -${denied}`)).toEqual([
      'Group:interns + -Read',
      'Group:payments +Read -',
      'User:ann +Read -',
      'User:bob + -Read',
    ]);
    expect((await map({ resourceType: 'GROUP' })).data).toEqual([
      { principal: 'User:ann', cells: [{ column: 0, allowed: [], denied: [], dependsOnHost: true }] },
    ]);
  });

  it('pages both ways', async () => {
    const whole = await map({});
    expect(whole.data).toHaveLength(5);
    expect(await paged(grantline.admin, 'access:map', { scope: HOME }, 2)).toEqual(whole.data);
    const first = await map({}, '?columnLimit=3');
    const second = await map({}, `?columnLimit=3&columnCursor=${first.nextColumns}`);
    expect([[...first.columns, ...second.columns], second.nextColumns]).toEqual([whole.columns, null]);
  });
});

describe('the commands', () => {
  it.each([
    ['can User:ann READ TOPIC:pay-eu', 0, /^ALLOWED\n.*DeveloperRead.*through Group:payments/],
    ['can User:bob consume Topic:pay-cards Group:g', 1, /^DENIED\n.*DENY Group:interns.*lacks +Read on Group:g/s],
    ['can User:ann api:Produce Topic:t --host 10.0.0.7', 1, /\+ ALLOW User:ann Write on Topic:t from 10.0.0.7/],
    ['can User:ann Reed Topic:t', 2, /no operation "Reed"/],
    ['who-can Read Topic:public', 0, /everyone except User:bob/],
    ['who-can Read Topic:pay-cards --json', 0, /"principal": "User:ann"/],
    ['access User:ann', 0, /Group:billing\\u001b\[2J +10\.0\.0\.1.*DeveloperRead for Group:payments/s],
    ['lint', 1, /warning \(broad\).*1 warning\./s],
    ['lint --severity error', 0, /No findings/],
  ])('grantline %s', async (line, code, output) => {
    const env = { GRANTLINE_URL: grantline.url, GRANTLINE_TOKEN: grantline.admin.token };
    const result = await cli(line.split(' '), { env });
    expect(result.stdout + result.stderr).toMatch(output);
    expect(result.code).toBe(code);
  });
});
