import type { GroupSet, Principal, Subject } from './principal.js';

/** Where an identity comes from, with what is needed to tell later whether its account still stands. */
export type Origin =
  | { readonly kind: 'local'; readonly credentialId: string }
  | { readonly kind: 'user-store' }
  /** A name that a certificate authority or an impersonator vouches for. It needs no account. */
  | { readonly kind: 'vouched' }
  | ProviderOrigin;

/** The identity provider's word, with the groups that it claimed. */
export interface ProviderOrigin {
  readonly kind: 'provider';
  readonly groups: GroupSet;
  readonly claim?: GroupsClaim;
  /** Present when the groups are stored, and tokens carry this in their place. */
  readonly groupListId?: string;
}

/** Present when the groups come from the provider itself, and absent when one of our own tokens repeats them. */
export interface GroupsClaim {
  readonly issuer: string;
  /** By the provider's clock, in milliseconds since the epoch. Undefined where its token does not say. */
  readonly issuedAt: number | undefined;
  /** False when the claim was absent, so that the user's groups are unknown rather than none. */
  readonly isComplete: boolean;
}

/** Who made a request. */
export interface Caller extends Subject {
  readonly origin: Origin;
  /** When the caller signed in, in milliseconds since the epoch. Renewing a token keeps it. */
  readonly signedInAt: number;
  /** When the token that the caller presented expires. Absent without a token. */
  readonly expiresAt?: number;
  /** The end of the certificate or single sign-on session behind this sign-in, which no renewal passes. */
  readonly endsAt?: number;
  /** The client's IP address. */
  readonly address?: string;
  /** Who asked for the token, when the caller is impersonated. */
  readonly impersonator?: Principal;
  /** The impersonator's own account must stand too. */
  readonly impersonatorOrigin?: Origin;
}
