import { add, allow, call, deny, on } from '../answers/support.js';
import { HOME } from '../support/grantline.js';

export const REMEMBERED = '/grantline/v1/remembered-users';

/** Everyone may read every topic, except that contractors may not read `secret`; staff may write `orders`. */
export const addRules = (node) =>
  add(
    node,
    allow('User:*', 'Read', 'Topic:*'),
    deny('Group:contractors', 'Read', 'Topic:secret'),
    allow('Group:staff', 'Write', 'Topic:orders'),
  );

export const readsSecret = async (node, name) =>
  (await node.ask(`User:${name}`, 'Read', 'Topic', 'secret')) === 'ALLOWED';
export const writesOrders = async (node, name) =>
  (await node.ask(`User:${name}`, 'Write', 'Topic', 'orders')) === 'ALLOWED';

export async function pathToSecret({ admin }, name) {
  const question = { principal: `User:${name}`, scope: HOME, operation: 'Read', resources: [on('Topic:secret')] };
  return (await call(admin, 'access:explain', question)).needs[0].checks[0].path;
}

export const remembered = async ({ admin }, query = {}) =>
  (await admin.get(REMEMBERED).query(query).expect(200)).body.data;
export const statusOf = async ({ admin }) => (await admin.get('/grantline/v1/directory').expect(200)).body;
export const forget = (client, body, status = 200) => call(client, 'remembered-users:forget', body, status);
export const release = (client, body, status = 200) => call(client, 'remembered-users:release', body, status);
export const confirm = (client, body = {}, status = 200) => call(client, 'directory:confirm', body, status);

export const warningsIn = ({ headers }) => JSON.parse(headers['grantline-warnings'] ?? '[]');

export function byCertificate({ server }, subject) {
  const certificate = { subject, validUntil: Date.now() + 3_600_000 };
  return server.signIn.service.authenticate({ kind: 'certificate', certificate }, undefined);
}
