// How long a change takes from being sent to Grantline until the broker lists it, beside 100,000 other ACLs.
import { setTimeout as sleep } from 'node:timers/promises';
import { PASSWORD } from '../support/grantline.js';
import { asAdmin } from '../sync/cluster.js';
import { COUNT, kafka, withBroker, withSync } from './sync-setup.js';

const CHANGES = Number(process.env.BENCH_CHANGES ?? 50);
const POLL_MS = 5;

async function measure(kafkaAdmin, { sync, admin }) {
  const times = { Grant: [], Revocation: [], 'Joining a group': [], 'Leaving a group': [] };
  async function time(kind, resourceName, isListed, change) {
    const filter = { resourceType: 2, resourceName, resourcePatternType: 1, operation: 1, permissionType: 1 };
    const sentAt = performance.now();
    await change();
    while ((await kafkaAdmin.describeAcls({ filter })).length > 0 !== isListed) await sleep(POLL_MS);
    times[kind].push(performance.now() - sentAt);
  }
  const putAnn = (body) => admin.put('/grantline/v1/users/ann').send(body);
  await putAnn({ password: PASSWORD, groups: [] }).expect(201);
  await sync.change({ add: ['DeveloperWrite Group:payments Topic pay-…'] });
  for (let i = 0; i < CHANGES; i++) {
    const binding = `DeveloperRead User:user-1 Topic new-${i}`;
    await time('Grant', `new-${i}`, true, () => sync.change({ add: [binding] }));
    await time('Revocation', `new-${i}`, false, () => sync.change({ remove: [binding] }));
    await time('Joining a group', 'pay-', true, () => putAnn({ groups: ['payments'] }).expect(200));
    await time('Leaving a group', 'pay-', false, () => putAnn({ groups: [] }).expect(200));
  }
  return times;
}

const times = await withBroker((broker) =>
  withSync(broker, (grantline) => asAdmin(broker, (kafkaAdmin) => measure(kafkaAdmin, grantline))),
);
console.log(
  `${CHANGES} of each, beside ${COUNT} ACLs on Kafka ${kafka.version}. A directory adds its refresh interval.`,
);
for (const [kind, all] of Object.entries(times)) {
  all.sort((a, b) => a - b);
  console.log(`${kind}: median ${all[Math.floor(all.length / 2)].toFixed(0)} ms, max ${all.at(-1).toFixed(0)} ms`);
}
