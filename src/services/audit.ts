import { auditEventOf } from '../audit/cloud-event.js';
import { checkAuditConfig } from '../audit/config.js';
import { firstLoss } from '../audit/losses.js';
import { lookUpRoute, type ResolvedRoute, routesAtOrBelow } from '../audit/routes.js';
import { randomId } from '../identity/password.js';
import type { AuditConfig } from '../model/audit-config.js';
import type { AuditEvent, AuditQuery } from '../model/audit-event.js';
import type { Caller } from '../model/caller.js';
import { formatCrn, parseCrn } from '../model/crn.js';
import { invalid, quote, within } from '../model/errors.js';
import { checkName } from '../model/names.js';
import { mapInSteps } from '../model/pace.js';
import { findAuditRecords } from '../store/audit-events.js';
import type { Database } from '../store/database.js';
import { requireAuditAdmin } from './access.js';
import type { Core } from './core.js';
import { requireLastingAuditAdmin } from './lasting-rights.js';

export interface AuditConfigUpdate {
  /** False when the version was not the current one. */
  readonly isStored: boolean;
  /** The configuration that is now in force. */
  readonly config: AuditConfig;
}

/** Audit topics on a real Kafka cluster. */
export interface KafkaDestination {
  /** The `retention_ms` that the topics have there now, for those that can be asked. Never rejects. */
  liveRetentions(): Promise<Readonly<Record<string, number>>>;
}

export class AuditService {
  private destination: KafkaDestination | undefined;

  constructor(
    private readonly core: Core,
    private readonly database: Database,
  ) {}

  useDestination(destination: KafkaDestination): void {
    this.destination = destination;
  }

  async config(caller: Caller): Promise<AuditConfig> {
    const config = this.configFor(caller);
    const live = (await this.destination?.liveRetentions()) ?? {};
    const retentions = Object.entries(config.retentions).map(([topic, stored]) => [topic, live[topic] ?? stored]);
    return { ...config, retentions: Object.fromEntries(retentions) };
  }

  /** `given.version` must be that of the configuration in force. */
  async update(caller: Caller, given: AuditConfig): Promise<AuditConfigUpdate> {
    const { changes, trail, home } = this.core;
    let result = { isStored: false, config: given };
    await changes.commit({ caller, action: 'PutAuditConfig' }, (policy, current) => {
      const right = requireAuditAdmin(policy, current, home);
      checkAuditConfig(given);
      const isStored = given.version === trail.config.version;
      if (isStored) {
        requireLastingAuditAdmin(policy, current, home, () => {
          const loss = firstLoss(trail.config, given);
          return loss && `the new configuration ${loss}`;
        });
      }
      result = { isStored, config: isStored ? { ...given, version: randomId(), updatedAt: Date.now() } : trail.config };
      return {
        right,
        edits: isStored ? [{ kind: 'auditConfig', before: policy.auditConfig, after: result.config }] : [],
      };
    });
    return result;
  }

  /** Without a query, every route. */
  routes(caller: Caller, query: string | undefined): Pick<AuditConfig, 'defaultTopics' | 'routes'> {
    const config = this.configFor(caller);
    if (!query) return config;
    const crn = within('q', () => parseCrn(query));
    return { defaultTopics: config.defaultTopics, routes: routesAtOrBelow(config, crn) };
  }

  lookUp(caller: Caller, crn: string): ResolvedRoute {
    const config = this.configFor(caller);
    return lookUpRoute(
      config,
      within('crn', () => parseCrn(crn)),
    );
  }

  /** Newest first, this node's buffered events included. */
  async findEvents(caller: Caller, query: AuditQuery): Promise<AuditEvent[]> {
    this.configFor(caller);
    if (query.principal !== undefined) checkName('principal', query.principal);
    if (query.topic !== undefined) checkName('topic', query.topic);
    const resource =
      query.resource === undefined ? undefined : within('resource', () => storedForm(query.resource ?? ''));
    await this.core.trail.flush();
    await this.core.trail.prune();
    return mapInSteps(await findAuditRecords(this.database, { ...query, resource }), auditEventOf);
  }

  private configFor(caller: Caller): AuditConfig {
    requireAuditAdmin(this.core.live.current(), caller, this.core.home);
    return this.core.trail.config;
  }
}

/** The CRN as events spell it, whichever characters the caller chose to encode. */
function storedForm(text: string): string {
  const crn = parseCrn(checkName('CRN', text));
  if (crn.elements.slice(0, -1).some((element) => element.isPrefix)) {
    throw invalid(`${quote(text)} may have * only at its very end`);
  }
  return formatCrn(crn).replace(/\/$/, '');
}
