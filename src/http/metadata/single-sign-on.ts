import type { DeviceStatus } from '../../identity/oidc-client.js';
import type { Token } from '../../identity/tokens.js';
import { invalid, notFound, quote, unauthenticated } from '../../model/errors.js';
import type { SignInService } from '../../services/sign-in.js';
import { BROWSER_FLOW_SECONDS, type SingleSignOnService } from '../../services/single-sign-on.js';
import { cookieIn, MAX_COOKIE_BYTES, setCookie, tokenCookie } from '../cookies.js';
import { type Handlers, ok } from '../operation.js';
import type { Proxies } from '../proxies.js';

export interface SingleSignOnOptions {
  readonly signIn: SignInService;
  readonly sso: SingleSignOnService | undefined;
  readonly hasDeviceFlow: boolean;
  readonly proxies: Proxies;
  readonly redirectUri: string | undefined;
  /** Where a browser may be sent after signing in, besides the origin that it came to. */
  readonly allowedOrigins: readonly string[];
}

const CALLBACK_PATH = '/security/1.0/oidc/authorization-code/callback';
const HOME_PAGE = '/console/';
/** The prefix keeps a sibling host from planting a sign-in of its own. */
const STATE_COOKIE = '__Host-grantline_sso';
/** Longer, and the state would not fit its cookie. */
const MAX_RETURN_LENGTH = 2000;
/** Leaves room for the cookie's name, and for a longer key to sign the token when it is renewed. */
const MAX_TOKEN_LENGTH = MAX_COOKIE_BYTES - 400;

const DESCRIPTIONS: Readonly<Record<DeviceStatus, string>> = {
  authorization_pending: 'The user has not finished signing in',
  slow_down: 'The identity provider asks for less frequent checks',
  expired_token: 'The code has expired or has been used; start again',
  access_denied: 'The user or the identity provider refused the sign-in',
};

const tokenFields = ({ text, expiresInSeconds }: Token): { auth_token: string; expires_in: number } => ({
  auth_token: text,
  expires_in: expiresInSeconds,
});

export function singleSignOnHandlers(options: SingleSignOnOptions): Handlers {
  const { signIn, proxies, redirectUri, allowedOrigins } = options;
  function sso(): SingleSignOnService {
    if (!options.sso) throw notFound('Single sign-on is off; set sso.mode to oidc');
    return options.sso;
  }
  function deviceSso(): SingleSignOnService {
    const service = sso();
    if (!options.hasDeviceFlow)
      throw notFound('The device flow is off; set oidc.idp.device.authorization.endpoint.uri');
    return service;
  }

  return {
    startDeviceSignIn: async ({ raw }) => {
      const flow = await deviceSso().startDeviceFlow(proxies.addressOf(raw));
      return ok({
        user_code: flow.userCode,
        verification_uri: flow.verificationUri,
        key: flow.key,
        interval: flow.intervalSeconds,
        expires_in: flow.expiresInSeconds,
      });
    },

    checkDeviceSignIn: async ({ body: { user_code, key }, raw }) => {
      const result = await deviceSso().checkDeviceFlow(user_code, key, proxies.addressOf(raw));
      // The confluent CLI takes `complete` for success without reading on.
      if ('status' in result) {
        const { status, refusal } = result;
        const error = status === 'expired_token' || status === 'access_denied' ? status : undefined;
        return ok({ user_code, complete: false, status, description: refusal?.message ?? DESCRIPTIONS[status], error });
      }
      const tokens = { ...tokenFields(result.token), refresh_token: result.handle };
      return ok({ user_code, complete: true, status: 'success' as const, description: 'Signed in', ...tokens });
    },

    // The confluent CLI calls this after a password login too, so it works without single sign-on.
    extendSignIn: async ({ body: { access_token, refresh_token }, raw }) => {
      const address = proxies.addressOf(raw);
      if (refresh_token && options.sso) return ok(tokenFields(await options.sso.refresh(refresh_token, address)));
      if (!access_token) throw unauthenticated('Send a valid access_token, or the refresh_token of a single sign-on');
      const caller = await signIn.authenticate({ kind: 'token', token: access_token }, address);
      return ok(tokenFields(signIn.issueToken(caller)));
    },

    startBrowserSignIn: async ({ query: { caller = HOME_PAGE }, raw }) => {
      const service = sso();
      const callback = new URL(redirectUri ?? proxies.originOf(raw) + CALLBACK_PATH);
      const origins = [...new Set([callback.origin, proxies.originOf(raw), ...allowedOrigins])];
      const page = URL.canParse(caller, callback.origin) ? new URL(caller, callback.origin) : undefined;
      if (!page || !origins.some((origin) => page.href.startsWith(`${origin}/`))) {
        throw invalid(`caller ${quote(caller)} must be a page of this service or of one of cors.allowed.origins`);
      }
      if (page.href.length > MAX_RETURN_LENGTH)
        throw invalid(`caller may have ${MAX_RETURN_LENGTH} characters at most`);
      const { url, state } = await service.startBrowserFlow(callback.href, page.href);
      return { status: 302, headers: { Location: url, ...setCookie(STATE_COOKIE, state, BROWSER_FLOW_SECONDS) } };
    },

    finishBrowserSignIn: async ({ raw }) => {
      const query = new URL(raw.url, 'http://localhost').searchParams;
      const { token, returnTo } = await sso().finishBrowserFlow(
        query,
        cookieIn(raw, STATE_COOKIE),
        MAX_TOKEN_LENGTH,
        proxies.addressOf(raw),
      );
      const cookie = tokenCookie(token);
      if (!cookie) throw unauthenticated(`The user's name does not fit a cookie of ${MAX_COOKIE_BYTES} bytes`);
      return { status: 302, headers: { Location: returnTo, ...cookie } };
    },
  };
}
