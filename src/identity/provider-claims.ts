import { unauthenticated } from '../model/errors.js';
import { Groups } from '../model/packed/groups.js';
import { groupPrincipal } from '../model/principal.js';
import type { Bearer } from './claims.js';
import { outsidePrincipal } from './outside-name.js';

/** Which of the provider's claims hold the user name and the groups. */
export interface ClaimNames {
  readonly subject: string;
  readonly groups: string;
}

export type ProviderIdentity = Pick<Bearer, 'principal' | 'origin'>;

export function identityIn(claims: Readonly<Record<string, unknown>>, names: ClaimNames): ProviderIdentity {
  const principal = outsidePrincipal('The identity provider', () => {
    const name = claims[names.subject];
    if (typeof name !== 'string') throw new Error(`Its token has no text in the claim ${names.subject}`);
    if (names.subject === 'email' && String(claims.email_verified) === 'false') {
      throw new Error('It has not verified the e-mail address');
    }
    return name;
  });
  // Groups that cannot be read are refused rather than dropped, since a missing one can hide a DENY.
  const groups = [claims[names.groups] ?? []].flat();
  if (!groups.every((group) => typeof group === 'string')) {
    throw unauthenticated(`The identity provider's claim ${names.groups} must be a group name or a list of them`);
  }
  if (claims.hasgroups === true || Object.hasOwn(claims._claim_names ?? {}, names.groups)) {
    throw unauthenticated('The identity provider left the groups out of its token; have it send fewer groups');
  }
  return { principal, origin: { kind: 'provider', groups: Groups.of(new Set(groups.map(groupPrincipal))) } };
}
