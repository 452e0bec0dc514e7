import { ANYONE, SIGNED_IN } from '../callers.js';

export const rows = {
  listActiveNodes: { allowed: SIGNED_IN, request: (client) => client.get('/security/1.0/activenodes/http') },
  getHealth: { allowed: ANYONE, request: (client) => client.get('/healthz') },
  getReadiness: { allowed: ANYONE, request: (client) => client.get('/readyz') },
};
