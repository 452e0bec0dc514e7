import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { aclKey } from '../../src/model/acl.js';
import { acl, members, memorySync } from './memory.js';

const READS = 'DeveloperRead Group:staff Topic pay-…';
const ON_PREFIX = { resourceType: 'Topic', name: 'pay-', patternType: 'PREFIXED', permission: 'ALLOW' };
const revoke = (...remove) => ({ remove, isConfirmed: true });
const deletes = (sync) => sync.requests.filter(({ sign }) => sign === '-').map(({ items }) => items);
const wideFilters = (sync) =>
  deletes(sync)
    .flat()
    .filter(({ host }) => !host);

// With a clock that stands still, every pause is seen.
beforeAll(() => vi.useFakeTimers({ toFake: ['performance'] }));
afterAll(() => vi.useRealTimers());

async function granted(add, options = {}) {
  const sync = memorySync({ users: members(50, ['staff']), ...options });
  await sync.run({ add: ['ALLOW User:other Read Topic other', ...add] });
  return sync;
}

describe('a wide filter', () => {
  it("takes a group's prefix at once, and leaves the DENYs on it", async () => {
    const sync = await granted([READS, 'DENY User:u1 Write Topic pay-…']);
    await sync.run(revoke(READS));
    expect(deletes(sync)).toEqual([[ON_PREFIX]]);
    expect(sync.held()).toEqual(['ALLOW User:other Read Topic other', 'DENY User:u1 Write Topic pay-…']);
    expect(sync.owned.size).toBe(2);
  });

  it('names the operation where others keep another one, and the principal where a user leaves', async () => {
    const own = [...'abcde'].map((topic) => `ALLOW User:ann Read Topic ${topic}`);
    const sync = await granted([READS, 'DeveloperWrite User:app Topic pay-…', ...own]);
    await sync.run(revoke(READS));
    expect(deletes(sync)).toEqual([[{ ...ON_PREFIX, operation: 'Read' }]]);
    await sync.run(revoke(...own));
    expect(deletes(sync)).toEqual([[{ principal: 'User:ann', permission: 'ALLOW' }]]);
  });

  it.each([
    ['a wanted ALLOW', (sync) => sync.run({ add: ['ALLOW User:app Read Topic pay-…'] })],
    ['a foreign ALLOW that only the fresh read shows', (sync) => sync.put('ALLOW User:app Read Topic pay-…')],
  ])('is not used beside %s', async (_what, add) => {
    const sync = await granted([READS]);
    await add(sync);
    await sync.run(revoke(READS));
    expect(wideFilters(sync)).toEqual([]);
    expect(sync.held()).toEqual(['ALLOW User:app Read Topic pay-…', 'ALLOW User:other Read Topic other']);
  });

  it('is never used for DENYs', async () => {
    const denial = 'DENY Group:staff Read Topic pay-…';
    const sync = await granted([denial]);
    expect(await sync.run(revoke(denial))).toHaveLength(50);
    expect(wideFilters(sync)).toEqual([]);
  });

  it('gives way to exact ones when the cluster refuses it', async () => {
    const sync = await granted([READS]);
    sync.refuses = (_sign, { host }) => (host ? undefined : 'INVALID_REQUEST');
    expect(await sync.run(revoke(READS))).toHaveLength(50);
    expect((await sync.report()).state).toBe('in-step');
  });

  it.each([
    ['at once', () => undefined],
    ['after a crash', (sync) => sync.restart()],
  ])('puts back what it took from others %s, and says so', async (when, recover) => {
    const [sync, theirs] = [await granted([READS]), 'ALLOW User:app Read Topic pay-…'];
    sync.onRequest = async (sign) => {
      if (sign === '-') sync.put(theirs);
      else if (when !== 'at once') throw new Error('crash');
    };
    await sync.run(revoke(READS)).catch(() => undefined);
    await sync.session.compareOffline();
    const { warnings } = await sync.report();
    sync.onRequest = async () => undefined;
    await recover(sync);
    expect(sync.held()).toEqual([theirs, 'ALLOW User:other Read Topic other']);
    expect(warnings).toContainEqual(expect.stringMatching(/also took ALLOW "User:app".*put back/));
    expect(sync.owned.has(aclKey(acl(theirs)))).toBe(false);
  });

  it('that comes back empty, as when a broker has sent it twice, draws a warning', async () => {
    const sync = await granted([READS]);
    sync.onRequest = async () => sync.acls.clear();
    await sync.run(revoke(READS));
    expect((await sync.report()).warnings).toEqual([expect.stringContaining('what a wide delete took is unknown')]);
  });

  it("stays under Kafka's 10,000 records a request", async () => {
    const second = 'DeveloperRead Group:many Topic b…';
    const users = { ...members(6000, ['staff', 'many']), ...members(4100, ['many'], 'v') };
    const sync = await granted([READS, 'DeveloperRead Group:staff Topic c…', second], { users });
    const records = [];
    sync.onRequest = async () => void records.push(sync.acls.size);
    await sync.run(revoke(READS, 'DeveloperRead Group:staff Topic c…', second));
    const taken = records.map((size, index) => size - (records[index + 1] ?? sync.acls.size));
    expect([sync.acls.size, wideFilters(sync).length]).toEqual([1, 3]);
    expect(Math.max(...taken)).toBeLessThan(10_000);
  });
});

