import { HOME, literal } from '../support/grantline.js';

export const V1 = '/grantline/v1';
export const HOUR = 3_600_000;

export const inMs = (ms) => new Date(Date.now() + ms).toISOString();

export const acl = (name, fields = {}) => ({
  scope: HOME,
  ...literal('Topic', name),
  principal: 'User:ann',
  host: '*',
  operation: 'Read',
  permission: 'ALLOW',
  ...fields,
});

export const binding = (name, fields = {}) => ({
  scope: HOME,
  principal: 'User:ann',
  role: 'DeveloperRead',
  pattern: literal('Topic', name),
  ...fields,
});

export const change = (client, body, query = {}) => client.post(`${V1}/rules:change`).query(query).send(body);

/** Each returns the revision. */
export const add = async (client, rules) => (await change(client, { add: rules }).expect(200)).body.revision;
export const remove = async (client, rules) => (await change(client, { remove: rules }).expect(200)).body.revision;

export const read = async (client, path, query = {}) =>
  (await client.get(`${V1}/${path}`).query(query).expect(200)).body;

/** The items of every page. */
export async function readAll(client, path, query = {}, field = 'data') {
  const items = [];
  for (let cursor = ''; cursor !== null; ) {
    const page = await read(client, path, { ...query, cursor });
    items.push(...page[field]);
    cursor = page.next;
  }
  return items;
}

export const bindingsOf = async (client, query = {}) =>
  (await readAll(client, 'role-bindings', query)).map((item) => item.binding);
export const aclsOf = async (client, query = {}) => (await readAll(client, 'acls', query)).map((item) => item.acl);
