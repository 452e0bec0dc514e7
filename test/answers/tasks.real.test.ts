import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { smallestGrants } from '../../src/engine/smallest-grant.js';
import { upperSnake } from '../../src/model/names.js';
import { needsOfTask } from '../../src/model/need.js';
import { startBroker } from '../support/kafka/broker.js';
import { obtainKafka } from '../support/kafka/jars.js';
import { on } from './support.js';
import { policyOf, scope } from './worlds.js';

const kafka = await obtainKafka();

// Producing comes first, so that there is something to consume.
const RESOURCES = {
  produce: ['Topic:t'],
  'produce-transactionally': ['Topic:t', 'TransactionalId:x'],
  consume: ['Topic:t', 'Group:g'],
};

it.skipIf(!kafka)("the smallest grant lets Kafka's clients do a task on a broker, and no less does", async () => {
  const trials = Object.entries(RESOURCES).flatMap(([task, resources]) => {
    const requester = { subject: { principal: 'User:x', groups: new Set() }, scope };
    const [edits] = smallestGrants(policyOf([]), requester, needsOfTask(task, resources.map(on)));
    const acls = edits.map(({ after }) => after);
    return [
      { task, acls, expected: 'ALLOWED' },
      ...acls.map((_, index) => ({ task, acls: acls.toSpliced(index, 1), expected: 'DENIED' })),
    ];
  });
  const lines = trials.flatMap(({ task, acls }, n) => [
    ...acls.map((acl) => `acl u${n} ${upperSnake(acl.operation)} ${upperSnake(acl.resourceType)} ${acl.name}`),
    `${task} u${n}`,
  ]);
  const broker = await startBroker(kafka, { users: Object.fromEntries(trials.map((_, n) => [`u${n}`, `u${n}`])) });
  try {
    const source = fileURLToPath(new URL('Client.java', import.meta.url));
    const options = { input: lines.join('\n'), timeout: 200_000 };
    const { stdout } = await kafka.run(source, [broker.open, broker.client], options);
    expect(stdout.trim().split('\n')).toEqual(trials.map(({ expected }) => expected));
  } finally {
    await broker.stop();
  }
});
