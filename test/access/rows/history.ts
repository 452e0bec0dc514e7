import { literal } from '../../support/grantline.js';
import { ACL_READERS, READING_ADMINS, SIGNED_IN, WRITING_ADMINS } from '../callers.js';

const get = (path) => (client) => client.get(`/grantline/v1/${path}`);

let revision = 0;
let count = 0;

/** Makes a fresh change for each caller, on a topic that the owner owns. */
async function prepare(grantline) {
  await grantline.bind('User:target', 'DeveloperRead', [literal('Topic', `owned.history-${count++}`)]);
  revision = grantline.server.context.live.revision;
}

export const rows = {
  findAcls: { allowed: ACL_READERS, request: get('acls?scope=kafka-cluster=cluster-1') },
  findRoleBindings: { allowed: SIGNED_IN, request: get('role-bindings') },
  listScopes: { allowed: SIGNED_IN, request: get('scopes') },
  resolveScope: {
    allowed: SIGNED_IN,
    request: (client) => client.post('/grantline/v1/scopes:resolve').send({ clusters: { 'kafka-cluster': 'main' } }),
  },
  listHistory: { allowed: SIGNED_IN, request: get('history?limit=1') },
  getHistoryEntry: {
    allowed: [...READING_ADMINS, 'owner'],
    refusal: 404,
    prepare,
    request: (client) => client.get(`/grantline/v1/history/${revision}`),
  },
  previewRevert: {
    allowed: [...WRITING_ADMINS, 'owner'],
    prepare,
    request: (client) => client.get(`/grantline/v1/history/${revision}/revert`),
  },
  revertChange: {
    allowed: [...WRITING_ADMINS, 'owner'],
    prepare,
    request: (client) => client.post(`/grantline/v1/history/${revision}/revert`),
  },
};
