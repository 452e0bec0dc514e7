import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { Creates } from '../../src/enforcement/kafka/creates.js';
import { Plan } from '../../src/enforcement/kafka/plan.js';
import { Ownership } from '../../src/enforcement/ownership.js';
import { World } from './simulation/world.js';

const SCHEDULES = Number(process.env.SIMULATION_SCHEDULES ?? (process.env.CI === 'true' ? 2000 : 200));
const FIRST_SEED = Number(process.env.SIMULATION_SEED ?? 0);
const TIMEOUT = { timeout: 1_200_000 };

beforeEach(() => {
  const toFake = ['setTimeout', 'clearTimeout', 'setImmediate', 'Date', 'performance'];
  vi.useFakeTimers({ toFake, now: Date.UTC(2030, 0) });
});
afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

/** The first violation that matches, with its seed and its trace. */
async function search(first, schedules, counts = {}, pattern = /./) {
  for (let seed = first; seed < first + schedules; seed++) {
    const violation = await new World(seed, counts).run();
    if (violation && pattern.test(violation)) return `seed ${seed}: ${violation}`;
  }
  return undefined;
}

describe('the sync on a model cluster with faults', () => {
  it(`never over-grants, and every revocation holds at rest, in ${SCHEDULES} schedules`, TIMEOUT, async () => {
    const counts = {};
    const violation = await search(FIRST_SEED, SCHEDULES, counts);
    if (violation) expect.fail(violation);
    const kinds = [
      'lost',
      'unanswered',
      'late',
      'repeated',
      'slow',
      'rejected',
      'crash',
      'freeze',
      'wide',
      'overreach',
    ];
    expect(kinds.filter((kind) => !(counts[kind] >= SCHEDULES / 100))).toEqual([]);
  });
});

describe('the simulation finds the fault', TIMEOUT, () => {
  // `first` is a seed that shows the fault, to save time. Should a change shift the schedules, a later one does.
  const finds = async (first, pattern) => expect(await search(first, 10_000, {}, pattern)).toMatch(/^seed/);

  it('when an unanswered create does not keep its ACLs ours', async () => {
    vi.spyOn(Ownership.prototype, 'isOurs').mockImplementation(function (key) {
      return this.owned.has(key);
    });
    await finds(47, /^a revocation does not hold.* late: create/s);
  });

  it("when a lagging broker's list decides whose an ACL is", async () => {
    vi.spyOn(Ownership.prototype, 'wasDeleted').mockReturnValue(false);
    vi.spyOn(Creates.prototype, 'isSentAnyway').mockReturnValue(true);
    await finds(486, /^a revocation does not hold.* lags for/s);
  });

  it('when the order of writes ignores the requests that may still land', async () => {
    vi.spyOn(Plan.prototype, 'unanswered').mockReturnValue([]);
    await finds(1693, /^over-grant/);
  });
});
