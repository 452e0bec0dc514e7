// How long a refresh of a large directory takes, and the p99 of `authorize` meanwhile. One server reads the directory
// again and again without a pause; the baseline is a server that read it once.
import { setTimeout as sleep } from 'node:timers/promises';
import { obtainOpenLdap } from '../support/openldap.js';
import { figure } from './measure.js';
import { quietly, ROUNDS, report, waitsDuring, withServer } from './waits.js';

const [USERS, GROUPS, GROUPS_PER_USER] = [50_000, 5000, 5];

const users = Array.from({ length: USERS }, (_, n) => `user${n}`);
const groups = Object.fromEntries(Array.from({ length: GROUPS }, (_, n) => [`group${n}`, []]));
for (const [n, user] of users.entries()) {
  for (let k = 0; k < GROUPS_PER_USER; k++) groups[`group${(n + k * 997) % GROUPS}`].push(user);
}
// Real directories have a group that holds everybody, and it comes as one very long answer.
const ldap = await (await obtainOpenLdap())?.start({ users, groups: { ...groups, everybody: users } });
if (!ldap) process.exit(2);
const settings = (ms) => ({
  ...ldap.settings,
  'ldap.refresh.interval.ms': ms,
  'log.format': 'json',
  'log.level': 'debug',
});
const [without, during, readings] = [[], [], []];
try {
  await withServer(settings(3_600_000), async (server) => {
    while (without.length < ROUNDS) without.push(await quietly(server));
  });
  await withServer(settings(1), async (server) => {
    let rest = '';
    server.child.stderr.on('data', (chunk) => {
      const lines = (rest + chunk).split('\n');
      rest = lines.pop();
      for (const line of lines) if (line.includes('"Read the users and groups"')) readings.push(JSON.parse(line));
    });
    const untilRead = async () => {
      const deadline = performance.now() + 120_000;
      for (const { length } = readings; readings.length === length; ) {
        if (server.child.exitCode !== null || performance.now() > deadline)
          throw new Error('No refresh came to an end');
        await sleep(20);
      }
    };
    await untilRead();
    while (during.length < ROUNDS) during.push(await waitsDuring(server, untilRead));
  });
} finally {
  await ldap.remove();
}
if (readings.some((reading) => reading.users !== USERS)) throw new Error('A refresh missed some users');
report(`a refresh of ${figure(USERS)} users in ${figure(GROUPS)} groups`, during, without);
