import { checkAuditConfig, STOCK_AUDIT_CONFIG } from '../audit/config.js';
import { AuditTrail } from '../audit/trail.js';
import type { Settings } from '../config/table.js';
import type { PolicyOptions } from '../engine/policy.js';
import type { Contract } from '../http/contract.js';
import { auditConfigOf } from '../http/metadata/audit.js';
import type { AuditConfig } from '../model/audit-config.js';
import { messageOf, OperatorError } from '../model/errors.js';
import { kafkaScope } from '../model/scope.js';
import { Changes } from '../services/changes.js';
import type { Core } from '../services/core.js';
import { AuditEventStore } from '../store/audit-events.js';
import type { Database } from '../store/database.js';
import type { WriteMonitor } from '../store/write-monitor.js';
import { type WiredAccounts, wireAccounts } from './accounts.js';
import type { Process } from './process.js';
import { wireStore } from './store.js';
import { userStoreKindOf } from './user-store.js';

/** What the features are built on. */
export interface Context extends Process, Core, WiredAccounts {
  readonly database: Database;
  readonly writes: WriteMonitor;
}

export function policyOptionsOf(settings: Settings): PolicyOptions {
  const hasLocalAdmin = userStoreKindOf(settings) === 'NONE' || settings['admin.password'] !== undefined;
  if (!hasLocalAdmin && settings['super.users'].length === 0) {
    throw new OperatorError(
      'Nobody could manage access: with an outside user store, set super.users or admin.password',
    );
  }
  return {
    superUsers: new Set(settings['super.users']),
    hasLocalAdmin,
    allowEveryoneIfNoAcl: settings['allow.everyone.if.no.acl.found'],
  };
}

export function initialAuditConfigOf(settings: Settings, contract: Contract): AuditConfig {
  const json = settings['audit.initial.config'];
  if (json === undefined) return STOCK_AUDIT_CONFIG;
  try {
    const path = '/security/1.0/audit/config';
    const wire = JSON.parse(json);
    contract.validate(contract.match('PUT', path), {}, {}, wire);
    return checkAuditConfig({ ...auditConfigOf(wire), version: STOCK_AUDIT_CONFIG.version });
  } catch (error) {
    throw new OperatorError(
      `Bad value for audit.initial.config (confluent.security.event.router.config): ${messageOf(error)}`,
    );
  }
}

export async function wireCore(process: Process, contract: Contract): Promise<Context> {
  const { settings, log, onStop } = process;
  const options = policyOptionsOf(settings);
  const initialAuditConfig = initialAuditConfigOf(settings, contract);
  const { database, live, writes } = await wireStore(process, options);
  const { accounts, claims } = await wireAccounts(process, live);
  const trail = new AuditTrail({
    sink: new AuditEventStore(database, {
      maxEvents: settings['audit.topic.max.events'],
      maxBytes: settings['audit.max.bytes'],
    }),
    config: () => live.lastKnown().auditConfig ?? initialAuditConfig,
    authority: settings['crn.authority'],
    maxBuffered: settings['audit.buffer.max.events'],
    log,
  });
  trail.start();
  onStop(() => trail.stop());
  const home = kafkaScope(settings['cluster.id']);
  return {
    ...process,
    database,
    live,
    writes,
    accounts,
    claims,
    trail,
    home,
    served: new Set(),
    changes: new Changes(live, accounts, trail, home),
  };
}
