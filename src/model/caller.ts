import type { Principal, Subject } from './principal.js';

/** Where an identity comes from, with what is needed to tell later whether its account still stands. */
export type Origin = { readonly kind: 'local'; readonly credentialId: string } | { readonly kind: 'user-store' };

/** Who made a request. */
export interface Caller extends Subject {
  readonly origin: Origin;
  /** When the password was last shown, in milliseconds since the epoch. Renewing a token keeps it. */
  readonly signedInAt: number;
  /** When the token that the caller presented expires. Absent without a token. */
  readonly expiresAt?: number;
  /** The client's IP address. */
  readonly address?: string;
  /** Who asked for the token, when the caller is impersonated. */
  readonly impersonator?: Principal;
}
