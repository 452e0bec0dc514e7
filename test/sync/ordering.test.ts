import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { aclKey } from '../../src/model/acl.js';
import { acl, memorySync, show } from './memory.js';

const READ = 'ALLOW User:ann Read Topic a';
const many = (count, user = 'bob') =>
  Array.from({ length: count }, (_, index) => `ALLOW User:${user} Read Topic t${index}`);
const causes = ({ entries }) => entries.map((entry) => `${entry.cause} ${show(entry.acl)}`);

function clock() {
  vi.useFakeTimers({ toFake: ['Date', 'performance'] });
  onTestFinished(() => vi.useRealTimers());
  return (ms) => vi.advanceTimersByTime(ms);
}

/** The next write times out. Returns a function that makes it land. */
async function timeOut(sync, change) {
  const held = {};
  sync.onRequest = async (sign, items) => {
    Object.assign(held, { sign, items });
    throw new Error('timed out');
  };
  await expect(sync.run(change)).rejects.toThrow('timed out');
  sync.onRequest = async () => undefined;
  return () => sync.broker[held.sign === '+' ? 'create' : 'delete'](held.items);
}

describe('in a long round of grants', () => {
  it('a revocation overtakes, and the counts are true', async () => {
    const sync = memorySync();
    await sync.run({ add: [READ] });
    let report = null;
    sync.onRequest = async () => {
      // One request waits behind the one at work, so only the first has been answered by the third.
      if (sync.requests.length !== 3) return;
      report = sync.session.report();
      sync.change({ remove: [READ] });
    };
    await sync.run({ add: many(5000) });
    expect(sync.requests.map(({ sign }) => sign).join('')).toBe('+++-++');
    expect(report).toMatchObject({
      state: 'syncing',
      counts: { missing: 4000 },
      progress: { done: 1000, total: 5000 },
    });
  });
});

describe('an ALLOW that is replaced', () => {
  it.each([
    ['a wider one', READ, 'DeveloperRead User:ann Topic a…', 'ALLOW User:ann Read Topic a…'],
    ['a narrower one', 'ALLOW User:ann Read Topic a…', READ, READ],
  ])('by %s goes only when that is there', async (_what, before, after, pushed) => {
    const sync = memorySync();
    await sync.run({ add: [before] });
    expect(await sync.run({ remove: [before], add: [after] })).toEqual([`+${pushed}`, `-${before}`]);
  });

  it('goes without a hold where an earlier release pushed it beside the Read that implies it', async () => {
    const users = Object.fromEntries(Array.from({ length: 40 }, (_, index) => [`u${index}`, ['staff']]));
    const pushed = (operation) => Object.keys(users).map((name) => `ALLOW User:${name} ${operation} Topic a…`);
    const sync = memorySync({ users, holdAboveCount: 0, holdAbovePercent: 0 });
    for (const text of [...pushed('Read'), ...pushed('Describe')]) {
      sync.put(text);
      sync.owned.set(aclKey(acl(text)), acl(text));
    }
    await sync.run({ add: ['DeveloperRead Group:staff Topic a…'] });
    expect(sync.held()).toEqual(pushed('Read').sort());
    expect(sync.requests).toEqual([{ sign: '-', items: [expect.objectContaining({ operation: 'Describe' })] }]);
  });
});

describe('the budget', () => {
  it('stops grants and says so, but no DENY and no revocation', async () => {
    const sync = memorySync({ budget: 3 });
    await sync.run({ add: [READ] });
    expect(await sync.run({ add: many(5) })).toHaveLength(2);
    const { state, budget, warnings, differences } = await sync.report();
    expect([state, budget]).toEqual(['differs', { limit: 3, used: 3, blocked: 3 }]);
    expect(warnings).toEqual([expect.stringMatching(/budget of 3 ACLs is used up.*sync\.main\.acl\.budget/)]);
    expect(differences.grants.entries.map(({ cause }) => cause)).toEqual(['blocked', 'blocked', 'blocked']);
    const denial = 'DENY User:eve Read Topic a';
    expect(await sync.run({ add: [denial], remove: [READ] })).toEqual([`+${denial}`, `-${READ}`]);
    expect(await sync.run({ remove: [denial] })).toEqual([`+${many(3)[2]}`, `-${denial}`]);
  });
});

describe('a mass removal', () => {
  async function holding(change, isRunning = true) {
    const sync = memorySync({ holdAboveCount: 20 });
    await sync.run({ add: [READ, ...many(30)] });
    await sync.report();
    if (!isRunning) sync.session = null;
    await sync.run(change);
    return sync;
  }

  it.each([true, false])('is not held when it was confirmed; the sync was running: %s', async (isRunning) => {
    expect((await holding({ remove: many(30), isConfirmed: true }, isRunning)).held()).toEqual([READ]);
    expect((await holding({ remove: many(30) }, isRunning)).held()).toHaveLength(31);
  });

  it('is held whole when it comes in the middle of its own grant', async () => {
    const sync = memorySync({ holdAboveCount: 20 });
    await sync.run({ add: [READ] });
    sync.onRequest = async () => sync.requests.length === 2 && sync.change({ remove: many(6000).reverse() });
    await sync.run({ add: many(6000) });
    expect((await sync.report()).hold.removals).toBe(2000);
  });

  it('is listed as held, and once confirmed is not held again after a restart', async () => {
    const sync = await holding({ remove: many(30) });
    const { hold, differences } = await sync.report();
    expect(causes(differences.revocations)).toEqual(many(30).map((text) => `held ${text}`));
    await sync.store.setConfirmedHold('main', hold.id);
    await timeOut(sync);
    await sync.restart();
    expect(sync.held()).toEqual([READ]);
  });
});

