import type { AuditConfig } from '../../model/audit-config.js';
import type { AuditService } from '../../services/audit.js';
import { type Handlers, ok, type Schemas } from '../operation.js';

export function auditConfigOf(wire: Schemas['AuditConfig']): AuditConfig {
  // Beyond 2^53 a number would come back rounded up, past what a 64-bit client can read.
  const retentions = Object.entries(wire.destinations.topics).map(([topic, { retention_ms }]) => [
    topic,
    Math.min(retention_ms, Number.MAX_SAFE_INTEGER),
  ]);
  return {
    retentions: Object.fromEntries(retentions),
    bootstrapServers: wire.destinations.bootstrap_servers ?? undefined,
    defaultTopics: wire.default_topics,
    excludedPrincipals: wire.excluded_principals ?? [],
    routes: wire.routes ?? {},
    version: wire.metadata?.resource_version ?? '',
  };
}

function wireAuditConfig(config: AuditConfig): Schemas['AuditConfig'] {
  const topics = Object.entries(config.retentions).map(([topic, retention_ms]) => [topic, { retention_ms }]);
  return {
    destinations: { bootstrap_servers: config.bootstrapServers, topics: Object.fromEntries(topics) },
    excluded_principals: config.excludedPrincipals,
    default_topics: config.defaultTopics,
    routes: config.routes,
    metadata: {
      resource_version: config.version,
      updated_at: config.updatedAt === undefined ? undefined : new Date(config.updatedAt).toISOString(),
    },
  };
}

export function auditHandlers(audit: AuditService): Handlers {
  return {
    getAuditConfig: async ({ caller }) => ok(wireAuditConfig(await audit.config(caller))),
    putAuditConfig: async ({ caller, body }) => {
      const { isStored, config } = await audit.update(caller, auditConfigOf(body));
      return isStored ? ok(wireAuditConfig(config)) : { status: 409, body: wireAuditConfig(config) };
    },
    listAuditRoutes: ({ caller, query }) => {
      const { defaultTopics, routes } = audit.routes(caller, query.q);
      return ok({ default_topics: defaultTopics, routes });
    },
    lookUpAuditRoute: ({ caller, query }) => ok(audit.lookUp(caller, query.crn)),
  };
}
