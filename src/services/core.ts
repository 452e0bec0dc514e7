import type { AuditTrail } from '../audit/trail.js';
import type { Policy } from '../engine/policy.js';
import type { Accounts } from '../identity/accounts.js';
import type { Caller } from '../model/caller.js';
import { invalid, quote } from '../model/errors.js';
import type { Principal, Subject } from '../model/principal.js';
import type { Role } from '../model/role.js';
import type { Scope, ScopeRef } from '../model/scope.js';
import type { Changes } from './changes.js';
import type { LivePolicy } from './live-policy.js';

/** What every use case works with. */
export interface Core {
  readonly live: LivePolicy;
  readonly changes: Changes;
  readonly accounts: Accounts;
  readonly trail: AuditTrail;
  /** The home Kafka cluster. */
  readonly home: Scope;
  /** The Kafka clusters that this node syncs or listens for. */
  readonly served: Set<Scope>;
}

export function resolveScope(policy: Policy, ref: ScopeRef): Scope {
  if (typeof ref === 'string') return ref;
  const cluster = policy.clusters.get(ref.clusterName);
  // Not 404, which would send the confluent CLI down its path for old servers.
  if (!cluster)
    throw invalid(`The clusterName ${quote(ref.clusterName)} is not in the registry; register it, or give IDs`);
  return cluster.scope;
}

export function resolveRole(policy: Policy, name: string): Role {
  const role = policy.roles.get(name);
  if (role) return role;
  throw invalid(
    `Invalid role name : ${quote(name).slice(1, -1)}; the roles are ${[...policy.roles.keys()].join(', ')}`,
  );
}

/** Whom a question is about. Callers who ask about themselves have the groups that they signed in with. */
export function subjectFor(accounts: Accounts, caller: Caller, principal: Principal): Subject {
  return principal === caller.principal ? caller : accounts.subjectOf(principal);
}
