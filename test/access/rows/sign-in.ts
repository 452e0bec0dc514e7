import { ANYONE, SIGNED_IN } from '../callers.js';

export const rows = {
  authenticate: { allowed: SIGNED_IN, request: (client) => client.get('/security/1.0/authenticate') },
  getFeatures: { allowed: ANYONE, request: (client) => client.get('/security/1.0/features') },
};
