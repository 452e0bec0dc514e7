import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { OLD_SPACE_BYTES, withFreeHeap } from '../../src/model/heap.js';

it("a caller's large listings wait for each other, and hold up neither its small ones nor another's", async () => {
  const [begun, ends] = [[], []];
  const list = (caller, bytes, name) =>
    withFreeHeap(caller, bytes, () => new Promise((resolve) => [begun.push(name), ends.push(resolve)]));
  const large = OLD_SPACE_BYTES / 20;
  const all = [list('ann', large, 'first'), list('ann', large, 'second'), list('bob', large, 'other')];
  all.push(list('ann', 1000, 'small'));
  await nextTurn();
  expect(begun.toSorted()).toEqual(['first', 'other', 'small']);
  for (const end of ends.splice(0)) end();
  await nextTurn();
  expect(begun.at(-1)).toBe('second');
  ends[0]();
  await Promise.all(all);
});
