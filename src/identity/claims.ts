import jwt from 'jsonwebtoken';
import type { Caller, Origin } from '../model/caller.js';
import { unauthenticated } from '../model/errors.js';
import { Groups } from '../model/packed/groups.js';
import { groupPrincipal, NO_GROUPS, nameOf, userPrincipal } from '../model/principal.js';

/** What a valid token says. Local and directory groups are never taken from it, so that a change counts at once. */
export type Bearer = Omit<Caller, 'groups' | 'address'>;

/** A token whose signature and claims have been checked. */
export interface Verified {
  readonly bearer: Bearer;
  /** False once it must be verified again, because of its key or of a jump of the clock. */
  isStillGood(): boolean;
}

const KAFKA_USE = 'kafka';

/** The claims that say who is calling. Those that start with `gl_` are Grantline's own. */
export interface IdentityClaims {
  readonly sub: string;
  readonly auth_time: number;
  readonly mex?: number;
  readonly groups?: readonly string[];
  readonly cp_proxy?: string;
  readonly gl_origin?: string;
  readonly gl_proxy_origin?: string;
  readonly gl_use?: typeof KAFKA_USE;
}

export const seconds = (ms: number): number => Math.floor(ms / 1000);

const LOCAL = 'local:';
/** A word of its own, so that a release which would find no groups in such a token refuses it. */
const GROUP_LIST = 'provider:';

function wordFor(origin: Origin): string {
  if (origin.kind === 'provider' && origin.groupListId) return GROUP_LIST + origin.groupListId;
  return origin.kind === 'local' ? LOCAL + origin.credentialId : origin.kind;
}

function originIn(word: string | undefined, groups: readonly string[] = []): Origin {
  if (word === 'user-store' || word === 'vouched') return { kind: word };
  if (word === 'provider') return { kind: word, groups: Groups.of(new Set(groups.map(groupPrincipal))) };
  if (word?.startsWith(GROUP_LIST)) {
    return { kind: 'provider', groups: NO_GROUPS, groupListId: word.slice(GROUP_LIST.length) };
  }
  if (word?.startsWith(LOCAL)) return { kind: 'local', credentialId: word.slice(LOCAL.length) };
  // Whatever else holds the key of `token.key.path` signs tokens that say nothing of their account.
  throw invalidToken();
}

export function claimsFor(bearer: Bearer): IdentityClaims {
  const { principal, origin, signedInAt, endsAt, impersonator, impersonatorOrigin } = bearer;
  return {
    sub: nameOf(principal),
    auth_time: seconds(signedInAt),
    mex: endsAt && seconds(endsAt),
    groups: origin.kind === 'provider' && !origin.groupListId ? [...origin.groups].map(nameOf) : undefined,
    cp_proxy: impersonator && nameOf(impersonator),
    gl_origin: wordFor(origin),
    gl_proxy_origin: impersonatorOrigin && wordFor(impersonatorOrigin),
  };
}

/** For a token that is for brokers alone. Without `gl_origin`, releases that do not know `gl_use` refuse it too. */
export function kafkaClaimsFor({ principal, signedInAt }: Bearer): IdentityClaims {
  return { sub: nameOf(principal), auth_time: seconds(signedInAt), gl_use: KAFKA_USE };
}

/** Whoever signed it: the identity provider in the settings may be a Grantline, even this one. */
export function refuseKafkaToken(token: string): void {
  if (labelsOf(token).use !== KAFKA_USE) return;
  throw unauthenticated(
    'The token is from /oauth/kafka/token, and only brokers take it (invalid_token); get one from /oauth/token',
  );
}

export function bearerIn(claims: Partial<IdentityClaims>): Bearer {
  const { sub, auth_time, mex, groups, cp_proxy, gl_origin, gl_proxy_origin } = claims;
  if (typeof sub !== 'string' || typeof auth_time !== 'number') throw invalidToken();
  return {
    principal: userPrincipal(sub),
    origin: originIn(gl_origin, groups),
    signedInAt: auth_time * 1000,
    endsAt: mex && mex * 1000,
    impersonator: cp_proxy && userPrincipal(cp_proxy),
    impersonatorOrigin: cp_proxy ? originIn(gl_proxy_origin) : undefined,
  };
}

/** Read without any check, only to choose the key or to refuse the token. */
export function labelsOf(token: string): { readonly kid?: string; readonly iss?: string; readonly use?: string } {
  try {
    const decoded = jwt.decode(token, { complete: true });
    const claims = decoded?.payload as jwt.JwtPayload | undefined;
    return { kid: decoded?.header.kid ?? undefined, iss: claims?.iss, use: claims?.gl_use };
  } catch {
    return {};
  }
}

/** The confluent CLI looks for `invalid_token`, and then tells its user to log in again. */
export function invalidToken(problem: string = 'is not one that this service signed'): Error {
  return unauthenticated(`The token ${problem} (invalid_token); sign in again`);
}
