import type { AuditConfig } from '../model/audit-config.js';
import { formatCrn, parseCrn } from '../model/crn.js';
import { invalid, quote, within } from '../model/errors.js';
import { parseUser } from '../model/principal.js';

export const STOCK_TOPIC = 'confluent-audit-log-events';

/** 90 days. It also holds for the events of a topic that the configuration no longer names. */
export const STOCK_RETENTION_MS = 7_776_000_000;

export const STOCK_AUDIT_CONFIG: AuditConfig = {
  retentions: { [STOCK_TOPIC]: STOCK_RETENTION_MS },
  defaultTopics: { allowed: STOCK_TOPIC, denied: STOCK_TOPIC },
  excludedPrincipals: [],
  routes: {},
  version: 'initial',
};

const TOPIC_NAME = /^confluent-audit-log-events[-_a-zA-Z0-9]{0,223}$/;

export function checkAuditConfig(config: AuditConfig): AuditConfig {
  const declared = Object.keys(config.retentions);
  const misnamed = declared.find((topic) => !TOPIC_NAME.test(topic));
  if (misnamed !== undefined) {
    throw invalid(
      `destinations.topics: ${quote(misnamed)} must start with ${STOCK_TOPIC}, go on with letters, digits, - or _, and have at most 249 characters`,
    );
  }
  const checkTopics = (place: string, topics: Readonly<Record<string, string | null>> | null): void => {
    for (const [outcome, topic] of Object.entries(topics ?? {})) {
      if (topic && !declared.includes(topic)) {
        throw invalid(
          `${place}.${outcome}: ${quote(topic)} is not in destinations.topics; declare it, or use "" to discard`,
        );
      }
    }
  };
  checkTopics('default_topics', config.defaultTopics);
  for (const principal of config.excludedPrincipals) within('excluded_principals', () => parseUser(principal));

  const seen = new Map<string, string>();
  for (const [text, rules] of Object.entries(config.routes)) {
    const pattern = within('routes', () => parseCrn(text));
    if (pattern.elements.length === 0)
      throw invalid(`routes: ${quote(text)} names no resource; add one, as in /kafka=*`);
    const twin = seen.get(formatCrn(pattern));
    if (twin) throw invalid(`routes: ${quote(text)} and ${quote(twin)} are one pattern in two spellings; keep one`);
    seen.set(formatCrn(pattern), text);
    for (const [category, topics] of Object.entries(rules)) checkTopics(`routes[${quote(text)}].${category}`, topics);
  }
  return config;
}
