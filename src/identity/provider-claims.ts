import type { ProviderOrigin } from '../model/caller.js';
import { isKind, messageOf, quote, unauthenticated, unavailable } from '../model/errors.js';
import { Groups } from '../model/packed/groups.js';
import { groupPrincipal, type Principal } from '../model/principal.js';
import { outsidePrincipal } from './outside-name.js';
import type { RareWarnings } from './rare-warnings.js';
import type { Claims, UserInfo } from './user-info.js';

export interface ClaimOptions {
  /** Under which the groups are remembered. */
  readonly issuer: string;
  /** The claim with the user name. */
  readonly subject: string;
  /** The claim with the groups. */
  readonly groups: string;
  /** False where the settings say nothing of groups, so that the provider may not use any. */
  readonly expectsGroups: boolean;
}

export interface ProviderIdentity {
  readonly principal: Principal;
  readonly origin: ProviderOrigin;
}

/** Resolves with undefined where there is no UserInfo to ask. */
type AskUserInfo = () => Promise<UserInfo | undefined>;

const isObject = (value: unknown): value is Claims => typeof value === 'object' && value !== null;

/** `a.b` is the claim of that very name or else `b` within `a`, so a name may be a URL, at any level. */
function claimAt(claims: unknown, path: string): unknown {
  if (!isObject(claims)) return undefined;
  if (Object.hasOwn(claims, path)) return claims[path] ?? undefined;
  for (let dot = path.lastIndexOf('.'); dot > 0; dot = path.lastIndexOf('.', dot - 1)) {
    const outer = path.slice(0, dot);
    const value = Object.hasOwn(claims, outer) ? claimAt(claims[outer], path.slice(dot + 1)) : undefined;
    if (value !== undefined) return value;
  }
  return undefined;
}

/** Reads the user and its groups from claims that are known to be the provider's. */
export class ProviderClaims {
  /** Also true once the provider has sent any. */
  private expectsGroups: boolean;

  constructor(
    private readonly options: ClaimOptions,
    private readonly warnings: RareWarnings,
  ) {
    this.expectsGroups = options.expectsGroups;
  }

  async identityIn(claims: Claims, ask: AskUserInfo): Promise<ProviderIdentity> {
    const principal = this.principalIn(claims);
    return { principal, origin: await this.originIn(principal, claims, ask) };
  }

  hasGroups(claims: Claims): boolean {
    return this.groupsIn(claims) !== undefined;
  }

  /** The groups of a token's claims, or else those of UserInfo. */
  async originIn(principal: Principal, claims: Claims, ask: AskUserInfo): Promise<ProviderOrigin> {
    const userInfo = this.hasGroups(claims) ? undefined : await this.userInfoOf(principal, ask);
    const names = this.groupsIn(userInfo?.claims ?? claims);
    if (names) {
      this.expectsGroups = true;
      this.warnOfPaths(names);
    } else {
      this.warnOfAbsence(principal);
    }
    const issuedAt = userInfo?.answeredAt ?? (typeof claims.iat === 'number' ? claims.iat * 1000 : undefined);
    return {
      kind: 'provider',
      groups: Groups.of(new Set(names?.map(groupPrincipal))),
      claim: { issuer: this.options.issuer, issuedAt, isComplete: names !== undefined },
    };
  }

  /** A failure shuts nobody out of a set-up without groups. Anywhere else it could hide a group with a DENY. */
  private async userInfoOf(principal: Principal, ask: AskUserInfo): Promise<UserInfo | undefined> {
    try {
      return await ask();
    } catch (error) {
      if (isKind(error, 'unauthenticated')) throw error;
      const message = `The identity provider's UserInfo failed: ${messageOf(error)}`;
      this.warnings.warn('UserInfo', { principal, issuer: this.options.issuer }, message);
      if (!this.expectsGroups) return undefined;
      throw unavailable(
        "The user's groups cannot be read from the identity provider's UserInfo; the log has the cause",
      );
    }
  }

  private principalIn(claims: Claims): Principal {
    const { subject } = this.options;
    return outsidePrincipal('The identity provider', () => {
      const name = claimAt(claims, subject);
      if (typeof name !== 'string') throw new Error(`Its token has no text in the claim ${subject}`);
      if (subject === 'email' && String(claims.email_verified) === 'false') {
        throw new Error('It has not verified the e-mail address');
      }
      return name;
    });
  }

  /** Groups that cannot be read are refused rather than dropped, since a missing one can hide a DENY. */
  private groupsIn(claims: Claims): string[] | undefined {
    const { groups: name } = this.options;
    if (claims.hasgroups === true || claimAt(claims._claim_names, name) !== undefined) {
      throw unauthenticated('The identity provider left the groups out of its token; have it send fewer groups');
    }
    const value = claimAt(claims, name);
    if (value === undefined) return undefined;
    const groups: unknown[] = [value].flat();
    if (!groups.every((group) => typeof group === 'string')) {
      throw unauthenticated(`The identity provider's claim ${name} must be a group name or a list of them`);
    }
    return groups;
  }

  /** Names are never changed, and `/a/admins` must not pass for `/b/admins`. So this is only said. */
  private warnOfPaths(names: readonly string[]): void {
    const path = names.find((name) => name.startsWith('/'));
    if (path === undefined) return;
    this.warnings.once(
      'paths',
      { issuer: this.options.issuer },
      `The identity provider sends groups as paths, so a grant holds only if it is written like ${quote(groupPrincipal(path))}. For plain names, turn off "Full group path" in Keycloak's mapper`,
    );
  }

  private warnOfAbsence(principal: Principal): void {
    const fields = { principal, issuer: this.options.issuer };
    const message = `The identity provider sent no claim ${quote(this.options.groups)}, so the user's groups there are unknown: they grant nothing, and the remembered ones still deny`;
    if (this.expectsGroups) this.warnings.warn('absent', fields, message);
    else this.warnings.once('unused', fields, `${message}. If the provider has no groups, nothing is amiss`);
  }
}
