/** The built-in super user. */
export const ADMIN = 'admin';

export interface LocalUser {
  readonly name: string;
  /** Bare names, without `Group:`. */
  readonly groups: readonly string[];
  /** Random, and new with each password. Tokens carry it, so a new password or a new account of that name ends them. */
  readonly credentialId: string;
  /** A salted scrypt hash. It is kept out of the change log. */
  readonly secret: string;
}
