// How long a refresh of a large directory takes, and how long `authorize` waits meanwhile. The server is a process of
// its own and refreshes without a pause; the same requests against a server that never refreshes are the baseline.
import { ADMIN_PASSWORD, HOME, literal, shortcutsOf, signIn } from '../support/grantline.js';
import { obtainOpenLdap } from '../support/openldap.js';
import { serve } from '../support/process.js';
import { emptyStore } from '../support/store.js';

const USERS = 50_000;
const GROUPS = 5_000;
const GROUPS_PER_USER = 5;
const MIN_SECONDS = 10;

const users = Array.from({ length: USERS }, (_, n) => `user${n}`);
const groups = Object.fromEntries(Array.from({ length: GROUPS }, (_, n) => [`group${n}`, []]));
for (const [n, user] of users.entries()) {
  for (let k = 0; k < GROUPS_PER_USER; k++) groups[`group${(n + k * 997) % GROUPS}`].push(user);
}
// Real directories have a group that holds everybody, and it comes as one very long answer.
groups.everybody = users;

async function measure(settings, refreshes) {
  const store = await emptyStore();
  const server = await serve({ ...settings, ...store.settings, 'log.format': 'json', 'log.level': 'debug' });
  try {
    const admin = await signIn(server.url, 'admin', ADMIN_PASSWORD);
    await shortcutsOf(server.url, admin).bind('Group:everybody', 'DeveloperRead', [literal('Topic', 'orders')]);
    const headers = { Authorization: admin.authorization, 'Content-Type': 'application/json' };
    const actions = [{ scope: HOME, resourceType: 'Topic', resourceName: 'orders', operation: 'Read' }];
    const waits = [];
    const logged = () => server.output.stderr.match(/^.*"Read the users and groups".*$/gm) ?? [];
    const end = performance.now() + MIN_SECONDS * 1000;
    while (performance.now() < end || logged().length <= refreshes) {
      const body = JSON.stringify({ userPrincipal: `User:${users[waits.length % USERS]}`, actions });
      const start = performance.now();
      const answer = await (
        await fetch(`${server.url}/security/1.0/authorize`, { method: 'PUT', headers, body })
      ).text();
      waits.push(performance.now() - start);
      if (server.output.stderr.includes('Cannot read the users')) throw new Error(server.output.stderr);
      if (answer !== '["ALLOWED"]') throw new Error(`authorize answered ${answer}`);
    }
    waits.sort((a, b) => a - b);
    const at = (share) => Number(waits[Math.floor(share * (waits.length - 1))].toFixed(1));
    const readings = logged().map((line) => JSON.parse(line));
    if (readings.some((reading) => reading.users !== USERS)) throw new Error('A refresh missed some users');
    const [first, ...later] = readings.map(({ ms }) => ms);
    return {
      'first reading ms': first,
      refreshes: later.length,
      'ms a refresh': later.length > 0 ? Math.round(later.reduce((a, b) => a + b) / later.length) : '',
      requests: waits.length,
      'p50 ms': at(0.5),
      'p99 ms': at(0.99),
      'longest ms': at(1),
    };
  } finally {
    await server.stop();
    await store.remove();
  }
}

const directory = await (await obtainOpenLdap())?.start({ users, groups });
if (directory) {
  try {
    console.log(`${USERS} users, each in ${GROUPS_PER_USER} of ${GROUPS} groups and in one that holds them all`);
    console.table({
      idle: await measure({ ...directory.settings, 'ldap.refresh.interval.ms': 3_600_000 }, 0),
      refreshing: await measure({ ...directory.settings, 'ldap.refresh.interval.ms': 1 }, 3),
    });
  } finally {
    await directory.remove();
  }
}