describe('a request without an answer', () => {
  it('keeps its ALLOW ours across restarts, however late it lands', async () => {
    const [pass, sync] = [clock(), memorySync()];
    const land = await timeOut(sync, { add: [READ] });
    await sync.restart();
    await sync.run({ remove: [READ] });
    pass(30 * 86_400_000);
    await sync.restart();
    await land();
    expect(await sync.compare()).toEqual([`-${READ}`]);
  });

  it('keeps the DENY over its ALLOW for as long as it is expected to land', async () => {
    const [pass, sync, denial] = [clock(), memorySync(), 'DENY User:ann Read Topic a1'];
    await sync.run({ add: [denial, ...many(1)] });
    await timeOut(sync, { add: ['ALLOW User:ann Read Topic a…'] });
    await sync.run({ remove: [denial, 'ALLOW User:ann Read Topic a…'] });
    expect([sync.held(), (await sync.report()).state]).toEqual([[...many(1), denial], 'syncing']);
    pass(sync.options.lateWriteMs + 1);
    expect(await sync.run()).toEqual([`-${denial}`]);
  });

  it('is forgotten in time where it only denied or deleted, so the store does not grow', async () => {
    const [pass, sync, denial] = [clock(), memorySync(), 'DENY User:ann Read Topic a1'];
    await timeOut(sync, { add: [denial, READ] });
    await sync.run();
    await timeOut(sync, { remove: [denial, READ] });
    await sync.run();
    pass(2 * sync.options.lateWriteMs);
    await sync.compare();
    expect([sync.held(), sync.store.writes.size, sync.owned.size]).toEqual([[], 0, 0]);
  });
});

describe('a list that lags for long', () => {
  it.each([READ, 'DENY User:ann Read Topic a'])(
    'neither keeps %s from being created again, nor disowns it',
    async (text) => {
      const [pass, sync] = [clock(), memorySync()];
      await sync.run({ add: [text, ...many(1)] });
      sync.lagging = [text, ...many(1)].map(acl);
      await sync.run({ remove: [text] });
      pass(60_000);
      await sync.restart();
      expect(await sync.run({ add: [text] })).toEqual([`+${text}`]);
      expect(await sync.run({ remove: [text] })).toEqual([`-${text}`]);
    },
  );
});

describe('a DENY that somebody else made since the last list', () => {
  it('is sent all the same, and stays theirs for as long as it is there', async () => {
    const [sync, denial] = [memorySync(), 'DENY User:ann Read Topic a'];
    await sync.run({ add: [READ] });
    sync.put(denial);
    expect(await sync.run({ add: [denial] })).toEqual([`+${denial}`]);
    expect(await sync.run({ remove: [denial] })).toEqual([]);
  });
});

describe('a foreign ALLOW', () => {
  it('counts only while it lets in somebody whom the policy denies', async () => {
    const inert = ['ALLOW Group:pay Read Topic a', 'ALLOW User:sync Alter Cluster kafka-cluster'];
    const stopped = ['ALLOW User:eve Read Topic e', 'DENY User:eve All Topic *'];
    const sync = memorySync({ onBroker: [READ, ...inert, ...stopped] });
    const countAfter = async (change) => sync.run(change).then(async () => (await sync.report()).foreignAllows);
    expect(await countAfter({ add: many(1) })).toBe(1);
    expect(await countAfter({ add: ['DeveloperRead User:ann Topic a…'] })).toBe(0);
    expect(await countAfter({ remove: ['DeveloperRead User:ann Topic a…'] })).toBe(1);
    expect(await countAfter({ add: ['DENY User:* All Topic a'] })).toBe(0);
  });
});

describe('a service that lists principals differently', () => {
  it('is refused exclusive where that is known', async () => {
    const sync = memorySync({ mode: 'exclusive', onBroker: ['ALLOW User:12345 Read Topic a'] });
    sync.broker.unfitForExclusive = 'it lists numbers';
    expect(await sync.run({ add: [READ] })).toEqual([`+${READ}`]);
    const { state, warnings } = await sync.report();
    expect([state, warnings]).toEqual([
      'differs',
      expect.arrayContaining([expect.stringMatching(/exclusive is refused/)]),
    ]);
  });

  it('keeps what may be our own ACL under another name', async () => {
    const sync = memorySync({ mode: 'exclusive' });
    await sync.run({ add: [READ] });
    sync.lagging = [acl('ALLOW User:12345 Read Topic a')];
    expect(await sync.compare()).toEqual([]);
    expect((await sync.report()).warnings).toEqual([expect.stringMatching(/^Kept .*under another principal/)]);
  });
});
