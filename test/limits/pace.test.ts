import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { Pace } from '../../src/model/pace.js';

it('of many long loops, one goes on in a turn of the event loop', async () => {
  let resumed = 0;
  for (let loop = 0; loop < 50; loop++) void new Pace().rest().then(() => resumed++);
  while (resumed < 50) {
    const before = resumed;
    await nextTurn();
    expect(resumed - before).toBeLessThanOrEqual(1);
  }
});
