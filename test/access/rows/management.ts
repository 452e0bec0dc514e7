import { asText } from '../../support/contract.js';
import { HOME, literal, PASSWORD, v3Acl } from '../../support/grantline.js';
import {
  ACL_READERS,
  ACL_WRITERS,
  ADMINS_ANYWHERE,
  ANYONE,
  AUDIT_ADMINS,
  READING_ADMINS,
  SIGNED_IN,
  SUPER,
  WRITING_ADMINS,
} from '../callers.js';

const MDS = '/security/1.0';
const V3 = '/kafka/v3/clusters/cluster-1';
const TARGET = `${MDS}/principals/User:target/roles`;

const row = (allowed, method, path, body?, more = {}) => ({
  allowed,
  request: (client) => client[method](path).send(body),
  ...more,
});

/** One row about somebody else, and one about the caller. */
const aboutSomeone = (id, others, selves, method, pathFor, body?) => ({
  [id]: row(others, method, pathFor('User:target'), body),
  [`${id} about oneself`]: {
    allowed: selves,
    request: (client, { principal }) => client[method](pathFor(principal)).send(body),
  },
});
const lookUp = (id, pathFor, body = HOME) => aboutSomeone(id, READING_ADMINS, SIGNED_IN, 'post', pathFor, body);

const patterns = (name) => ({ scope: HOME, resourcePatterns: [literal('Topic', name)] });
const changePatterns = (id, method) => ({
  [id]: row([...WRITING_ADMINS, 'owner'], method, `${TARGET}/DeveloperRead/bindings`, patterns('owned.orders')),
  [`${id} outside what is owned`]: row(WRITING_ADMINS, method, `${TARGET}/DeveloperRead/bindings`, patterns('orders')),
});

const question = (userPrincipal) => ({
  userPrincipal,
  actions: [{ scope: HOME, resourceType: 'Topic', resourceName: 'owned.orders', operation: 'Read' }],
});
const pattern = { resourceType: 'TOPIC', name: 'owned.orders', patternType: 'LITERAL' };
const filter = { scope: HOME, aclBindingFilter: { patternFilter: pattern, entryFilter: {} } };
const entry = { principal: 'User:target', host: '*', operation: 'READ', permissionType: 'ALLOW' };
const role = {
  accessPolicy: { scopeType: 'Resource', allowedOperations: [{ resourceType: 'Topic', operations: ['Read'] }] },
};
// Not a Kafka cluster, which would change who is an audit admin.
const cluster = { clusterName: 'connect', scope: { clusters: { ...HOME.clusters, 'connect-cluster': 'c' } } };
const register = ({ admin }) => admin.post(`${MDS}/registry/clusters`).send([cluster]).expect(204);
const auditConfig = { destinations: { topics: {} }, default_topics: { allowed: '', denied: '' }, metadata: null };

