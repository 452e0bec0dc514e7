import { auditEventOf } from '../../src/audit/cloud-event.js';
import { decisionFact } from '../../src/audit/facts.js';
import { recordOf } from '../../src/audit/record.js';
import { resourceOf } from '../../src/model/audit-event.js';
import { kafkaScope } from '../../src/model/scope.js';
import { insertRows } from '../../src/store/database.js';

export const NO_LIMITS = { maxEvents: Number.MAX_SAFE_INTEGER, maxBytes: Number.MAX_SAFE_INTEGER };

/** By default, a component's question about ann that is denied. */
export function decisionRecord({
  topic = 'confluent-audit-log-events',
  caller = 'User:component',
  impersonator,
  principal = 'User:ann',
  cluster = 'K',
  name = 'orders',
  allowed = false,
  ...fields
}) {
  const action = { scope: kafkaScope(cluster), resourceType: 'Topic', name, operation: 'Read' };
  const decision = { allowed, reason: allowed ? 'no-acl-found' : 'no-rule' };
  const fact = decisionFact({ principal: caller, impersonator }, principal, action, decision);
  return recordOf('', topic, { ...fact, ...fields });
}

/** Stores an event as earlier releases did. */
export function insertRow(sql, record) {
  const { time, topic, kind, category, outcome, caller, principal } = record;
  const { event } = auditEventOf({ event: record });
  const row = { time, topic, kind, category, outcome, caller, principal, resource: resourceOf(record), event };
  return insertRows(sql, 'audit_events', Object.keys(row), [row], Object.values);
}
