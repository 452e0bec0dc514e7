import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { obtainKafka } from '../support/kafka/jars.js';
import { askKafka } from '../support/kafka/oracle.js';
import { decisionsOf, histories, QUESTIONS, replay } from './random-policy.js';

const kafka = await obtainKafka();

describe.skipIf(!kafka)("Kafka's StandardAuthorizer on the compiled ACLs", () => {
  it('agrees with authorize on every decision, for random policies', async () => {
    const hasRanges = kafka.isAtLeast('4.4');
    const hosts = hasRanges ? ['10.0.0.1', '10.0.0.0/8'] : ['10.0.0.1'];
    const cases = [];
    for (const history of fc.sample(histories(hosts), { seed: 11, numRuns: 200 })) {
      const { sync, take } = replay(history);
      for (const step of history.steps) {
        take(step);
        await sync.run();
      }
      const { allowEveryone } = history;
      cases.push({ acls: [...sync.acls.values()], allowEveryone, questions: QUESTIONS, ours: decisionsOf(sync) });
    }
    const answers = await askKafka(kafka, cases);
    for (const [index, { ours, acls }] of cases.entries()) {
      const differing = QUESTIONS.filter((_, question) => ours[question] !== answers[index].decisions[question]);
      expect(differing, JSON.stringify(acls)).toEqual([]);
    }
    const all = cases.flatMap(({ ours }) => ours);
    expect(all.filter(Boolean).length / all.length).toSatisfy((share) => share > 0.15 && share < 0.85);
  });
});
