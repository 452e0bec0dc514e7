import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Policy } from '../../src/engine/policy.js';
import { SCOPE } from './memory.js';
import { decisionsOf, histories, QUESTIONS, replay } from './random-policy.js';

const RUNS = { seed: 5, numRuns: 60, endOnFailure: true };

/** What a broker with these ACLs would answer. Other tests hold the engine to Kafka's own authorizer. */
function brokerDecisions(sync) {
  const policy = new Policy(sync.policy.options);
  policy.apply([...sync.acls.values()].map((acl) => ({ kind: 'acl', after: { ...acl, scope: SCOPE } })));
  return decisionsOf({ policy });
}

const allowedOnlyBy = (decisions, ...others) =>
  QUESTIONS.filter((_, index) => decisions[index] && others.every((other) => !other[index]));

/** It may send again what was deleted and then created, since it cannot tell whether the broker's list lags. */
async function expectRestartToChangeNothing(sync) {
  const before = sync.held();
  const deletes = (await sync.restart()).filter((write) => write.startsWith('-'));
  expect([deletes, sync.held()]).toEqual([[], before]);
}

describe('for random changes of roles, groups and DENYs', () => {
  it('no single write allows what neither the old nor the new policy does, and the end agrees', () =>
    fc.assert(
      fc.asyncProperty(histories(['10.0.0.1', '10.0.0.0/8']), async (history) => {
        const { sync, take } = replay(history);
        await sync.run();
        for (const step of history.steps) {
          const before = decisionsOf(sync);
          take(step);
          const after = decisionsOf(sync);
          sync.afterWrite = () => expect(allowedOnlyBy(brokerDecisions(sync), before, after)).toEqual([]);
          await sync.run();
          expect(brokerDecisions(sync)).toEqual(after);
          await expectRestartToChangeNothing(sync);
        }
      }),
      RUNS,
    ));

  it('a broker without address ranges never allows more than the policy', () =>
    fc.assert(
      fc.asyncProperty(histories(['10.0.0.1', '10.0.0.0/8', '0.0.0.0/0']), async (history) => {
        const { sync, take } = replay(history);
        sync.cannotExpress = ({ host }) => (host.includes('/') ? 'no ranges' : undefined);
        for (const step of history.steps) {
          take(step);
          await sync.run();
          expect(allowedOnlyBy(brokerDecisions(sync), decisionsOf(sync))).toEqual([]);
        }
        await expectRestartToChangeNothing(sync);
      }),
      RUNS,
    ));

  it('changes that arrive in the middle of a round are not lost', () =>
    fc.assert(
      fc.asyncProperty(histories(['10.0.0.1']), async (history) => {
        const { sync, take } = replay(history);
        const steps = [...history.steps];
        await sync.run();
        sync.beforeStep = async () => steps.splice(0, 1).forEach(take);
        while (steps.length > 0) {
          take(steps.shift());
          await sync.run();
        }
        expect(brokerDecisions(sync)).toEqual(decisionsOf(sync));
      }),
      RUNS,
    ));
});
