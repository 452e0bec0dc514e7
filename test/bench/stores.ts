// Stores that hold a workload, and servers on them.
import { randomUUID } from 'node:crypto';
import { ADMIN_PASSWORD, shortcutsOf, signIn } from '../support/grantline.js';
import { serve } from '../support/process.js';
import { emptyFolder } from '../support/store.js';
import { THIS_BUILD } from './release.js';
import { editsOf } from './workload.js';

/** Writes the rows and the change log directly, since hashing a password for each user would take hours. */
export async function storeWith(workload, empty = emptyFolder, build = THIS_BUILD) {
  const { writeChange } = await build.load('store/change-log.js');
  const { migrate } = await build.load('store/migrate.js');
  const { openDatabase } = await build.load('store/open.js');
  const store = await empty();
  const database = await openDatabase({ 'database.timeout.ms': 600_000, ...store.settings });
  await migrate(database);
  const change = { revision: 1, id: randomUUID(), time: Date.now(), actor: 'User:admin', action: 'ApplyPolicy' };
  await database.write((sql) => writeChange(sql, { ...change, edits: editsOf(workload) }));
  await database.close();
  return store;
}

/** A server process, with a client that is signed in as `admin`. */
export async function serveWithAdmin(settings, build = THIS_BUILD) {
  const server = await serve(settings, [], { bin: build.bin });
  return { ...server, admin: await signIn(server.url, 'admin', ADMIN_PASSWORD) };
}

/** The Authorization header of an account such as a component would have. A super user would pass checks sooner. */
export async function componentOf({ url, admin }) {
  const shortcuts = shortcutsOf(url, admin);
  const { authorization } = await shortcuts.user('component');
  await shortcuts.bind('User:component', 'SecurityAdmin');
  return authorization;
}

/** The sum of a metric's series. */
export async function metricOf({ url, admin }, name) {
  const text = await (await fetch(`${url}/metrics`, { headers: { authorization: admin.authorization } })).text();
  const samples = [...text.matchAll(new RegExp(`^${name}(?:\\{.*\\})? (\\S+)$`, 'gm'))];
  if (samples.length === 0) throw new Error(`There is no metric ${name}`);
  return samples.reduce((sum, [, value]) => sum + Number(value), 0);
}

export const DISCARD_DECISIONS = {
  'audit.initial.config': JSON.stringify({
    destinations: { topics: { 'confluent-audit-log-events': { retention_ms: 7_776_000_000 } } },
    default_topics: { allowed: '', denied: '' },
  }),
};

/** Posts JSON text as `admin` to one of Grantline's own operations, and gives the text of the answer. */
export const call = async (server, operation, body) => (await post(server, operation, body)).text();

/** The same, but only counts the bytes, since making a long text would hold up this process's own clock. */
export async function drain(server, operation, body) {
  let bytes = 0;
  for await (const chunk of (await post(server, operation, body)).body) bytes += chunk.length;
  return bytes;
}

async function post({ url, admin }, operation, body) {
  const headers = { authorization: admin.authorization, 'content-type': 'application/json' };
  const answer = await fetch(`${url}/grantline/v1/${operation}`, { method: 'POST', headers, body });
  if (!answer.ok) throw new Error(`${operation}: ${await answer.text()}`);
  return answer;
}
