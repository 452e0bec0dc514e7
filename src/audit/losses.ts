import { AUDIT_CATEGORIES, type AuditConfig } from '../model/audit-config.js';
import { type Crn, type CrnElement, formatCrn, parseCrn } from '../model/crn.js';
import { quote } from '../model/errors.js';
import { STOCK_RETENTION_MS } from './config.js';
import { elementMatches, lookUpRoute } from './routes.js';

/** Every pair of routes is looked up in both configurations, so the work grows with the cube of their number. */
const MOST_ROUTES = 200;

/** No route matches it, so it takes the default topics. */
const UNROUTED: Crn = { authority: '', elements: [] };

const retentionOf = ({ retentions }: AuditConfig, topic: string): number => retentions[topic] ?? STOCK_RETENTION_MS;

/** The first way in which `after` keeps less than `before`, as a phrase such as "excludes User:ann". */
export function firstLoss(before: AuditConfig, after: AuditConfig): string | undefined {
  const known = new Set(before.excludedPrincipals);
  const excluded = after.excludedPrincipals.find((principal) => !known.has(principal));
  if (excluded !== undefined) return `excludes ${quote(excluded)}`;
  if (String(before.bootstrapServers ?? []) !== String(after.bootstrapServers ?? [])) {
    return 'changes destinations.bootstrap_servers';
  }
  const shortened = Object.keys({ ...before.retentions, ...after.retentions }).find(
    (topic) => retentionOf(after, topic) < retentionOf(before, topic),
  );
  return shortened === undefined ? routingLoss(before, after) : `shortens the retention of ${quote(shortened)}`;
}

function routingLoss(before: AuditConfig, after: AuditConfig): string | undefined {
  const [old = [], next = []] = [before, after].map(({ routes }) => Object.keys(routes).map(parseCrn));
  if (Math.max(old.length, next.length) > MOST_ROUTES) {
    return `has or replaces more than ${MOST_ROUTES} routes, too many to compare`;
  }
  // The overlap of a resource's old and new route is routed as the resource is, so these stand for all resources.
  const overlaps = old.flatMap((one) => next.flatMap((other) => overlapOf(one, other) ?? []));
  for (const crn of [UNROUTED, ...old, ...next, ...overlaps]) {
    const [was, is] = [lookUpRoute(before, crn).categories, lookUpRoute(after, crn).categories];
    for (const category of AUDIT_CATEGORIES) {
      for (const outcome of ['allowed', 'denied'] as const) {
        const [from, to] = [was[category]?.[outcome], is[category]?.[outcome]];
        if (!from || (to && retentionOf(after, to) >= retentionOf(before, from))) continue;
        const events = `${outcome} ${category} events ${crn === UNROUTED ? 'by default' : `of ${quote(formatCrn(crn))}`}`;
        return to ? `shortens the retention of ${events}` : `discards ${events}`;
      }
    }
  }
  return undefined;
}

/** The pattern of the resources that both match. */
function overlapOf(a: Crn, b: Crn): Crn | undefined {
  if (a.elements.length !== b.elements.length) return undefined;
  if (a.authority && b.authority && a.authority !== b.authority) return undefined;
  const elements = a.elements.flatMap((element, index) => narrowerOf(element, b.elements[index]) ?? []);
  return elements.length === a.elements.length ? { authority: a.authority || b.authority, elements } : undefined;
}

function narrowerOf(a: CrnElement, b: CrnElement | undefined): CrnElement | undefined {
  if (b && elementMatches(a, b)) return b;
  return elementMatches(b, a) ? a : undefined;
}
