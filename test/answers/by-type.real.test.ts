import fc from 'fast-check';
import { expect, it } from 'vitest';
import { decideByType } from '../../src/engine/decide-by-type.js';
import { parseHost } from '../../src/model/host.js';
import { finish } from '../../src/services/take.js';
import { obtainKafka } from '../support/kafka/jars.js';
import { askKafka } from '../support/kafka/oracle.js';
import { acl, policyOf, scope } from './worlds.js';

const kafka = await obtainKafka();

it.skipIf(!kafka)("decides on a whole type as Kafka's authorizeByResourceType does", async () => {
  const named = fc.tuple(acl, fc.constantFrom('User:ann', 'User:*'), fc.constantFrom(undefined, undefined, 'hard'));
  const acls = fc.array(
    named.map(([given, principal, name]) => ({ ...given, principal, name: name ?? given.name })),
    { maxLength: 10 },
  );
  const questions = ['User:ann', 'User:bob', 'User:root'].flatMap((principal) =>
    ['10.0.0.1', '10.9.9.9', '11.0.0.1', '::1'].flatMap((host) =>
      ['Write', 'Describe'].map((operation) => ({ principal, host, operation, resourceType: 'Topic' })),
    ),
  );
  const cases = fc
    .sample(fc.record({ acls, allowEveryone: fc.boolean() }), { seed: 8, numRuns: 1500 })
    .map((given) => ({ ...given, superUsers: ['User:root'], questions }));
  const answers = await askKafka(kafka, cases);

  const differences = [];
  for (const [index, given] of cases.entries()) {
    const policy = policyOf(given.acls, given.allowEveryone);
    for (const [at, { principal, host, ...action }] of questions.entries()) {
      const subject = { principal, groups: new Set() };
      const { allowed } = await finish(decideByType(policy, subject, { scope, ...action }, parseHost(host)));
      if (allowed !== answers[index].decisions[at]) differences.push({ acls: given.acls, ...questions[at], allowed });
    }
  }
  expect(differences.sort((a, b) => a.acls.length - b.acls.length).slice(0, 3)).toEqual([]);
  expect(new Set(answers.flatMap(({ decisions }) => decisions))).toEqual(new Set([true, false]));
});
