import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { loadConfiguration } from '../../src/config/load.js';
import { checkServer } from '../../src/identity/ldap/check.js';
import { directoryOptionsOf } from '../../src/identity/ldap/options.js';
import { userStoreOf } from '../../src/wiring/user-store.js';
import { basic, clientOf, environmentOf, PASSWORD } from '../support/grantline.js';
import { temporaryFolder } from '../support/real.js';

/** Ends a server with the test that started it. */
export async function startedFor(starting) {
  const started = await starting;
  onTestFinished(() => (started.remove ?? started.stop).call(started));
  return started;
}

/** A user store without a server around it, after its first reading. `logged()` is its log so far. */
export async function storeOf(settings, file?, observer?) {
  const lines = [];
  const log = pino({}, { write: (line) => lines.push(line) });
  const store = userStoreOf({ settings: loadConfiguration(environmentOf(settings), file).settings, log });
  if (observer) store.observe(observer);
  await (await startedFor(store)).start(120_000);
  return Object.assign(store, { logged: () => lines.join('') });
}

const bare = (groups) => [...groups].map((group) => group.slice('Group:'.length)).sort();
export const groupsOf = (store, user) => bare(store.memberships().groupsOf(user));
export const denyOnlyGroupsOf = (store, user) => bare(store.memberships().denyOnlyGroupsOf(user));

/** The status of a sign-in. */
export const attempt = async ({ url }, name, password = PASSWORD) =>
  (await clientOf(url, basic(name, password)).get('/security/1.0/authenticate')).status;

export const nameIn = (token) => JSON.parse(Buffer.from(token.split('.')[1], 'base64url').toString()).sub;

/** The path of a file that lasts as long as the test. */
export function fileWith(content) {
  const folder = temporaryFolder('directory');
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  writeFileSync(join(folder, 'given.properties'), content);
  return join(folder, 'given.properties');
}

/** What `grantline check-ldap` finds on the first server, a line for each finding. */
export async function checked(settings, user) {
  const options = directoryOptionsOf(loadConfiguration(environmentOf(settings)).settings);
  const lines = [];
  for await (const { outcome, text } of checkServer(options.servers[0], options, user))
    lines.push(`${outcome} ${text}`);
  return lines.join('\n');
}

export const listingOf = (store) => store.memberships().listing;
export const listed = (store, name) => [...listingOf(store).users()].find((user) => user.name === name);
