import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { allow, bind, deny, on } from '../answers/support.js';
import { causesOf, entry, startWithViews } from './views.js';

const ANN_READS = allow('User:ann', 'Read', 'Topic:orders');

let service = null;
let admin = null;

const causes = async (...question) => causesOf(await service.can(...question));

beforeEach(async () => {
  service = await startWithViews();
  admin = service.callerOf('admin');
});
afterEach(() => service.stop());

describe('an answer that denies', () => {
  it('says nothing of brokers that are in step, or without a sync', async () => {
    expect(await service.can('User:ann', 'Read', 'Topic:orders')).toBeUndefined();
    service.syncs({}, { status: { name: 'other', clusterId: 'other', state: 'failing' } });
    expect(await service.can('User:ann', 'Read', 'Topic:orders')).toBeUndefined();
    expect((await service.map(admin)).brokers).toBeUndefined();
  });

  it('tells of a held revocation in each of the four answers, also where the last rule is gone', async () => {
    service.syncs({ revocations: [entry('held', ANN_READS, 'it takes 30 of 30 ACLs')] });
    const notice = {
      sync: 'main',
      cause: 'held',
      next: 'grantline sync confirm main',
      acl: expect.objectContaining({ principal: 'User:ann', name: 'orders' }),
      message: expect.stringMatching(/^The brokers still have ALLOW .* waits for an admin, because it takes 30 of 30/),
    };
    const answers = [
      await service.explain(admin, { principal: 'User:ann', operation: 'Read', resources: [on('Topic:orders')] }),
      await service.whoCan(admin, { operation: 'Read', resource: on('Topic:orders') }),
      await service.access(admin, { principal: 'User:ann' }),
      await service.map(admin),
    ];
    for (const { brokers } of answers) expect(brokers).toEqual([notice]);
    expect(answers[0].allowed).toBe(false);

    service.syncs({ status: { clusterId: 'empty' }, revocations: [entry('held', ANN_READS)] });
    expect(causesOf((await service.access(admin, { principal: 'User:ann' })).brokers)).toEqual(['held']);
  });

  it('minds the principal, the operation, the pattern and the host', async () => {
    service.syncs({
      foreign: [
        entry('foreign', allow('User:ann', 'Read', 'Topic:pay-…')),
        entry('stranded', allow('User:*', 'Write', 'Topic:logs', '10.0.0.0/8')),
        entry('foreign', allow('Group:ops', 'Delete', 'Topic:*')),
      ],
    });
    expect(await causes('User:ann', 'Describe', 'Topic:pay-eu')).toEqual(['foreign']);
    expect(await causes('User:ann', 'Read', 'Topic:pay-eu-…')).toEqual(['foreign']);
    expect(await causes('User:ann', 'Read', 'Topic:pay…')).toEqual([]);
    expect(await causes('User:ann', 'Write', 'Topic:pay-eu')).toEqual([]);
    expect(await causes('User:bob', 'Read', 'Topic:pay-eu')).toEqual([]);
    expect(await causes('Group:ops', 'Delete', 'Topic:logs')).toEqual([]);
    expect(await service.can('User:bob', 'Write', 'Topic:logs')).toMatchObject([
      { next: 'grantline sync recover main' },
    ]);
    expect(await causes('User:bob', 'Write', 'Topic:logs', { host: '10.1.2.3' })).toEqual(['foreign']);
    expect(await causes('User:bob', 'Write', 'Topic:logs', { host: '11.1.2.3' })).toEqual([]);
  });

  it('counts a DENY only when the brokers have it', async () => {
    const foreign = [entry('foreign', ANN_READS)];
    service.syncs({ foreign: [...foreign, entry('foreign', deny('User:*', 'All', 'Topic:ord…'))] });
    expect(await causes('User:ann', 'Read', 'Topic:orders')).toEqual([]);
    await service.user('ann', ['interns']);
    await service.change({ add: [deny('Group:interns', 'Read', 'Topic:orders')] });
    service.syncs({ foreign });
    expect(await causes('User:ann', 'Read', 'Topic:orders')).toEqual([]);
    service.syncs({ foreign, revocations: [entry('blocked', deny('User:ann', 'Read', 'Topic:orders'))] });
    expect(await causes('User:ann', 'Read', 'Topic:orders')).toEqual(['blocked', 'foreign']);
  });

  it("tells of a group by its members' ACLs, and of a task by each permission", async () => {
    await service.user('ann', ['pay']);
    service.syncs({
      revocations: [entry('pending', allow('User:ann', 'Write', 'Topic:orders')), entry('held', ANN_READS)],
    });
    expect(await causes('Group:pay', 'Read', 'Topic:orders')).toEqual(['held']);
    expect(await causes('Group:other', 'Read', 'Topic:orders')).toEqual([]);
    const about = async (question) =>
      causesOf((await service.explain(admin, { principal: 'User:ann', ...question })).brokers);
    expect(await about({ task: 'consume', resources: [on('Topic:orders'), on('Group:g')] })).toContain('held');
    expect(await about({ api: 'InitProducerId' })).toEqual(['pending']);
  });

  it('tells a caller that the brokers lack the DENY of a group that only its token names', async () => {
    await service.user('ann');
    await service.change({
      add: [allow('User:*', 'Read', 'Topic:orders'), deny('Group:guests', 'Read', 'Topic:orders')],
    });
    service.syncs({});
    const caller = { ...service.callerOf('ann'), groups: new Set(['Group:guests']) };
    const answer = await service.explain(caller, {
      principal: 'User:ann',
      operation: 'Read',
      resources: [on('Topic:orders')],
    });
    expect(answer).toMatchObject({ allowed: false, brokers: [{ message: expect.stringContaining('your token') }] });
  });

  it('tells of an allow-everyone cluster where no ACL on it covers the resource', async () => {
    await service.change({
      add: [bind('Group:empty', 'DeveloperRead', 'Topic:a'), allow('User:bob', 'Read', 'Topic:b')],
    });
    for (const allowEveryone of ['true', 'unknown']) {
      service.syncs({ status: { allowEveryone } });
      expect(await causes('User:ann', 'Read', 'Topic:a')).toEqual(['open']);
      expect(await causes('User:ann', 'Read', 'Topic:b')).toEqual([]);
    }
    service.syncs({
      status: { allowEveryone: 'true' },
      grants: [entry('blocked', allow('User:bob', 'Read', 'Topic:b'))],
    });
    expect(await causes('User:ann', 'Read', 'Topic:b')).toEqual(['open']);
    expect(causesOf((await service.access(admin, { principal: 'User:ann' })).brokers)).toEqual(['open']);
  });

  it.each([
    ['no comparison yet', { isCompared: false }],
    ['no cluster yet', { isCompared: false, status: { clusterId: undefined, state: 'failing' } }],
    ['an older revision', { revision: 0 }],
    ['a cut list of revocations', { revocations: { entries: [], omitted: { count: 1, revisions: [0] } } }],
    ['a cut list of foreign ACLs', { foreign: { entries: [], omitted: { count: 1, revisions: [] } } }],
    ['writes on their way', { isPropagating: true }],
    ['a lagging broker', { status: { laggingBrokers: [2] } }],
    ...['failing', 'stopped', 'unattended'].map((state) => [`a sync that is ${state}`, { status: { state } }]),
  ])('says that it cannot tell with %s, and names no host', async (_, sync) => {
    service.syncs({ ...sync, status: { ...sync.status, lastError: { time: 1, message: 'kafka-7.internal' } } });
    const notices = await service.can('User:ann', 'Read', 'Topic:orders');
    expect(causesOf(notices)).toEqual(['unknown']);
    expect(JSON.stringify(notices)).not.toContain('kafka-7');
    expect(await service.can('User:admin', 'Read', 'Topic:orders')).toBeUndefined();
    expect(await service.can('User:ann', 'Read', 'Subject:orders')).toBeUndefined();
  });

  it('does not promise that a sync which observes will act', async () => {
    service.syncs({ status: { mode: 'observe' }, revocations: [entry('pending', ANN_READS)] });
    expect(await service.can('User:ann', 'Read', 'Topic:orders')).toMatchObject([
      { cause: 'observing', message: expect.stringContaining('only observes') },
    ]);
  });

  it('shows each caller only what it may see', async () => {
    await Promise.all([service.user('ann'), service.user('olga')]);
    await service.change({ add: [bind('User:olga', 'ResourceOwner', 'Topic:pay-…')] });
    service.syncs({
      revocations: [
        entry('blocked', allow('User:ann', 'Read', 'Topic:pay-eu'), 'kafka-7.internal refuses'),
        entry('held', allow('User:bob', 'Read', 'Topic:p…')),
        entry('pending', allow('User:bob', 'Read', 'Topic:secret')),
      ],
    });
    const [ann, olga] = [service.callerOf('ann'), service.callerOf('olga')];
    const own = [{ cause: 'blocked', acl: { principal: 'User:ann' } }];
    expect((await service.map(ann)).brokers).toMatchObject(own);
    const owned = (await service.map(olga)).brokers;
    expect(owned).toMatchObject([{ cause: 'held' }, ...own]);
    expect(owned[0].acl).toBeUndefined();
    expect(JSON.stringify(owned)).not.toMatch(/bob|secret|kafka-7/);
    expect(causesOf((await service.access(olga, { principal: 'User:bob' })).brokers)).toEqual(['held']);
    expect(causesOf((await service.map(admin, { nameContains: 'SECR' })).brokers)).toEqual(['pending']);
    expect(causesOf((await service.map(admin, { principalContains: 'ann' })).brokers)).toEqual(['blocked']);
  });

  it('lists five of 100,000 ACLs and counts the rest, and reads only what matches once they are indexed', async () => {
    let reads = 0;
    const revocations = Array.from({ length: 100_000 }, (_, index) => {
      const { acl } = entry('held', allow(`User:u${index % 5000}`, 'Read', `Topic:t${Math.floor(index / 5000)}.…`));
      return {
        cause: 'held',
        get acl() {
          reads++;
          return acl;
        },
      };
    });
    service.syncs({ revocations });
    const { brokers } = await service.whoCan(admin, { operation: 'Read', resource: on('Topic:t7.x') });
    expect(brokers.map(({ more }) => more)).toEqual([...Array(5).fill(undefined), 1000]);
    expect(brokers.at(-1).message).toContain('at least 1000 more');
    reads = 0;
    expect(await causes('User:u9', 'Read', 'Topic:t7.x')).toEqual(['held']);
    expect(reads).toBeLessThan(100);
  });
});
