import type { OwnPasswordService } from '../../services/own-password.js';
import { tokenCookie } from '../cookies.js';
import { tokenBody } from '../metadata/sign-in.js';
import type { Handlers } from '../operation.js';
import { warningHeaders } from '../warnings.js';

export function ownPasswordHandlers(ownPassword: OwnPasswordService): Handlers {
  return {
    changeOwnPassword: async ({ caller, body }) => {
      const { token, warnings } = await ownPassword.change(caller, body);
      return { status: 200, headers: { ...tokenCookie(token), ...warningHeaders(warnings) }, body: tokenBody(token) };
    },
  };
}
