import { invalid, quote } from './errors.js';
import { checkName } from './names.js';

/** `Type:name`, such as `User:ann` or `Group:payments`. The name is everything after the first colon. */
export type Principal = string;

/** In an ACL, every principal. In a role binding it has no special meaning, and is refused. */
export const EVERYONE: Principal = 'User:*';

export const userPrincipal = (name: string): Principal => `User:${name}`;
export const groupPrincipal = (name: string): Principal => `Group:${name}`;
export const isUser = (principal: Principal): boolean => principal.startsWith('User:');
export const isGroup = (principal: Principal): boolean => principal.startsWith('Group:');
export const nameOf = (principal: Principal): string => principal.slice(principal.indexOf(':') + 1);

export function parseUserOrGroup(text: string): Principal {
  if (!(isUser(text) || isGroup(text)) || nameOf(text) === '') {
    throw invalid(`The principal ${quote(text)} must be User:<name> or Group:<name>, with that capital letter`);
  }
  return checkName('principal', text);
}

export function parseUser(text: string): Principal {
  if (!isUser(text) || nameOf(text) === '') {
    throw invalid(`The principal ${quote(text)} must be User:<name>, with that capital letter`);
  }
  return checkName('principal', text);
}

/** Whom a decision is about. */
export interface Subject {
  readonly principal: Principal;
  /** Each as `Group:name`. */
  readonly groups: ReadonlySet<Principal>;
  /** Groups that grant it nothing and whose DENYs still hold, such as those of a disabled user. */
  readonly denyOnlyGroups?: ReadonlySet<Principal>;
}

export const NO_GROUPS: ReadonlySet<Principal> = new Set();
