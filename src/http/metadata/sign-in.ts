import type { Token } from '../../identity/tokens.js';
import { invalid, quote } from '../../model/errors.js';
import { userPrincipal } from '../../model/principal.js';
import type { SignInService } from '../../services/sign-in.js';
import { tokenCookie } from '../cookies.js';
import { type Handlers, ok, type Schemas } from '../operation.js';

export interface Features {
  readonly deviceFlow: boolean;
  readonly browserFlow: boolean;
}

const DEVICE_FLAG = 'oidc.login.device.1.enabled';
const BROWSER_FLAG = 'oidc.login.browser.1.enabled';
const LEGEND = {
  [DEVICE_FLAG]: 'Single sign-on from a command line, by the device flow',
  [BROWSER_FLAG]: 'Single sign-on in a browser, at /security/1.0/oidc/authenticate',
};

export function tokenBody({ text, expiresInSeconds }: Token): Schemas['Token'] {
  return { auth_token: text, token_type: 'Bearer', expires_in: expiresInSeconds };
}

export function signInHandlers(signIn: SignInService, { deviceFlow, browserFlow }: Features): Handlers {
  return {
    authenticate: ({ caller }) => {
      const token = signIn.issueToken(caller);
      return { status: 200, headers: tokenCookie(token), body: tokenBody(token) };
    },
    impersonate: ({ caller, body: { targetPrincipalType, targetPrincipalName } }) => {
      if (targetPrincipalType.toLowerCase() !== 'user') {
        throw invalid(`targetPrincipalType must be User, not ${quote(targetPrincipalType)}`);
      }
      return ok(tokenBody(signIn.impersonate(caller, userPrincipal(targetPrincipalName))));
    },
    sanitizeToken: async ({ caller, body }) =>
      ok(tokenBody(await signIn.sanitize(caller, body.accessToken, body.sanitizeClaims))),
    getFeatures: () => ok({ features: { [DEVICE_FLAG]: deviceFlow, [BROWSER_FLAG]: browserFlow }, legend: LEGEND }),
  };
}
