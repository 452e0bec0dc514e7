import { pino } from 'pino';
import supertest from 'supertest';
import { loadConfiguration } from '../../src/config/load.js';
import { envNameOf } from '../../src/config/sources.js';
import { type Server, startServer } from '../../src/server.js';
import { checkAgainstContract } from './contract.js';
import { emptyStore } from './store.js';

export const ADMIN_PASSWORD = 'admin-password';
export const PASSWORD = 'user-password';
export const HOME = { clusters: { 'kafka-cluster': 'cluster-1' } };

export const kafka = (id) => ({ clusters: { 'kafka-cluster': id } });
export const literal = (resourceType, name) => ({ resourceType, name, patternType: 'LITERAL' });
export const prefixed = (resourceType, name) => ({ resourceType, name, patternType: 'PREFIXED' });
export const basic = (name, password) => `Basic ${Buffer.from(`${name}:${password}`).toString('base64')}`;

/** An ACL as REST v3 takes it. */
export const v3Acl = (fields = {}) => ({
  resource_type: 'TOPIC',
  resource_name: 'orders',
  pattern_type: 'LITERAL',
  principal: 'User:ann',
  host: '*',
  operation: 'READ',
  permission: 'ALLOW',
  ...fields,
});

/** Settings by key, as environment variables. An undefined value leaves the setting out. */
export function environmentOf(settings) {
  const given = Object.entries(settings).filter(([, value]) => value !== undefined);
  return Object.fromEntries(given.map(([key, value]) => [envNameOf(key), String(value)]));
}

/** A supertest client. Every answer that it gets is checked against the contract. */
export function clientOf(url, authorization?) {
  const call = (method) => (path) => {
    const request = supertest(url)[method](path).expect(checkAgainstContract);
    return authorization ? request.set('Authorization', authorization) : request;
  };
  return { get: call('get'), post: call('post'), put: call('put'), delete: call('delete'), authorization };
}

export async function signIn(url, name, password) {
  const { body } = await clientOf(url, basic(name, password)).get('/security/1.0/authenticate').expect(200);
  return { ...clientOf(url, `Bearer ${body.auth_token}`), token: body.auth_token };
}

/** Short forms of the calls that most tests set up with, made as `admin`. */
export function shortcutsOf(url, admin) {
  return {
    /** Creates a local user, and returns a client that is signed in as it. */
    async user(name, groups = []) {
      await admin
        .put(`/grantline/v1/users/${encodeURIComponent(name)}`)
        .send({ password: PASSWORD, groups })
        .expect(201);
      return signIn(url, name, PASSWORD);
    },
    /** Without patterns, binds a Cluster role. */
    async bind(principal, role, resourcePatterns?, scope = HOME) {
      const path = `/security/1.0/principals/${encodeURIComponent(principal)}/roles/${role}`;
      const request = resourcePatterns
        ? admin.post(`${path}/bindings`).send({ scope, resourcePatterns })
        : admin.post(path).send(scope);
      await request.expect(204);
    },
    async acl(fields, clusterId = 'cluster-1') {
      const { resource_type, resource_name, pattern_type, permission, ...entry } = v3Acl(fields);
      const pattern = { resourceType: resource_type, name: resource_name, patternType: pattern_type };
      const aclBinding = { pattern, entry: { ...entry, permissionType: permission } };
      await admin
        .post('/security/1.0/acls')
        .send({ scope: kafka(clusterId), aclBinding })
        .expect(204);
    },
    /** `ALLOWED` or `DENIED`. */
    async ask(userPrincipal, operation, resourceType, resourceName, { scope = HOME, host = undefined } = {}) {
      const actions = [{ scope, resourceType, resourceName, operation }];
      return (await admin.put('/security/1.0/authorize').send({ userPrincipal, host, actions }).expect(200)).body[0];
    },
  };
}

/**
 * Starts a server in this process, on a free port. It gets an empty store of its own unless `store` is given, which
 * then outlives it. `logs` collects its log lines.
 */
export async function startGrantline(settings = {}, { store = undefined, file = undefined } = {}) {
  const used = store ?? (await emptyStore());
  const all = { listeners: 'http://127.0.0.1:0', 'admin.password': ADMIN_PASSWORD, ...used.settings, ...settings };
  const logs = [];
  const log = pino({ level: 'info' }, { write: (line) => logs.push(JSON.parse(line)) });
  const removeOwnStore = () => (store ? undefined : used.remove());
  let server: Server;
  try {
    server = await startServer(loadConfiguration(environmentOf(all), file).settings, log);
  } catch (error) {
    await removeOwnStore();
    throw error;
  }
  const url = server.urls.find((candidate) => candidate.startsWith('http:'));
  const admin = url && all['admin.password'] ? await signIn(url, 'admin', all['admin.password']) : undefined;
  return {
    server,
    url,
    logs,
    admin,
    anonymous: clientOf(url),
    ...shortcutsOf(url, admin),
    async stop() {
      await server.stop();
      await removeOwnStore();
    },
  };
}