describe('exact filters', () => {
  const KEEPER = 'ALLOW User:app Read Topic pay-…';
  const slowCase = (count) => granted([READS, KEEPER], { users: members(count, ['staff']) });

  it('come in smaller requests on a larger cluster, with a pause after each', async () => {
    const sizes = [];
    for (const count of [600, 6000]) {
      const sync = await slowCase(count);
      sync.elapsedMs = () => 100;
      await sync.run(revoke(READS));
      sizes.push(deletes(sync)[0].length);
      expect(sync.requests.filter(({ pauseMs }) => pauseMs > 0)).toHaveLength(deletes(sync).length - 1);
    }
    expect(sizes).toEqual([593, 59]);
  });

  it('are fewer after a slow answer, and after none', async () => {
    const sync = await slowCase(1000);
    sync.elapsedMs = (items) => items.length * 5;
    sync.onRequest = async () => {
      if (deletes(sync).length === 3) throw new Error('timed out');
    };
    await expect(sync.run(revoke(READS))).rejects.toThrow('timed out');
    expect(deletes(sync).map(({ length }) => length)).toEqual([356, 50, 50]);
    sync.onRequest = async () => undefined;
    await sync.run();
    expect([sync.requests[0].pauseMs > 0, deletes(sync)[0].length, sync.acls.size]).toEqual([true, 12, 2]);
  });

  it('let a small revocation and a new DENY overtake', async () => {
    const [sync, small, denial] = [
      await slowCase(3000),
      'ALLOW User:other Read Topic other',
      'DENY User:u1 All Topic x',
    ];
    sync.onRequest = async () => {
      if (sync.requests.length === 2) sync.change({ remove: [small], add: [denial] });
    };
    await sync.run(revoke(READS));
    expect(sync.requests.slice(2, 4)).toEqual([
      { sign: '+', items: [acl(denial)] },
      { sign: '-', items: [acl(small)] },
    ]);
  });

  it("let a group's DENY, and a larger revocation that needs one filter, overtake", async () => {
    const [sync, cheap] = [await slowCase(1500), 'DeveloperRead Group:staff Topic other-…'];
    await sync.run({ add: [cheap] });
    sync.onRequest = async () => {
      if (sync.requests.length === 2) sync.change(revoke(cheap));
      if (sync.requests.length === 3) sync.change({ add: ['DENY Group:staff Read Topic pay-…'] });
    };
    await sync.run(revoke(READS));
    expect(sync.requests.slice(2, 5).map(({ sign, items }) => `${sign}${items.length}`)).toEqual([
      '-1',
      '+1000',
      '+500',
    ]);
  });

  it('give way to a wide one once the last other reader is revoked too', async () => {
    const sync = await slowCase(3000);
    sync.onRequest = async () => sync.requests.length === 2 && sync.change(revoke(KEEPER));
    await sync.run(revoke(READS));
    expect(deletes(sync).slice(2)).toEqual([[acl(KEEPER)], [ON_PREFIX]]);
  });

  it('keep a small grant waiting for five seconds at most', async () => {
    const [sync, grant] = [await slowCase(3000), 'ALLOW User:new Read Topic new'];
    sync.onRequest = async () => void vi.advanceTimersByTime(1000);
    await sync.run({ ...revoke(READS), add: [grant] });
    expect(sync.requests.findIndex(({ sign }) => sign === '+')).toBe(5);
    expect(sync.requests.length).toBeGreaterThan(10);
  });
});
