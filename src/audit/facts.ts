import type { Action } from '../model/action.js';
import type { AuditCategory } from '../model/audit-config.js';
import type { AuditKind } from '../model/audit-event.js';
import type { Caller } from '../model/caller.js';
import type { Change, Edit, Entities, EntityKind } from '../model/change.js';
import { entityOf } from '../model/change.js';
import type { Decision } from '../model/decision.js';
import type { PatternType } from '../model/pattern.js';
import { type Principal, userPrincipal } from '../model/principal.js';
import { KAFKA_CLUSTER } from '../model/products.js';
import { ALTER_ACCESS } from '../model/role.js';
import { clustersOf, type Scope } from '../model/scope.js';

export type Actor = Pick<Caller, 'principal' | 'address' | 'impersonator'>;

/** What a right was needed for. */
export interface Target extends Action {
  readonly patternType?: PatternType;
}

/** Something that happened, before it is routed and written as a CloudEvent. */
export interface AuditFact {
  readonly time: number;
  readonly kind: AuditKind;
  readonly category: AuditCategory;
  readonly allowed: boolean;
  readonly methodName: string;
  readonly actor: Actor;
  /** Whom it is about. */
  readonly principal: Principal;
  readonly scope: Scope;
  /** Absent for a sign-in, which is about the cluster. */
  readonly target?: Target;
  readonly decision?: Decision;
  readonly signIn?: { readonly mechanism: string; readonly identifier: string; readonly message: string };
  readonly request?: Readonly<Record<string, unknown>>;
}

/** Only the zone of an IPv6 address can make it longer, and that takes no part in a decision. */
const LONGEST_HOST = 128;

export function decisionFact(
  actor: Actor,
  principal: Principal,
  action: Action,
  decision: Decision,
  host?: string,
): AuditFact {
  return {
    time: Date.now(),
    kind: 'decision',
    category: 'authorize',
    allowed: decision.allowed,
    methodName: 'mds.Authorize',
    actor,
    principal,
    scope: action.scope,
    target: action,
    decision,
    request: host === undefined ? undefined : { host: host.slice(0, LONGEST_HOST) },
  };
}

/** `failure` is why the sign-in was refused, if it was. */
export function signInFact(
  home: Scope,
  actor: Actor,
  mechanism: string,
  identifier: string,
  failure?: string,
): AuditFact {
  return {
    time: Date.now(),
    kind: failure === undefined ? 'sign-in' : 'refused-sign-in',
    category: 'authentication',
    allowed: failure === undefined,
    methodName: 'mds.Authentication',
    actor,
    principal: actor.principal,
    scope: home,
    signIn: { mechanism, identifier, message: failure ?? '' },
  };
}

const ACL_METHODS: ReadonlySet<string> = new Set(['CreateAcls', 'DeleteAcls', 'DescribeAcls']);

/** For any refusal for lack of a right, also of a preview or a read. */
export function refusedChangeFact(
  actor: Actor,
  action: string,
  target: Target,
  decision: Decision,
  about?: Principal,
): AuditFact {
  return {
    time: Date.now(),
    kind: 'refused-change',
    category: 'management',
    allowed: false,
    methodName: ACL_METHODS.has(action) ? `kafka.${action}` : 'mds.Authorize',
    actor,
    principal: about ?? actor.principal,
    scope: target.scope,
    target,
    decision,
    request: { action },
  };
}

/** One for each edit of a change, so that each is routed and found by its own resource. */
export function changeFact(home: Scope, actor: Actor, change: Change, edit: Edit, right?: Decision): AuditFact {
  const { target, principal } = subjectOf(home, edit);
  return {
    time: change.time,
    kind: 'change',
    category: 'management',
    allowed: true,
    methodName: edit.kind === 'acl' ? `kafka.${edit.after ? 'Create' : 'Delete'}Acls` : 'mds.Authorize',
    actor,
    principal: principal ?? actor.principal,
    scope: target.scope,
    target,
    decision: right,
    request: {
      action: change.action,
      revision: change.revision,
      kind: edit.kind,
      before: shown(edit.before),
      after: shown(edit.after),
    },
  };
}

/** For a change that is no edit of the policy, such as a restore. It is about its actor unless `details` name another. */
export function actionFact(
  actor: Actor,
  target: Target,
  details: Partial<Pick<AuditFact, 'methodName' | 'principal' | 'decision' | 'request'>>,
): AuditFact {
  return {
    time: Date.now(),
    kind: 'change',
    category: 'management',
    allowed: true,
    methodName: 'mds.Authorize',
    actor,
    principal: actor.principal,
    scope: target.scope,
    target,
    ...details,
  };
}

/** The resource that stands for a whole scope, or for one of Grantline's own things in it. */
export function securityMetadata(scope: Scope, operation: string, name: string = 'security-metadata'): Target {
  return { scope, resourceType: 'SecurityMetadata', name, operation };
}

export function clusterTarget(scope: Scope, operation: string): Target {
  return { scope, resourceType: 'Cluster', name: KAFKA_CLUSTER, operation };
}

function subjectOf(home: Scope, edit: Edit): { target: Target; principal?: Principal } {
  switch (edit.kind) {
    case 'acl': {
      const { scope, resourceType, name, patternType, principal } = entityOf<'acl'>(edit);
      return { target: { scope, resourceType, name, patternType, operation: ALTER_ACCESS }, principal };
    }
    case 'binding': {
      const { scope, pattern, principal } = entityOf<'binding'>(edit);
      const target = pattern ? { scope, ...pattern, operation: ALTER_ACCESS } : securityMetadata(scope, ALTER_ACCESS);
      return { target, principal };
    }
    case 'cluster':
      return {
        target: {
          scope: home,
          resourceType: 'ClusterRegistry',
          name: entityOf<'cluster'>(edit).name,
          operation: 'Alter',
        },
      };
    case 'user':
      return {
        target: securityMetadata(home, 'Alter', 'users'),
        principal: userPrincipal(entityOf<'user'>(edit).name),
      };
    case 'role':
      return { target: securityMetadata(home, 'Alter', 'roles') };
    case 'auditConfig':
      return { target: securityMetadata(home, 'Alter', 'audit-config') };
    case 'signingKey':
      return { target: securityMetadata(home, 'Alter', 'signing-keys') };
  }
}

function shown(entity: Entities[EntityKind] | undefined): unknown {
  if (!entity) return undefined;
  if ('scope' in entity) return { ...entity, scope: { clusters: clustersOf(entity.scope) } };
  return { ...entity, secret: undefined, credentialId: undefined };
}
