import type { Acl } from './acl.js';
import type { Principal } from './principal.js';
import type { RoleBinding } from './role-binding.js';

/** An answer, with the rule that decided it. */
export type Decision =
  | { readonly allowed: true; readonly reason: 'super-user'; readonly principal: Principal }
  | { readonly allowed: boolean; readonly reason: 'acl'; readonly acl: Acl }
  | { readonly allowed: true; readonly reason: 'role'; readonly binding: RoleBinding }
  | { readonly allowed: true; readonly reason: 'no-acl-found' }
  | { readonly allowed: false; readonly reason: 'no-rule' };

export const NO_RULE: Decision = { allowed: false, reason: 'no-rule' };
