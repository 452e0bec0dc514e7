import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Budget } from '../../src/model/budget.js';

const take = fc.record({ holder: fc.constantFrom('a', 'b', 'c'), wanted: fc.integer({ min: 1, max: 70 }) });

it('never lends more than its total, or more than half to one holder, and in the end serves everybody', async () => {
  const property = fc.asyncProperty(fc.array(fc.oneof(take, fc.nat()), { maxLength: 30 }), async (steps) => {
    const budget = new Budget(100);
    const claims = [];
    const held = (holders) =>
      claims
        .filter(({ holder, isGranted }) => isGranted && holders.includes(holder))
        .reduce((sum, { wanted }) => sum + Math.min(wanted, 50), 0);
    async function check() {
      await nextTurn();
      expect(held('abc')).toBeLessThanOrEqual(100);
      expect(Math.max(...[...'abc'].map(held))).toBeLessThanOrEqual(50);
      expect(claims[0]?.isGranted ?? true).toBe(true);
    }
    for (const step of [...steps, ...steps.map(() => 0)]) {
      if (typeof step === 'number') claims.splice(step % claims.length, 1)[0]?.release();
      else {
        const claim = { ...step, ...budget.take(step.holder, step.wanted), isGranted: false };
        void claim.granted.then(() => Object.assign(claim, { isGranted: true }));
        claims.push(claim);
      }
      await check();
    }
  });
  await fc.assert(property, { seed: 16, numRuns: 200 });
});
