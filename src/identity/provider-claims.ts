import type { Logger } from 'pino';
import type { Origin } from '../model/caller.js';
import { quote, unauthenticated } from '../model/errors.js';
import { Groups } from '../model/packed/groups.js';
import { groupPrincipal, type Principal } from '../model/principal.js';
import { outsidePrincipal } from './outside-name.js';
import { RareWarnings } from './rare-warnings.js';

export type Claims = Readonly<Record<string, unknown>>;

export interface ClaimOptions {
  /** The claim with the user name. */
  readonly subject: string;
  /** The claim with the groups. */
  readonly groups: string;
  /** False where the settings say nothing of groups, so that the provider may not use any. */
  readonly expectsGroups: boolean;
}

export interface ProviderIdentity {
  readonly principal: Principal;
  readonly origin: Extract<Origin, { kind: 'provider' }>;
}

const isObject = (value: unknown): value is Claims => typeof value === 'object' && value !== null;

/** `a.b` is the claim of that very name or else `b` within `a`, so a name may be a URL, at any level. */
export function claimAt(claims: unknown, path: string): unknown {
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
  private readonly warnings: RareWarnings;
  private expectsGroups: boolean;

  constructor(
    private readonly issuer: string,
    private readonly options: ClaimOptions,
    log: Logger,
  ) {
    this.warnings = new RareWarnings(log);
    this.expectsGroups = options.expectsGroups;
  }

  identityIn(claims: Claims): ProviderIdentity {
    const principal = this.principalIn(claims);
    const names = this.groupsIn(claims);
    if (names) this.expectsGroups = true;
    else this.warnOfAbsence(principal);
    const issuedAt = typeof claims.iat === 'number' ? claims.iat * 1000 : undefined;
    const claim = { issuer: this.issuer, issuedAt, isComplete: names !== undefined };
    return { principal, origin: { kind: 'provider', groups: Groups.of(new Set(names?.map(groupPrincipal))), claim } };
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

  private warnOfAbsence(principal: Principal): void {
    const fields = { principal, issuer: this.issuer };
    const message = `The identity provider sent no claim ${quote(this.options.groups)}, so the user's groups there are unknown: they grant nothing, and the remembered ones still deny`;
    if (this.expectsGroups) this.warnings.warn('absent', fields, message);
    else this.warnings.once('unused', fields, `${message}. If the provider has no groups, nothing is amiss`);
  }
}
