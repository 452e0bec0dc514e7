import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { warningsOf } from '../../src/services/change-findings.js';
import { startGrantline } from '../support/grantline.js';
import { add, allow, bind, call, deny, paged, rulesOf } from './support.js';

const CLUSTER = 'Cluster:kafka-cluster';
const ann = (operation, resource, host?) => allow('User:ann', operation, resource, host);

describe('lint', () => {
  let grantline = null;
  beforeAll(async () => {
    grantline = await startGrantline();
    await grantline.user('ann', ['payments']);
    const allowedOperations = [{ resourceType: 'Topic', operations: ['AlterAccess'] }];
    await grantline.admin
      .put('/grantline/v1/roles/Gatekeeper')
      .send({ accessPolicy: { scopeType: 'Resource', allowedOperations } })
      .expect(201);
  });
  afterAll(() => grantline.stop());

  const CASES = [
    [['glob'], ann('Read', 'Topic:pay-*')],
    [['glob'], bind('User:ann', 'DeveloperRead', 'Group:pay*…')],
    [['glob'], allow('User:app-*', 'Read', 'Topic:t')],
    [['impossible-name'], ann('Read', 'Topic:orders ')],
    [['impossible-name'], ann('DescribeTokens', 'User:bob')],
    [['principal-type'], allow('user:ann', 'Read', 'Topic:t')],
    [['host'], ann('Read', 'Topic:t', 'db.example.com')],
    [['host'], deny('User:ann', 'Read', 'Topic:t', '::1')],
    [['operation'], ann('Write', 'Group:g')],
    [['shadowed'], ann('Read', 'Topic:pay-eu', '10.0.0.1'), deny('Group:payments', 'Read', 'Topic:pay…', '10.0.0.0/8')],
    [['shadowed'], bind('User:ann', 'DeveloperRead', 'Topic:pay-…'), deny('User:*', 'All', 'Topic:*')],
    [['redundant'], ann('Describe', 'Topic:pay-eu'), allow('Group:payments', 'Read', 'Topic:pay-…')],
    [
      ['redundant'],
      bind('User:ann', 'DeveloperRead', 'Topic:pay-eu'),
      bind('User:ann', 'ResourceOwner', 'Topic:pay-…'),
    ],
    [['unknown-principal'], bind('Group:Payments', 'DeveloperRead', 'Topic:t')],
    [['unknown-principal'], allow('User:anm', 'Read', 'Topic:t'), allow('User:anm', 'Read', 'Topic:u')],
    [['broad'], ann('Write', 'Topic:*')],
    [['broad'], allow('User:*', 'Read', 'Topic:t')],
    [['escalation'], ann('All', CLUSTER)],
    [['escalation'], ann('CreateTokens', 'User:User:bob')],
    [['escalation'], bind('User:ann', 'UserAdmin')],
    [['escalation'], bind('User:ann', 'ClusterAdmin')],
    [['escalation'], bind('User:ann', 'Gatekeeper', 'Topic:pay-…')],
    [['broad', 'escalation'], bind('User:ann', 'SystemAdmin')],
    [[], ann('Read', 'Topic:pay-…'), deny('User:ann', 'Read', 'Topic:pay-cards')],
    [[], ann('Read', 'Topic:t'), deny('User:ann', 'Read', 'Topic:t', '10.0.0.1')],
    [[], ann('Describe', 'Topic:*'), ann('Read', 'Group:g', '0:0:0:0:0:0:0:1'), ann('IdempotentWrite', CLUSTER)],
    [[], bind('User:ann', 'ResourceOwner', 'Topic:pay-…'), bind('Group:payments', 'SecurityAdmin')],
    [
      [],
      bind('User:ann', 'DeveloperRead', 'Topic:pay-eu'),
      bind('User:ann', 'DeveloperRead', 'Topic:pay-…', { expiresAt: '2999-01-01T00:00:00Z' }),
    ],
  ].map(([codes, ...rules]) => [codes, rulesOf(...rules)]);

  it.each(CASES)('finds %j alike when planned and when stored (case %#)', async (codes, rules) => {
    const { admin } = grantline;
    const { warnings } = await call(admin, 'rules:preview', { add: rules });
    await call(admin, 'rules:change', { add: rules });
    const { data } = await call(admin, 'rules:lint', {});
    await call(admin, 'rules:change', { remove: rules });
    expect(warnings.map(({ code }) => code)).toEqual(codes);
    expect(data).toEqual(warnings);
  });

  it('pages and filters, however long the names are', async () => {
    const long = `${'é'.repeat(4000)}*`;
    const rules = ['User:ann', 'User:an', 'user:ann'].flatMap((principal) =>
      ['Topic:a*', `Group:${long}`, `Group:${long}*`].map((resource) => allow(principal, 'Alter', resource, 'host')),
    );
    await add(grantline, ...rules);
    const { admin } = grantline;
    const { data } = await call(admin, 'rules:lint', {});
    expect(data).toHaveLength(28);
    expect(await paged(admin, 'rules:lint', {}, 2)).toEqual(data);
    expect(await paged(admin, 'rules:lint', { severity: 'warning' }, 20)).toHaveLength(27);
    expect(await paged(admin, 'rules:lint', { code: 'glob', principal: 'User:an' }, 2)).toHaveLength(3);
    await call(admin, 'rules:change', { remove: rulesOf(...rules) });
  });

  it('warns of a committed change, without the notes', async () => {
    const { context } = grantline.server;
    const committed = new Promise((resolve) => context.live.onChange(resolve));
    await add(grantline, allow('User:unknown', 'Read', 'Topic:pay-*'));
    const admin = { principal: 'User:admin', groups: new Set() };
    expect(warningsOf(context, admin, await committed).map(({ code }) => code)).toEqual(['glob']);
  });
});
