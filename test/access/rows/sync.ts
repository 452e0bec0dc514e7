import { AUDIT_ADMINS, READING_ADMINS, WRITING_ADMINS } from '../callers.js';

// No sync is set up here, so whoever gets through is told so. test/sync has the rights on a real one.
const MAIN = '/grantline/v1/sync/main';

export const rows = {
  listSyncs: { allowed: READING_ADMINS, request: (client) => client.get('/grantline/v1/sync') },
  getSyncDiff: { allowed: READING_ADMINS, passes: [404], request: (client) => client.get(`${MAIN}/diff`) },
  adoptSyncAcls: { allowed: WRITING_ADMINS, passes: [404], request: (client) => client.post(`${MAIN}/adopt`).send({}) },
  recoverSyncAcls: {
    allowed: WRITING_ADMINS,
    passes: [404],
    request: (client) => client.post(`${MAIN}/recover`).send({}),
  },
  confirmSyncRemoval: {
    allowed: WRITING_ADMINS,
    passes: [404],
    request: (client) => client.post(`${MAIN}/confirm`).send({ holdId: 'none' }),
  },
  getAuditDestination: { allowed: AUDIT_ADMINS, request: (client) => client.get('/grantline/v1/audit/destination') },
};
