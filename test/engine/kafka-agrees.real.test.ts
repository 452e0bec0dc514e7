import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decide } from '../../src/engine/decide.js';
import { Policy } from '../../src/engine/policy.js';
import { aclKey, KAFKA_OPERATIONS, KAFKA_RESOURCE_TYPES } from '../../src/model/acl.js';
import { parseHost } from '../../src/model/host.js';
import { kafkaScope } from '../../src/model/scope.js';
import { matchingAcls } from '../../src/services/acls.js';
import { obtainKafka } from '../support/kafka/jars.js';
import { askKafka } from '../support/kafka/oracle.js';

const kafka = await obtainKafka();
const scope = kafkaScope('K');
const one = fc.constantFrom;
const exactly = (count, arbitrary) => fc.array(arbitrary, { minLength: count, maxLength: count });

// Kafka's own lookup is unreliable for names that start at or below `*`, so none but the wildcard is compared.
const name = fc
  .tuple(one('a', 'a', 'b', 'A', 'é'), fc.string({ unit: one('a', 'b', '-', '*', ' ', '名'), maxLength: 2 }))
  .map((parts) => parts.join(''));
const principal = one('User:ann', 'User:ann', 'User:bob', 'User:CN=a,O=b', 'Service:ann');
const resourceType = one('Topic', 'Topic', 'Topic', 'Topic', 'Topic', 'Topic', ...KAFKA_RESOURCE_TYPES);
const operation = one(
  'All',
  'Read',
  'Read',
  'Write',
  'Describe',
  'Describe',
  'DescribeConfigs',
  'AlterConfigs',
  ...KAFKA_OPERATIONS,
);
const ADDRESSES = [
  '10.0.0.1',
  '10.0.0.0',
  '10.0.0.255',
  '10.0.1.0',
  '::1',
  '::ffff:10.0.0.1',
  '2001:DB8::1',
  '2001:db9::',
];
const PLAIN_HOSTS = [
  '*',
  '*',
  '*',
  '*',
  '*',
  '*',
  '10.0.0.1',
  '::1',
  '0:0:0:0:0:0:0:1',
  '2001:db8:0:0:0:0:0:1',
  'localhost',
];
const RANGES = ['10.0.0.0/24', '10.0.0.77/25', '10.0.0.1/32', '0.0.0.0/0', '::/0', '2001:db8::/32', '::1/128'];
const hasRanges = kafka?.version.localeCompare('4.4', 'en', { numeric: true }) >= 0;

const entry = {
  resourceType,
  principal: fc.oneof({ weight: 3, arbitrary: principal }, one('User:*', 'User:*', 'user:ann', 'User:a*', 'Service:*')),
  host: one(...PLAIN_HOSTS, ...(hasRanges ? RANGES : [])),
  operation,
  permission: one('ALLOW', 'ALLOW', 'ALLOW', 'DENY'),
};
const acl = fc.oneof(
  { weight: 12, arbitrary: fc.record({ ...entry, name, patternType: one('LITERAL', 'PREFIXED', 'PREFIXED') }) },
  fc.record({ ...entry, name: one('*'), patternType: one('LITERAL') }),
);
const sometimes = (arbitrary) => fc.oneof({ weight: 2, arbitrary: one(undefined) }, arbitrary);
const filter = fc.record({
  ...Object.fromEntries(Object.entries(entry).map(([field, arbitrary]) => [field, sometimes(arbitrary)])),
  name: fc.oneof(one(undefined, undefined, '*', ''), name),
  patternType: one(undefined, 'LITERAL', 'PREFIXED', 'MATCH', 'MATCH'),
});
const policyCase = fc.record({
  acls: fc.uniqueArray(acl, { maxLength: 250, size: 'max', selector: aclKey }),
  superUsers: one([], [], [], ['User:bob']),
  allowEveryone: fc.boolean(),
  questions: exactly(400, fc.record({ principal, host: one(...ADDRESSES), operation, resourceType, name })),
  filters: exactly(40, filter),
});

describe.skipIf(!kafka)("Kafka's own StandardAuthorizer", () => {
  it('agrees on 120,000 decisions and 12,000 filters, taking All for every operation', async () => {
    const cases = fc.sample(policyCase, { seed: 20, numRuns: 300, unbiased: true });
    // No broker asks about All, and Kafka's answer overlooks a DENY of one operation. Ours is Kafka's about every one.
    const partsOf = (question) =>
      question.operation === 'All' ? KAFKA_OPERATIONS.map((part) => ({ ...question, operation: part })) : [question];
    const asked = cases.map((each) => ({ ...each, questions: each.questions.flatMap(partsOf) }));
    const answers = await askKafka(kafka, asked);
    const disagreements = [];
    const decisions = [];
    let stricterOnAll = 0;
    for (const [index, { acls, superUsers, allowEveryone, questions, filters }] of cases.entries()) {
      const policy = new Policy({
        superUsers: new Set(superUsers),
        hasLocalAdmin: false,
        allowEveryoneIfNoAcl: allowEveryone,
      });
      const stored = acls.map((each) => ({ ...each, scope }));
      policy.apply(stored.map((after) => ({ kind: 'acl', after })));
      for (const question of questions) {
        const kafkas = answers[index].decisions.splice(0, partsOf(question).length);
        const expected = kafkas.every(Boolean);
        if (kafkas[0] !== expected) stricterOnAll++;
        decisions.push(expected);
        const ours = decide(
          policy,
          { principal: question.principal, groups: new Set() },
          { ...question, scope },
          parseHost(question.host),
        );
        if (ours.allowed !== expected) disagreements.push({ question, ours });
      }
      for (const [at, wanted] of filters.entries()) {
        const ours = (await matchingAcls(policy, scope, wanted))
          .map((found) => stored.indexOf(found))
          .sort((a, b) => a - b);
        if (String(ours) !== String(answers[index].matches[at])) disagreements.push({ wanted, ours });
      }
    }
    expect(disagreements.slice(0, 5)).toEqual([]);

    // The comparison says little unless both answers are common.
    expect(stricterOnAll).toBeGreaterThan(100);
    const matches = answers.flatMap((answer) => answer.matches);
    expect([decisions.length, matches.length]).toEqual([120_000, 12_000]);
    expect(decisions.filter(Boolean).length).toBeGreaterThan(24_000);
    expect(decisions.filter(Boolean).length).toBeLessThan(96_000);
    expect(matches.filter((found) => found.length > 0).length).toBeGreaterThan(4000);
  });
});
