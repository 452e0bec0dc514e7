import { securityMetadata } from '../audit/facts.js';
import type { Caller } from '../model/caller.js';
import { invalid } from '../model/errors.js';
import { MAX_PASSWORD_LENGTH } from '../model/limits.js';
import { ADMIN } from '../model/local-user.js';
import type { Scope } from '../model/scope.js';
import { Refusal } from './access.js';

export interface PasswordSettings {
  readonly 'password.min.length': number;
  readonly 'admin.password'?: string;
}

export interface PasswordWarning {
  readonly code: 'short-password' | 'password-from-settings';
  readonly message: string;
}

const SHORTEST_GOOD_PASSWORD = 12;

/** As a person counts: an emoji is not two. */
const charactersIn = (password: string): number => [...password].length;

/** For a password that is being set. One that is already stored keeps signing in. */
export function checkPassword(what: string, password: string, settings: PasswordSettings): void {
  if (password === '' || password.length > MAX_PASSWORD_LENGTH || password.includes('\0')) {
    throw invalid(`${what} must have 1 to ${MAX_PASSWORD_LENGTH} characters, and no NUL`);
  }
  const minLength = settings['password.min.length'];
  if (charactersIn(password) < minLength) {
    throw invalid(`${what} must have at least ${minLength} characters, as password.min.length says`);
  }
}

export function shortPasswordWarnings(what: string, password: string | undefined): PasswordWarning[] {
  if (password === undefined || charactersIn(password) >= SHORTEST_GOOD_PASSWORD) return [];
  const message = `${what} has fewer than ${SHORTEST_GOOD_PASSWORD} characters, which makes it easier to guess`;
  return [{ code: 'short-password', message }];
}

/** What to tell whoever has given a user this password. */
export function passwordWarnings(
  name: string,
  password: string | undefined,
  settings: PasswordSettings,
): PasswordWarning[] {
  const warnings = shortPasswordWarnings('The password', password);
  const configured = name === ADMIN ? settings['admin.password'] : undefined;
  if (password === undefined || configured === undefined || password === configured) return warnings;
  const message = `The next start of any node gives ${ADMIN} the password in admin.password again; change that setting too`;
  return [...warnings, { code: 'password-from-settings', message }];
}

/** Whoever knows a password can sign in for good, and without `cp_proxy`, which names the impersonator. */
export function requireNoImpersonation(caller: Caller, home: Scope): void {
  if (!caller.impersonator) return;
  const needs = 'a sign-in that is not an impersonation, since it sets a password';
  throw new Refusal(caller, needs, securityMetadata(home, 'Alter', 'users'));
}
