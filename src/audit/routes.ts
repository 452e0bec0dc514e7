import {
  AUDIT_CATEGORIES,
  type AuditCategory,
  type AuditConfig,
  type AuditRoute,
  type Outcome,
  type Topics,
} from '../model/audit-config.js';
import { type Crn, type CrnElement, parseCrn } from '../model/crn.js';

interface Route {
  readonly text: string;
  readonly pattern: Crn;
  readonly rules: AuditRoute;
}

const KEPT_BY_DEFAULT: ReadonlySet<AuditCategory> = new Set(['authentication', 'authorize', 'management']);

const parsedRoutes = new WeakMap<AuditConfig, readonly Route[]>();

/** Most specific first. */
function routesOf(config: AuditConfig): readonly Route[] {
  let routes = parsedRoutes.get(config);
  if (!routes) {
    routes = Object.entries(config.routes)
      .map(([text, rules]) => ({ text, pattern: parseCrn(text), rules }))
      .sort((a, b) => compareSpecificity(b.pattern, a.pattern));
    parsedRoutes.set(config, routes);
  }
  return routes;
}

/** An authority outranks all else; then, element by element: a literal, a longer prefix, a shorter prefix. */
function compareSpecificity(a: Crn, b: Crn): number {
  const ranks = ({ authority, elements }: Crn): number[] => [
    elements.length,
    authority === '' ? 0 : 1,
    ...elements.map(({ value, isPrefix }) => (isPrefix ? value.length : Number.MAX_SAFE_INTEGER)),
  ];
  const others = ranks(b);
  return (
    ranks(a)
      .map((rank, index) => rank - (others[index] ?? 0))
      .find((difference) => difference !== 0) ?? 0
  );
}

export function elementMatches(pattern: CrnElement | undefined, element: CrnElement): boolean {
  if (pattern?.type !== element.type) return false;
  return pattern.isPrefix
    ? element.value.startsWith(pattern.value)
    : !element.isPrefix && element.value === pattern.value;
}

function authorityMatches(pattern: Crn, crn: Crn): boolean {
  return pattern.authority === '' || pattern.authority === crn.authority;
}

/** The one route that events about this resource take. */
function winningRoute(config: AuditConfig, crn: Crn): Route | undefined {
  return routesOf(config).find(
    ({ pattern }) =>
      pattern.elements.length === crn.elements.length &&
      authorityMatches(pattern, crn) &&
      crn.elements.every((element, index) => elementMatches(pattern.elements[index], element)),
  );
}

function topicOf(config: AuditConfig, route: Route | undefined, category: AuditCategory, outcome: Outcome): string {
  return route?.rules[category]?.[outcome] ?? (KEPT_BY_DEFAULT.has(category) ? config.defaultTopics[outcome] : '');
}

/** Where an event goes; the empty string discards it. `resource` is not called when there are no routes. */
export function destinationOf(
  config: AuditConfig,
  resource: () => Crn,
  category: AuditCategory,
  outcome: Outcome,
): string {
  const route = routesOf(config).length > 0 ? winningRoute(config, resource()) : undefined;
  return topicOf(config, route, category, outcome);
}

export interface ResolvedRoute {
  /** The winning pattern, or `default`. */
  readonly route: string;
  readonly categories: Readonly<Record<string, Topics>>;
}

export function lookUpRoute(config: AuditConfig, crn: Crn): ResolvedRoute {
  const route = winningRoute(config, crn);
  const categories = AUDIT_CATEGORIES.filter((category) => category !== 'other' || route?.rules.other).map(
    (category): [string, Topics] => [
      category,
      { allowed: topicOf(config, route, category, 'allowed'), denied: topicOf(config, route, category, 'denied') },
    ],
  );
  return { route: route?.text ?? 'default', categories: Object.fromEntries(categories) };
}

/** Every route that matches the resource or something below it, whether or not it would win. */
export function routesAtOrBelow(config: AuditConfig, query: Crn): Record<string, AuditRoute> {
  const overlaps = (element: CrnElement | undefined, asked: CrnElement): boolean =>
    element !== undefined && (elementMatches(element, asked) || elementMatches(asked, element));
  const routes = routesOf(config).filter(
    ({ pattern }) =>
      authorityMatches(pattern, query) &&
      query.elements.every((asked, index) => overlaps(pattern.elements[index], asked)),
  );
  return Object.fromEntries(routes.map(({ text, rules }) => [text, rules]));
}