export const rows = {
  getMetadataId: row(ANYONE, 'get', '/v1/metadata/id'),
  getMetadataClusterId: {
    allowed: SIGNED_IN,
    request: (client) => client.get(`${MDS}/metadataClusterId`).buffer().parse(asText),
  },
  authorize: row(READING_ADMINS, 'put', `${MDS}/authorize`, question('User:target')),
  'authorize about oneself': {
    allowed: SIGNED_IN,
    request: (client, { principal }) => client.put(`${MDS}/authorize`).send(question(principal)),
  },

  listRoles: row(SIGNED_IN, 'get', `${MDS}/roles`),
  getRole: row(SIGNED_IN, 'get', `${MDS}/roles/Operator`),
  listRoleNames: row(SIGNED_IN, 'get', `${MDS}/roleNames`),
  listAllRoles: row(SIGNED_IN, 'get', '/grantline/v1/roles'),
  getRoleDetails: row(SIGNED_IN, 'get', '/grantline/v1/roles/Operator'),
  putRole: row(SUPER, 'put', '/grantline/v1/roles/Reader', role),
  deleteRole: row(SUPER, 'delete', '/grantline/v1/roles/Reader', undefined, {
    prepare: ({ admin }) => admin.put('/grantline/v1/roles/Reader').send(role),
  }),

  bindRole: row(WRITING_ADMINS, 'post', `${TARGET}/Operator`, HOME),
  unbindRole: row(WRITING_ADMINS, 'delete', `${TARGET}/Operator`, HOME),
  listBoundPatterns: row(READING_ADMINS, 'post', `${TARGET}/DeveloperRead/resources`, HOME),
  ...changePatterns('addPatterns', 'post'),
  ...changePatterns('replacePatterns', 'put'),
  ...changePatterns('removePatterns', 'delete'),

  ...lookUp('lookUpRoleNames', (who) => `${MDS}/lookup/principals/${who}/roleNames`),
  ...lookUp('lookUpBindings', (who) => `${MDS}/lookup/principal/${who}/resources`),
  ...lookUp('listBindingsInScope', (who) => `${MDS}/lookup/rolebindings/principal/${who}`),
  ...lookUp('lookUpVisibility', (who) => `${MDS}/lookup/principals/${who}/visibility`, [HOME.clusters]),
  ...lookUp('lookUpGuidelines', (who) => `${MDS}/lookup/principal/${who}/resource/Topic/operation/Create`),
  lookUpHolders: row(READING_ADMINS, 'post', `${MDS}/lookup/role/Operator`, HOME),
  lookUpResourceHolders: row(
    READING_ADMINS,
    'post',
    `${MDS}/lookup/role/DeveloperRead/resource/Topic/name/owned.orders`,
    HOME,
  ),
  ...aboutSomeone(
    'listBindingsEverywhere',
    ADMINS_ANYWHERE,
    SIGNED_IN,
    'get',
    (who) => `${MDS}/lookup/rolebindings/principal/${who}`,
  ),
  ...aboutSomeone(
    'listManagedScopes',
    ADMINS_ANYWHERE,
    SIGNED_IN,
    'get',
    (who) => `${MDS}/lookup/managed/clusters/principal/${who}`,
  ),
  ...aboutSomeone(
    'lookUpAbilities',
    READING_ADMINS,
    [...READING_ADMINS, 'owner'],
    'post',
    (who) => `${MDS}/lookup/managed/clusters/principal/${who}`,
    HOME,
  ),
  ...aboutSomeone(
    'listManagedBindings',
    READING_ADMINS,
    [...READING_ADMINS, 'owner'],
    'post',
    (who) => `${MDS}/lookup/managed/rolebindings/principal/${who}`,
    HOME,
  ),
  listPrincipals: row(['SystemAdmin', 'UserAdmin', 'SecurityAdmin', 'owner'], 'post', `${MDS}/rbac/principals`, HOME),

  changeRules: row([...WRITING_ADMINS, 'owner'], 'post', '/grantline/v1/rules:change', {
    add: {
      bindings: [
        { scope: HOME, principal: 'User:target', role: 'DeveloperRead', pattern: literal('Topic', 'owned.a') },
      ],
    },
  }),
  'changeRules with an ACL': row(ACL_WRITERS, 'post', '/grantline/v1/rules:change', {
    remove: {
      acls: [{ scope: HOME, ...pattern, principal: 'User:x', host: '*', operation: 'Read', permission: 'DENY' }],
    },
  }),

  addAcl: row(ACL_WRITERS, 'post', `${MDS}/acls`, { scope: HOME, aclBinding: { pattern, entry } }),
  searchAcls: row(ACL_READERS, 'post', `${MDS}/acls:search`, filter),
  removeAcls: row(ACL_WRITERS, 'delete', `${MDS}/acls`, filter),
  listKafkaClusters: row(SIGNED_IN, 'get', '/kafka/v3/clusters'),
  getKafkaCluster: row(SIGNED_IN, 'get', V3),
  listAcls: row(ACL_READERS, 'get', `${V3}/acls`),
  createAcl: row(ACL_WRITERS, 'post', `${V3}/acls`, v3Acl({ resource_name: 'owned.orders' })),
  createAcls: row(ACL_WRITERS, 'post', `${V3}/acls:batch`, { data: [v3Acl({ resource_name: 'owned.refunds' })] }),
  deleteAcls: row(
    ACL_WRITERS,
    'delete',
    `${V3}/acls?resource_type=TOPIC&pattern_type=ANY&operation=ANY&permission=ANY`,
  ),

  listClusters: row(SIGNED_IN, 'get', `${MDS}/registry/clusters`),
  registerClusters: row(WRITING_ADMINS, 'post', `${MDS}/registry/clusters`, [cluster]),
  getCluster: row(READING_ADMINS, 'get', `${MDS}/registry/clusters/connect`, undefined, {
    prepare: register,
    refusal: 404,
  }),
  unregisterCluster: row(WRITING_ADMINS, 'delete', `${MDS}/registry/clusters/connect`, undefined, {
    prepare: register,
  }),

  getAuditConfig: row(AUDIT_ADMINS, 'get', `${MDS}/audit/config`),
  putAuditConfig: row(AUDIT_ADMINS, 'put', `${MDS}/audit/config`, auditConfig, { passes: [409] }),
  listAuditRoutes: row(AUDIT_ADMINS, 'get', `${MDS}/audit/routes?q=crn:///kafka=cluster-1`),
  lookUpAuditRoute: row(AUDIT_ADMINS, 'get', `${MDS}/audit/lookup?crn=crn:///kafka=cluster-1`),
  listAuditEvents: row(AUDIT_ADMINS, 'get', '/grantline/v1/audit/events'),

  listUsers: row(READING_ADMINS, 'get', '/grantline/v1/users'),
  getUser: row(READING_ADMINS, 'get', '/grantline/v1/users/target'),
  'getUser about oneself': {
    allowed: SIGNED_IN,
    request: (client, { name }) => client.get(`/grantline/v1/users/${name}`),
  },
  putUser: row(WRITING_ADMINS, 'put', '/grantline/v1/users/target', { groups: ['staff'] }),
  'putUser making a super user': row(SUPER, 'put', '/grantline/v1/users/heir', {
    password: PASSWORD,
    groups: ['supers'],
  }),
  deleteUser: row(WRITING_ADMINS, 'delete', '/grantline/v1/users/leaver', undefined, {
    prepare: async ({ admin }) => {
      const { status } = await admin.get('/grantline/v1/users/leaver');
      if (status === 404) await admin.put('/grantline/v1/users/leaver').send({ password: PASSWORD }).expect(201);
    },
  }),
};
