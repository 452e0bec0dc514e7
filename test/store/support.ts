import { loadConfiguration } from '../../src/config/load.js';
import { openDatabase } from '../../src/store/open.js';
import { environmentOf, v3Acl } from '../support/grantline.js';
import { cli } from '../support/process.js';

export const ACLS = '/kafka/v3/clusters/cluster-1/acls';

const settingsOf = (store, more = {}) => loadConfiguration(environmentOf({ ...store.settings, ...more })).settings;
export const open = (store, more = {}) => openDatabase(settingsOf(store, more));

/** Runs `grantline …` on a store. */
export const cliOn = (store, ...args) => cli(args, { env: environmentOf(store.settings) });

/** A request that lets User:ann read these topics, as one change. */
export const grant = (client, ...topics) =>
  client.post(`${ACLS}:batch`).send({ data: topics.map((resource_name) => v3Acl({ resource_name })) });

/** The topic of every ACL, sorted. */
export async function topicsOf(client) {
  const { body } = await client.get(ACLS).expect(200);
  return body.data.map((acl) => acl.resource_name).sort();
}
