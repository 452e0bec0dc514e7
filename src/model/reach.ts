import type { ResourcePattern } from './pattern.js';
import type { Principal } from './principal.js';
import type { Scope } from './scope.js';

/** How many exceptions of one kind an answer lists. The rest are counted. */
export const MAX_EXCEPTIONS = 100;

/** The addresses of an ACL's host, without those of some others. */
export interface Hosts {
  readonly host: string;
  readonly exceptHosts: readonly string[];
}

/** Operations on some resources from some hosts. What it excepts, another reach may hold a part of. */
export interface Reach extends Hosts {
  readonly operations: readonly string[];
  readonly pattern: ResourcePattern;
  readonly exceptPatterns: readonly ResourcePattern[];
  /** How many further patterns it excepts, which the caller is not shown. */
  readonly hiddenExceptions?: number;
}

/** Access that somebody gains or loses. */
export interface AccessChange extends Reach {
  readonly scope: Scope;
  /** `User:*` is everyone. A group stands for someone who is in that group alone; its members are listed too. */
  readonly principal: Principal;
  /** For everyone: those for whom the change is another or none. Theirs is listed apart. */
  readonly exceptPrincipals: readonly Principal[];
  /** The principal's groups that the edits name here. */
  readonly via: readonly Principal[];
}
