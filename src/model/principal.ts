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

/** Each as `Group:name`. A Set will do; `Groups` is quicker to decide with. */
export interface GroupSet extends Iterable<Principal> {
  readonly size: number;
  has(group: Principal): boolean;
}

/** Whom a decision is about. */
export interface Subject {
  readonly principal: Principal;
  readonly groups: GroupSet;
  /** Groups that grant it nothing and whose DENYs still hold, such as those of a disabled user. */
  readonly denyOnlyGroups?: GroupSet;
}

export const NO_GROUPS: GroupSet = new Set();
