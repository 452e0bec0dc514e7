import { auditEventHandlers } from '../http/grantline/audit-events.js';
import { customRoleHandlers } from '../http/grantline/roles.js';
import { ruleChangeHandlers } from '../http/grantline/rule-changes.js';
import { userHandlers } from '../http/grantline/users.js';
import { v3AclHandlers } from '../http/kafka-v3/acls.js';
import { V3Base } from '../http/kafka-v3/base.js';
import { v3ClusterHandlers } from '../http/kafka-v3/clusters.js';
import { aclHandlers } from '../http/metadata/acls.js';
import { auditHandlers } from '../http/metadata/audit.js';
import { authorizeHandlers } from '../http/metadata/authorize.js';
import { lookupHandlers } from '../http/metadata/lookups.js';
import { registryHandlers } from '../http/metadata/registry.js';
import { roleBindingHandlers } from '../http/metadata/role-bindings.js';
import { roleHandlers } from '../http/metadata/roles.js';
import { serviceHandlers } from '../http/metadata/service.js';
import { uiHandlers } from '../http/metadata/ui.js';
import type { Handlers } from '../http/operation.js';
import { type Warn, warnBy } from '../http/warnings.js';
import { oauthClientIdOf } from '../kafka/client-config.js';
import { AclService } from '../services/acls.js';
import { AuditService } from '../services/audit.js';
import { AuthorizationService } from '../services/authorization.js';
import { warningsOf } from '../services/change-findings.js';
import { DelegationService } from '../services/delegation.js';
import { KafkaClusterService } from '../services/kafka-clusters.js';
import { LookupService } from '../services/lookups.js';
import { RegistryService } from '../services/registry.js';
import { RoleBindingService } from '../services/role-bindings.js';
import { RoleService } from '../services/roles.js';
import { RuleChangeService } from '../services/rule-changes.js';
import { UserService } from '../services/users.js';
import type { Context } from './core.js';

/** Rules, roles, users, the registry, the audit trail and the decision. */
export interface Management {
  readonly acls: AclService;
  readonly bindings: RoleBindingService;
  readonly authorization: AuthorizationService;
  readonly kafkaClusters: KafkaClusterService;
  readonly audit: AuditService;
  readonly warn: Warn;
  readonly handlers: Handlers;
}

export function wireManagement(context: Context): Management {
  const { settings, database } = context;
  const acls = new AclService(context);
  const bindings = new RoleBindingService(context);
  const authorization = new AuthorizationService(context);
  const kafkaClusters = new KafkaClusterService(context);
  const audit = new AuditService(context, database);
  const syncAccounts = new Set([...settings.sync.values()].flatMap((sync) => oauthClientIdOf(sync) ?? []));
  const roles = new RoleService(context);
  const lookups = new LookupService(context);
  const v3 = new V3Base(kafkaClusters, settings['advertised.listeners']);
  const warn = warnBy((caller, change, removedFrom) => warningsOf(context, caller, change, removedFrom));
  const handlers = {
    ...serviceHandlers(settings['cluster.id']),
    ...authorizeHandlers(context, authorization),
    ...roleHandlers(roles),
    ...customRoleHandlers(roles),
    ...roleBindingHandlers(bindings, warn),
    ...lookupHandlers(lookups),
    ...uiHandlers(lookups, new DelegationService(context)),
    ...aclHandlers(acls, warn),
    ...v3ClusterHandlers(v3, settings['crn.authority']),
    ...v3AclHandlers(v3, acls, warn),
    ...registryHandlers(new RegistryService(context)),
    ...auditHandlers(audit),
    ...auditEventHandlers(audit),
    ...ruleChangeHandlers(new RuleChangeService(context), warn),
    ...userHandlers(new UserService(context, syncAccounts)),
  };
  return { acls, bindings, authorization, kafkaClusters, audit, warn, handlers };
}
