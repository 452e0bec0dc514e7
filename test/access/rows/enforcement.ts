import { HOME } from '../../support/grantline.js';
import { SIGNED_IN } from '../callers.js';

export const rows = {
  getEnforcement: { allowed: SIGNED_IN, request: (client) => client.get('/grantline/v1/history/1/enforcement') },
  checkEnforcement: {
    allowed: SIGNED_IN,
    request: (client) => client.post('/grantline/v1/enforcement:check').send({ scopes: [HOME] }),
  },
};
