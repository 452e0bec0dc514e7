// What remembering a large directory costs a node, apart from reading it: on SQLite, with listings made in memory.
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { pino } from 'pino';
import { LivePolicy } from '../../src/services/live-policy.js';
import { ReadRecorder } from '../../src/services/remembered/read-recorder.js';
import { migrate } from '../../src/store/migrate.js';
import { open } from '../store/support.js';
import { emptyFolder } from '../support/store.js';
import { figure } from './measure.js';

const [USERS, GROUPS, GROUPS_PER_USER] = [200_000, 5000, 6];
const log = pino({ level: 'silent' });
const options = { superUsers: new Set(), hasLocalAdmin: false, allowEveryoneIfNoAcl: false };

function listingOf(groupsPerUser) {
  function* users() {
    for (let n = 0; n < USERS; n++) {
      const groups = Array.from({ length: groupsPerUser }, (_, k) => `group${(n + k * 997) % GROUPS}`);
      yield { name: `user${n}`, isAccount: true, aliases: [], lockedBy: undefined, groups };
    }
  }
  return {
    source: 'directory',
    isWhole: true,
    hasGroups: true,
    users,
    listsAllMembersOf: () => true,
    showsLock: () => true,
  };
}

async function report(what, work) {
  const pauses = monitorEventLoopDelay({ resolution: 1 });
  const start = performance.now();
  pauses.enable();
  await work();
  pauses.disable();
  console.log(`${what}: ${figure((performance.now() - start) / 1000)} s, longest pause ${figure(pauses.max / 1e6)} ms`);
}

function usedBytes() {
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

const store = await emptyFolder();
const database = await open(store);
try {
  await migrate(database);
  const live = new LivePolicy(database, options, log);
  await live.load();
  const recorder = new ReadRecorder(live, log);
  const read = (groupsPerUser) => recorder.observe()(listingOf(groupsPerUser));
  console.log(`${figure(USERS)} users, each in ${GROUPS_PER_USER} of ${figure(GROUPS)} groups`);
  await report('The first read', () => read(GROUPS_PER_USER));
  await report('A read that changes nothing', () => read(GROUPS_PER_USER));
  const [before, restarted] = [usedBytes(), new LivePolicy(database, options, log)];
  await report('Loading them at a start', () => restarted.load());
  console.log(
    `Memory: ${figure((usedBytes() - before) / 2 ** 20)} MB for ${figure(restarted.current().remembered.size)}`,
  );
  await report('A read without any membership', () => read(0));
  if (live.current().remembered.heldCount !== USERS) throw new Error('The read without memberships was not held');
  await report('The same read again', () => read(0));
} finally {
  await database.close();
  await store.remove();
}
