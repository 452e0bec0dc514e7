import { hash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { type Bearer, bearerIn, claimsFor, type IdentityClaims } from '../identity/claims.js';
import type { GroupLists } from '../identity/group-lists.js';
import type { KeyRing } from '../identity/keys.js';
import type { BrowserChecks, DeviceProgress, Grant, OidcClient } from '../identity/oidc-client.js';
import { randomId } from '../identity/password.js';
import { Envelopes, seal, unseal } from '../identity/seal.js';
import { networkOf, Throttle } from '../identity/throttle.js';
import type { Token, Tokens } from '../identity/tokens.js';
import type { Caller, Origin } from '../model/caller.js';
import { forbidden, unauthenticated } from '../model/errors.js';
import type { SsoSessionStore } from '../store/sso-sessions.js';
import type { Core } from './core.js';
import type { SignInService } from './sign-in.js';

export interface SingleSignOnParts {
  readonly provider: OidcClient;
  readonly signIn: SignInService;
  readonly tokens: Tokens;
  readonly keys: KeyRing;
  readonly sessions: SsoSessionStore;
  readonly groupLists: GroupLists;
  readonly maxSessionMs: number;
}

export interface DeviceFlow {
  readonly userCode: string;
  readonly verificationUri: string;
  /** Stands in for the provider's device code, which no caller sees. */
  readonly key: string;
  readonly intervalSeconds: number;
  readonly expiresInSeconds: number;
}

export interface DeviceSignIn {
  readonly token: Token;
  /** Stands in for the provider's refresh token, which no caller sees. */
  readonly handle?: string;
}

interface DeviceState {
  readonly deviceCode: string;
  readonly userCode: string;
  /** For PKCE. Absent from a flow that an earlier release started. */
  readonly verifier?: string;
  readonly expiresAt: number;
}

interface BrowserState extends BrowserChecks {
  readonly returnTo: string;
  readonly expiresAt: number;
}

interface Session {
  readonly claims: IdentityClaims;
  readonly refreshToken: string;
  /** The user's `sub` at the provider, where the groups were not in the ID token. */
  readonly userInfoSubject?: string;
}

export const BROWSER_FLOW_SECONDS = 600;
const DEFAULT_INTERVAL_SECONDS = 5;
const MAX_DEVICE_FLOWS_A_MINUTE = 120;
const SESSION = 'single sign-on session';

const idOf = (handle: string): string => hash('sha256', handle, 'base64url');

/** Sign-in through the identity provider. No state is kept in memory, so each step may reach another node. */
export class SingleSignOnService {
  private readonly deviceStates: Envelopes<DeviceState>;
  private readonly browserStates: Envelopes<BrowserState>;
  private readonly starts = new Throttle(MAX_DEVICE_FLOWS_A_MINUTE, 60_000, 'sign-ins were started from this address');
  /** A provider that rotates refresh tokens ends the session when it sees one twice. */
  private readonly refreshing = new Map<string, Promise<Token>>();

  constructor(
    private readonly core: Core,
    private readonly parts: SingleSignOnParts,
  ) {
    this.deviceStates = new Envelopes(parts.keys, 'device flow');
    this.browserStates = new Envelopes(parts.keys, 'browser flow');
  }

  async startDeviceFlow(address: string | undefined): Promise<DeviceFlow> {
    this.starts.check(networkOf(address));
    this.starts.count(networkOf(address));
    const { flow, verifier } = await this.parts.provider.startDeviceFlow();
    const { device_code: deviceCode, user_code: userCode } = flow;
    // The confluent CLI may show the URI alone.
    const withCode = new URL(flow.verification_uri);
    withCode.searchParams.set('user_code', userCode);
    return {
      userCode,
      verificationUri: flow.verification_uri_complete ?? withCode.href,
      key: this.deviceStates.close({ deviceCode, userCode, verifier, expiresAt: Date.now() + flow.expires_in * 1000 }),
      intervalSeconds: Math.max(1, Math.ceil(flow.interval ?? DEFAULT_INTERVAL_SECONDS)),
      expiresInSeconds: Math.floor(flow.expires_in),
    };
  }

  checkDeviceFlow(userCode: string, key: string, address: string | undefined): Promise<DeviceSignIn | DeviceProgress> {
    return this.recordingFailure('OIDC/DEVICE', address, async (mechanism) => {
      const state = this.deviceStates.open(key);
      if (state?.userCode !== userCode) throw forbidden('Invalid key!');
      if (state.expiresAt <= Date.now()) return { status: 'expired_token' };
      const grant = await this.parts.provider.pollDeviceFlow(state.deviceCode, state.verifier);
      if ('status' in grant) {
        if (grant.refusal) this.parts.signIn.recordFailure(grant.refusal, address, mechanism);
        return grant;
      }
      const caller = await this.admitNew(grant, address);
      const token = this.issue(caller, mechanism);
      const { idToken, refreshToken } = grant;
      if (refreshToken === undefined) return { token };
      const handle = randomId() + randomId();
      const userInfoSubject = idToken && this.parts.provider.userInfoSubjectOf(idToken);
      await this.save(handle, { claims: claimsFor(caller), refreshToken, userInfoSubject });
      return { token, handle };
    });
  }

  /** Asks the provider again, so the user must still be known there, and gets the groups that it claims now. */
  refresh(handle: string, address: string | undefined): Promise<Token> {
    const running =
      this.refreshing.get(handle) ??
      this.recordingFailure('OIDC/REFRESH', address, async (mechanism) => {
        const session = unseal<Session>(handle, SESSION, (await this.parts.sessions.get(idOf(handle))) ?? '');
        if (!session) throw unauthenticated('The refresh token is unknown or has ended (invalid_token); sign in again');
        const before = bearerIn(session.claims);
        const grant = await this.parts.provider.refresh(session.refreshToken);
        const { refreshToken = session.refreshToken } = grant;
        // At once, since the old one is spent even if UserInfo now fails.
        if (refreshToken !== session.refreshToken) await this.save(handle, { ...session, refreshToken });
        const bearer = { ...before, origin: await this.originAfter(grant, before, session) };
        const claims = claimsFor(bearer);
        if (!isDeepStrictEqual(claims.groups, session.claims.groups)) {
          await this.save(handle, { ...session, claims, refreshToken });
        }
        return this.issue(await this.core.accounts.admit(bearer, address), mechanism);
      }).finally(() => this.refreshing.delete(handle));
    this.refreshing.set(handle, running);
    return running;
  }

  /** Where to send the browser, and what it must bring back. */
  async startBrowserFlow(redirectUri: string, returnTo: string): Promise<{ url: string; state: string }> {
    const { url, checks } = await this.parts.provider.startBrowserFlow(redirectUri);
    const expiresAt = Date.now() + BROWSER_FLOW_SECONDS * 1000;
    return { url, state: this.browserStates.close({ ...checks, returnTo, expiresAt }) };
  }

  /** A token that would be longer than `maxLength` refers to its groups, which are stored. */
  finishBrowserFlow(
    query: URLSearchParams,
    sealedState: string | undefined,
    maxLength: number,
    address: string | undefined,
  ): Promise<{ token: Token; returnTo: string }> {
    return this.recordingFailure('OIDC/BROWSER', address, async (mechanism) => {
      const state = this.browserStates.open(sealedState ?? '');
      if (!state || state.state !== query.get('state') || state.expiresAt <= Date.now()) {
        throw unauthenticated(
          `This browser did not start this sign-in within the last ${BROWSER_FLOW_SECONDS / 60} minutes; start again`,
        );
      }
      const grant = await this.parts.provider.finishBrowserFlow(query, state);
      const caller = await this.admitNew(grant, address);
      const fits = this.parts.tokens.issue(caller).text.length <= maxLength;
      const { origin } = fits ? caller : await this.parts.groupLists.save(caller);
      return { token: this.issue({ ...caller, origin }, mechanism), returnTo: state.returnTo };
    });
  }

  private async admitNew({ idToken, accessToken }: Grant, address: string | undefined): Promise<Caller> {
    if (!idToken) throw unauthenticated('The identity provider sent no ID token; allow the scope openid there');
    const identity = await this.parts.provider.identityIn(idToken, accessToken);
    const now = Date.now();
    return this.core.accounts.admit({ ...identity, signedInAt: now, endsAt: now + this.parts.maxSessionMs }, address);
  }

  /** Where a refresh says nothing of the groups, those of the session stay. */
  private async originAfter(
    { idToken, accessToken }: Grant,
    before: Bearer,
    { userInfoSubject }: Session,
  ): Promise<Origin> {
    const { provider } = this.parts;
    if (!idToken) {
      return userInfoSubject
        ? provider.originByUserInfo(before.principal, userInfoSubject, accessToken)
        : before.origin;
    }
    const { principal, origin } = await provider.identityIn(idToken, accessToken);
    if (principal !== before.principal) {
      throw unauthenticated('The identity provider now gives another user name; sign in again');
    }
    return origin;
  }

  private issue(caller: Caller, mechanism: string): Token {
    const token = this.parts.tokens.issue(caller);
    this.parts.signIn.recordSuccess(caller, mechanism);
    return token;
  }

  private save(handle: string, session: Session): Promise<void> {
    return this.parts.sessions.put(idOf(handle), bearerIn(session.claims).endsAt ?? 0, seal(handle, SESSION, session));
  }

  private async recordingFailure<T>(
    mechanism: string,
    address: string | undefined,
    step: (mechanism: string) => Promise<T>,
  ): Promise<T> {
    try {
      return await step(mechanism);
    } catch (error) {
      this.parts.signIn.recordFailure(error, address, mechanism);
      throw error;
    }
  }
}
