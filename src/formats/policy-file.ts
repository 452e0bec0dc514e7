import type { Acl } from '../model/acl.js';
import type { Cluster } from '../model/cluster.js';
import { GrantlineError, invalid } from '../model/errors.js';
import type { Principal } from '../model/principal.js';
import type { Role } from '../model/role.js';
import type { RoleBinding } from '../model/role-binding.js';
import type { ScopeRef } from '../model/scope.js';

/** Rules and expectations in one file. */
const MAX_RULES = 2_000_000;

/** Where something was written: a line of a file, or a path in a request. */
export type Place = number | string;

export interface Placed<Value> {
  readonly at: Place;
  readonly value: Value;
}

export type Binding = Omit<RoleBinding, 'scope'>;

/** What a file says about one scope. A scope may have several sections. */
export interface Section {
  readonly at: Place;
  readonly scope: ScopeRef;
  /** The scope has rules that are kept elsewhere, so this file must not prune it. */
  readonly isPartial: boolean;
  readonly acls: Placed<Acl>[];
  readonly bindings: Placed<Binding>[];
}

/** A decision that must come out this way once the file is applied. */
export interface Expectation {
  readonly scope: ScopeRef;
  readonly principal: Principal;
  readonly operation: string;
  readonly resourceType: string;
  readonly name: string;
  readonly host?: string;
  readonly allowed: boolean;
}

/** What every format is read into. */
export class PolicyFile {
  readonly clusters: Placed<Cluster>[] = [];
  readonly roles: Placed<Role>[] = [];
  readonly sections: Section[] = [];
  readonly expectations: Placed<Expectation>[] = [];
  /** What the reader passed over, for the user to see. */
  readonly notes: string[] = [];
  private readonly sectionsByScope = new Map<string, Section>();
  private count = 0;

  constructor(private readonly onProgress?: (rules: number) => void) {}

  get size(): number {
    return this.count;
  }

  sectionFor(scope: ScopeRef, at: Place, isPartial: boolean): Section {
    const key = `${isPartial} ${typeof scope === 'string' ? scope : `\0${scope.clusterName}`}`;
    const known = this.sectionsByScope.get(key);
    if (known) return known;
    const section = { at, scope, isPartial, acls: [], bindings: [] };
    this.sectionsByScope.set(key, section);
    this.sections.push(section);
    return section;
  }

  /** Adds to one of this file's own lists. */
  add<Value>(list: Placed<Value>[], at: Place, value: Value): void {
    if (++this.count > MAX_RULES) throw refusalAt(at, `The file holds more than ${MAX_RULES} rules; split it`);
    list.push({ at, value });
    this.onProgress?.(this.count);
  }
}

export const describePlace = (at: Place): string => (typeof at === 'number' ? `Line ${at}` : at);

export const refusalAt = (at: Place, problem: string): GrantlineError => invalid(`${describePlace(at)}: ${problem}`);

/** Like `within`, but the refusal keeps its class, so that one for want of a right still reaches the audit trail. */
export function checkAt<Result>(at: Place, check: () => Result): Result {
  try {
    return check();
  } catch (error) {
    if (error instanceof GrantlineError) error.message = `${describePlace(at)}: ${error.message}`;
    throw error;
  }
}
