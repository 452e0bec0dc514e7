// A large revocation, and what it does to others. An LDAP group of 5,000 has DeveloperRead on 10 prefixes, and loses one.
// Meanwhile single users lose a role, and another client keeps changing a topic's configuration through the controller.
// A revocation has landed when the broker no longer lists its ACLs, timed from when it was sent to Grantline.
import { setTimeout as sleep } from 'node:timers/promises';
import { ADMIN_PASSWORD, signIn } from '../support/grantline.js';
import { obtainOpenLdap } from '../support/openldap.js';
import { serve } from '../support/process.js';
import { eventually } from '../support/real.js';
import { emptyFolder } from '../support/store.js';
import { asAdmin, syncOf } from '../sync/cluster.js';
import { figure, median, timed } from './measure.js';
import { kafka, withBroker, withConnection } from './sync-setup.js';

const MEMBERS = Number(process.env.BENCH_MEMBERS ?? 5000);
const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 3);
const PREFIXES = 10;
const SECOND_GROUP = 100;
const SINGLE_USERS = 20;
const PATIENCE_MS = 1_800_000;

const openLdap = await obtainOpenLdap();
if (!openLdap) process.exit(2);

const names = (prefix, count) => Array.from({ length: count }, (_, index) => `${prefix}-${index}`);
const groups = { staff: names('staff', MEMBERS), guests: names('guest', SECOND_GROUP) };
const singles = names('single', SINGLE_USERS);
const roleOf = (user) => `DeveloperRead User:${user} Topic topic-of-${user}`;
const reads = (group, prefix) => `DeveloperRead Group:${group} Topic ${prefix}…`;
const prefixes = names('prefix', PREFIXES).map((name) => `${name}-`);
const [REVOKED] = prefixes;
const TOTAL = MEMBERS * PREFIXES + SINGLE_USERS;

/** The time of each request that another client sends to the controller while `work` runs. */
async function controllerWaitsDuring(admin, work) {
  const waits = [];
  let isOver = false;
  async function keepWriting() {
    for (; !isOver; await sleep(20)) {
      const configs = [{ name: 'retention.ms', configOperation: 0, value: String(3_600_000 + waits.length) }];
      const resources = [{ resourceType: 2, resourceName: 'other', configs }];
      waits.push(await timed(() => admin.incrementalAlterConfigs({ resources })));
    }
  }
  await Promise.all([
    keepWriting(),
    work().finally(() => {
      isOver = true;
    }),
  ]);
  return waits;
}

async function measure({ sync, admin, connection }) {
  /** Each look makes the broker go through all its ACLs, so they get rarer: up to a second apart. */
  async function untilListed(name, count) {
    const start = performance.now();
    while ((await connection.describe({ name })).acls.length !== count) {
      if (performance.now() - start > PATIENCE_MS) throw new Error(`Stuck: ${JSON.stringify(await sync.status())}`);
      await sleep(Math.min(Math.max(50, (performance.now() - start) / 20), 1000));
    }
  }

  async function grantAll(more, total) {
    await sync.change({ add: [...prefixes.map((prefix) => reads('staff', prefix)), ...singles.map(roleOf), ...more] });
    await eventually(() => sync.reaches({ state: 'in-step', counts: { synced: total } }), PATIENCE_MS);
    await sleep(2000);
  }

  async function revoke(staying) {
    let [landedMs, singleMs] = [0, []];
    async function revokeSingles() {
      for (const user of singles) {
        const landing = () => sync.change({ remove: [roleOf(user)] }).then(() => untilListed(`topic-of-${user}`, 0));
        singleMs.push(await timed(landing));
        await sleep(2000);
        if (landedMs > 0) return;
      }
    }
    const waits = await controllerWaitsDuring(admin, async () => {
      const sentAt = performance.now();
      await sync.change({ remove: [reads('staff', REVOKED)] });
      const landing = untilListed(REVOKED, staying).then(() => {
        landedMs = performance.now() - sentAt;
      });
      // The first comes just after the sync has begun, or the two would be one round.
      await Promise.all([landing, sleep(100).then(revokeSingles)]);
    });
    return { landedMs, singleMs, waits };
  }

  await admin.createTopics({ topics: ['other'] });
  await grantAll([], TOTAL);
  // The first of them are slow while the JVM compiles.
  await controllerWaitsDuring(admin, () => sleep(3000));
  line("The controller's wait at rest", await controllerWaitsDuring(admin, () => sleep(3000)));

  const alone = [];
  for (let round = 0; round < ROUNDS; round++) {
    await grantAll([], TOTAL);
    alone.push(await revoke(0));
  }
  report('The group alone has the prefix', alone, { landed: 5000, single: 2000 });
  console.log('With a second group on the prefix, each ACL takes a filter of its own. That lasts some minutes.');
  await grantAll([reads('guests', REVOKED)], TOTAL + SECOND_GROUP);
  report(`A second group, of ${SECOND_GROUP}, keeps the prefix`, [await revoke(SECOND_GROUP)], {});
}

function line(label, times, target?) {
  const longest = Math.max(...times);
  const verdict = target ? `; target ${figure(target)} ms, ${longest <= target ? 'met' : 'MISSED'}` : '';
  console.log(
    `${label}: longest ${figure(longest)} ms, median ${figure(median(times))} ms of ${times.length}${verdict}`,
  );
}

function report(title, rounds, targets) {
  const all = (field) => rounds.flatMap((round) => round[field]);
  console.log(title);
  line('  Revoking the prefix', all('landedMs'), targets.landed);
  line("  Another user's revocation", all('singleMs'), targets.single);
  line("  The controller's wait", all('waits'), 1000);
}

console.log(`An LDAP group of ${MEMBERS} on ${PREFIXES} prefixes, ${TOTAL} ACLs on Kafka ${kafka.version}`);
const directory = await openLdap.start({ users: Object.values(groups).flat(), groups });
const store = await emptyFolder();
try {
  await withBroker(async (broker) => {
    const running = await serve({
      ...store.settings,
      ...directory.settings,
      // The default, and not the tests' fraction of a second.
      'ldap.refresh.interval.ms': undefined,
      'sync.main.bootstrap.servers': broker.open,
      'sync.main.mode': 'manage',
    });
    try {
      const client = await eventually(() => signIn(running.url, 'admin', ADMIN_PASSWORD));
      const sync = syncOf(client, broker.clusterId);
      await asAdmin(broker, (admin) => withConnection(broker, (connection) => measure({ sync, admin, connection })));
    } finally {
      await running.stop();
    }
  });
} finally {
  await Promise.all([directory.remove(), store.remove()]);
}
