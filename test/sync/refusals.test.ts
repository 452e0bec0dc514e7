import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { acl, members, memorySync } from './memory.js';
import { inSmallSlices } from './slices.js';

const OTHER = 'ALLOW User:other Read Topic other';
const READ = 'ALLOW User:ann Read Topic a';
const READS = 'DeveloperRead Group:staff Topic pay-…';
const refuseCreates = (sign) => (sign === '+' ? 'POLICY_VIOLATION' : undefined);

describe('a write that the broker refuses', () => {
  it.each([{ remove: [READ] }, { add: ['DENY User:ann Read Topic a'] }])(
    'never passes for done: %j',
    async (change) => {
      const sync = memorySync();
      await sync.run({ add: [OTHER, READ] });
      sync.refuses = () => 'POLICY_VIOLATION';
      sync.change(change);
      for (let rounds = 0; rounds < 4; rounds++) {
        await sync.session.round(sync.store.row);
        const { revocations, isPropagating } = (await sync.report()).differences;
        expect(isPropagating || revocations.entries.length > 0).toBe(true);
      }
    },
  );

  it.each([
    ['refused', { refuses: refuseCreates }],
    ['waiting for the directory', { isStale: true }],
  ])('leaves the ALLOWs whose replacement is %s', async (_why, trouble) => {
    const [sync, old] = [memorySync({ users: members(5, ['staff']) }), 'DeveloperRead Group:staff Topic pay-eu'];
    await sync.run({ add: [old] });
    Object.assign(sync, trouble);
    expect(await sync.run({ remove: [old], add: [READS] })).toEqual([]);
  });

  it("leaves the DENY that it would replace, over somebody else's ALLOW", async () => {
    const sync = memorySync({ onBroker: ['ALLOW User:* Read Topic pay-hr'] });
    await sync.run({ add: ['DENY User:ann Read Topic pay-hr'] });
    sync.refuses = refuseCreates;
    const change = { remove: ['DENY User:ann Read Topic pay-hr'], add: ['DENY User:ann Read Topic pay-…'] };
    expect(await sync.run(change)).toEqual([]);
  });

  it('is reported and tried again, however much later, where it puts back what a wide filter took', async () => {
    vi.useFakeTimers({ toFake: ['Date'] });
    onTestFinished(() => vi.useRealTimers());
    const [sync, theirs] = [memorySync({ users: members(5, ['staff']) }), 'ALLOW User:app Read Topic pay-…'];
    await sync.run({ add: [OTHER, READS] });
    sync.onRequest = async (sign) => sign === '-' && sync.put(theirs);
    sync.refuses = refuseCreates;
    await sync.run({ remove: [READS] });
    expect(await sync.report()).toMatchObject({
      state: 'differs',
      warnings: [expect.stringMatching(/yet to be put back/)],
    });
    sync.refuses = () => undefined;
    vi.advanceTimersByTime(2 * sync.options.lateWriteMs);
    expect([await sync.restart(), (await sync.report()).state]).toEqual([[`+${theirs}`], 'in-step']);
  });
});

describe('under pressure', () => {
  it('an allow-everyone cluster gets a revocation while the groups keep changing', async () => {
    const sync = memorySync({ allowEveryone: true, users: members(50, ['staff']) });
    await sync.run({ add: ['ALLOW Group:staff Read Topic a', READ] });
    inSmallSlices();
    sync.change({ remove: [READ] });
    for (let rounds = 0; rounds < 5; rounds++) {
      sync.session.noteUsers(new Set(['somebody']));
      await sync.session.round(sync.store.row);
    }
    expect([sync.reconciler.comparison.isSettled, sync.held().includes(READ)]).toEqual([false, false]);
  });

  it('ALLOWs are still withheld at once after the backlog has overflowed', async () => {
    const sync = memorySync();
    sync.cannotExpress = ({ host }) => (host.includes('/') ? 'no ranges' : undefined);
    await sync.run({ add: [OTHER, READ] });
    sync.change({ add: ['DENY User:bob Read Topic a 10.0.0.0/8'] });
    for (let index = 0; index <= 10_000; index++) sync.session.noteUsers(new Set([`u${index}`]));
    await sync.run();
    expect(await sync.run({ add: ['DENY User:ann Read Topic a 10.0.0.0/8'] })).toEqual([`-${READ}`]);
  });

  it('lists that all lag still show a late ALLOW, and are not taken for in-step', async () => {
    vi.useFakeTimers({ toFake: ['performance'] });
    onTestFinished(() => vi.useRealTimers());
    const sync = memorySync();
    await sync.run({ add: [OTHER] });
    sync.onRequest = () => Promise.reject(new Error('timed out'));
    await expect(sync.run({ add: [READ] })).rejects.toThrow('timed out');
    sync.onRequest = async () => undefined;
    await sync.run({ remove: [READ] });
    expect(await sync.report()).toMatchObject({ state: 'in-step', lateAllows: 1 });
    await sync.broker.create([acl(READ)]);
    vi.advanceTimersByTime(10_000);
    for (let lists = 0; lists < 3; lists++) await sync.read({ isCurrent: false });
    expect([await sync.run(), (await sync.report()).state]).toEqual([[`-${READ}`], 'syncing']);
  });
});

describe('after a restore', () => {
  it('observe names the stranded ALLOWs too, so that no later backup takes them for foreign', async () => {
    const sync = memorySync({ mode: 'observe', onBroker: [READ] });
    sync.store.restored = { backedUpAt: 1, known: new Set() };
    await sync.run();
    const { state, stranded, differences } = await sync.report();
    expect([state, stranded.allows, differences.foreign.entries[0].cause]).toEqual(['differs', 1, 'stranded']);
  });
});
