import jwt from 'jsonwebtoken';
import type { Caller, Origin } from '../model/caller.js';
import { unauthenticated } from '../model/errors.js';
import { nameOf, userPrincipal } from '../model/principal.js';
import type { KeyRing } from './keys.js';
import { randomId } from './password.js';

export interface TokenOptions {
  readonly issuer: string;
  readonly lifetimeMs: number;
  /** How long after a sign-in its tokens can last, however often they are renewed. */
  readonly renewalMs: number;
}

export interface Token {
  readonly text: string;
  readonly expiresInSeconds: number;
}

/** What a valid token says. Groups are never taken from it, so that a change of group counts at once. */
export type Bearer = Omit<Caller, 'groups' | 'address'>;

interface Claims {
  readonly jti: string;
  readonly iss: string;
  readonly sub: string;
  readonly iat: number;
  readonly nbf: number;
  readonly exp: number;
  readonly azp: string;
  readonly auth_time: number;
  /** Ours: the `credentialId` of a local account. */
  readonly gl_credential?: string;
}

const CLOCK_SKEW_SECONDS = 60;
const seconds = (ms: number): number => Math.floor(ms / 1000);

export class Tokens {
  constructor(
    private readonly keys: KeyRing,
    private readonly options: TokenOptions,
  ) {}

  issue({ principal, origin, signedInAt }: Bearer): Token {
    const { issuer, lifetimeMs, renewalMs } = this.options;
    const iat = seconds(Date.now());
    const exp = Math.min(iat + seconds(lifetimeMs), seconds(signedInAt + Math.max(renewalMs, lifetimeMs)));
    if (exp <= iat) throw unauthenticated('The token cannot be renewed any further; sign in again');
    const claims: Claims = {
      jti: randomId(),
      iss: issuer,
      sub: nameOf(principal),
      iat,
      nbf: iat - CLOCK_SKEW_SECONDS,
      exp,
      azp: nameOf(principal),
      auth_time: seconds(signedInAt),
      gl_credential: origin.kind === 'local' ? origin.credentialId : undefined,
    };
    const { id, privateKey } = this.keys.current();
    return { text: jwt.sign(claims, privateKey, { algorithm: 'RS256', keyid: id }), expiresInSeconds: exp - iat };
  }

  verify(text: string): Bearer {
    const { sub, exp, auth_time, gl_credential } = this.claimsOf(text);
    if (typeof sub !== 'string' || typeof exp !== 'number' || typeof auth_time !== 'number') throw invalidToken();
    const origin: Origin = gl_credential ? { kind: 'local', credentialId: gl_credential } : { kind: 'user-store' };
    return { principal: userPrincipal(sub), origin, signedInAt: auth_time * 1000, expiresAt: exp * 1000 };
  }

  private claimsOf(text: string): Partial<Claims> {
    const key = this.keys.find(keyIdOf(text));
    if (!key) throw invalidToken();
    try {
      return jwt.verify(text, key.publicKey, { algorithms: ['RS256'], issuer: this.options.issuer }) as Partial<Claims>;
    } catch (error) {
      throw error instanceof jwt.TokenExpiredError ? invalidToken('has expired') : invalidToken();
    }
  }
}

function keyIdOf(text: string): string {
  try {
    return jwt.decode(text, { complete: true })?.header.kid ?? '';
  } catch {
    return '';
  }
}

/** The confluent CLI looks for `invalid_token`, and then tells its user to log in again. */
function invalidToken(problem: string = 'is not one that this service signed'): Error {
  return unauthenticated(`The token ${problem} (invalid_token); sign in again`);
}
