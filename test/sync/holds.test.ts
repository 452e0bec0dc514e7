import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { editsOf, members, memorySync, rule } from './memory.js';
import { inSmallSlices } from './slices.js';

const OTHER = 'ALLOW User:other Read Topic other';
const READS = 'DeveloperRead Group:staff Topic pay-…';

async function granted(add = [READS], options = {}) {
  const sync = memorySync({ users: members(50, ['staff']), holdAboveCount: 20, ...options });
  await sync.run({ add: [OTHER, ...add] });
  return sync;
}

const heldBy = async (sync) => (await sync.report()).hold?.removals;

describe('a mass removal that nobody chose is held', () => {
  it.each(['run', 'restart'])('without the ACLs of a binding that would have expired, at a %s', async (how) => {
    const temporary = rule('DeveloperRead User:temp Topic mine', { expiresAt: Date.now() + 3_600_000 });
    const sync = await granted([READS, temporary]);
    await sync.report();
    sync.change({ remove: [READS, temporary] });
    const writes = await sync[how]();
    expect([writes, await heldBy(sync)]).toEqual([[expect.stringContaining('User:temp')], 50]);
  });

  it('whole, though the periodic comparison comes to half of it first', async () => {
    const sync = await granted();
    inSmallSlices();
    await sync.read();
    sync.setUsers(members(10, ['staff']));
    expect([await sync.run(), await heldBy(sync)]).toEqual([[], 40]);
  });

  it('after a restart too, though the grant before it was confirmed', async () => {
    const sync = await granted([]);
    const { revision } = await sync.report();
    await sync.run({ add: [READS], isConfirmed: true });
    await sync.run({ remove: [READS] });
    // The runner stores the last revision at which it saw the sync done.
    await sync.store.publish('main', { ...(await sync.report()), revision });
    expect([await sync.restart(), await heldBy(sync)]).toEqual([[], 50]);
  });

  it('though the same removal was confirmed a moment ago', async () => {
    const sync = await granted();
    await sync.run({ remove: [READS] });
    await sync.store.setConfirmedHold('main', (await sync.report()).hold.id);
    expect(await sync.run()).toHaveLength(50);
    await sync.run({ add: [READS] });
    sync.setUsers({});
    expect([await sync.restart(), await heldBy(sync)]).toEqual([[], 50]);
  });
});

describe('a confirmed removal is not held', () => {
  it('where a custom role goes with its binding', async () => {
    const [sync, binding] = [await granted([]), 'Mine Group:staff Topic pay-…'];
    const role = { ...sync.policy.roles.get('DeveloperRead'), name: 'Mine' };
    sync.edit([{ kind: 'role', after: role }, ...editsOf({ add: [binding] })]);
    expect(await sync.run()).toHaveLength(50);
    sync.edit([...editsOf({ remove: [binding] }), { kind: 'role', before: role }], true);
    expect(await sync.run()).toHaveLength(50);
  });

  it.each([true, false])('on an allow-everyone cluster, nor is an expiry; confirmed: %s', async (isConfirmed) => {
    vi.useFakeTimers({ toFake: ['Date'] });
    onTestFinished(() => vi.useRealTimers());
    const binding = rule(READS, isConfirmed ? {} : { expiresAt: Date.now() + 1000 });
    const sync = await granted(['ALLOW User:app Write Topic pay-eu', binding], { allowEveryone: true });
    vi.advanceTimersByTime(2000);
    expect(await sync.run({ remove: [binding], isConfirmed })).toHaveLength(50);
  });

  it('when the broker has refused it once', async () => {
    const sync = await granted();
    sync.refuses = () => 'POLICY_VIOLATION';
    await sync.run({ remove: [READS], isConfirmed: true });
    sync.refuses = () => undefined;
    expect(await sync.compare()).toHaveLength(50);
  });
});
