import { ANYONE, SIGNED_IN } from '../callers.js';

export const rows = {
  listActiveNodes: { allowed: SIGNED_IN, request: (client) => client.get('/security/1.0/activenodes/http') },
  getNodeStatus: { allowed: SIGNED_IN, request: (client) => client.get('/grantline/v1/node') },
  getHealth: { allowed: ANYONE, request: (client) => client.get('/healthz') },
  getReadiness: { allowed: ANYONE, request: (client) => client.get('/readyz') },
};
