import { PASSWORD } from '../../support/grantline.js';
import { SIGNED_IN } from '../callers.js';

export const rows = {
  // A change would end the tokens that the other rows use, so each caller is stopped at the check of its input.
  changeOwnPassword: {
    allowed: SIGNED_IN,
    passes: [400],
    request: (client) =>
      client.put('/grantline/v1/me/password').send({ currentPassword: PASSWORD, newPassword: PASSWORD }),
  },
};
