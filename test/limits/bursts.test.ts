import { setImmediate as nextTurn } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { Bursts } from '../../src/http/bursts.js';

describe('bodies that arrive together', () => {
  it("are parsed a few at a turn, and one sender's do not all go before another's", async () => {
    const bursts = new Bursts();
    const admitted = [];
    const send = (sender, bytes) => bursts.admit(sender, bytes).then(() => admitted.push(sender));
    for (let count = 0; count < 100; count++) void send('flood', 60_000);
    void send('short', 300);
    void send('batch', 60_000);
    const sizes = [];
    for (let before = 0; before < 102; before = admitted.length) {
      await nextTurn();
      sizes.push(admitted.length - before);
    }
    expect(Math.max(...sizes)).toBe(3);
    expect([admitted.indexOf('short'), admitted.indexOf('batch')]).toEqual([2, 4]);
  });
});
