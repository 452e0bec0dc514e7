import { clusterResourceName, parseResourceType } from '../../model/action.js';
import { invalid, quote, within } from '../../model/errors.js';
import type { Principal } from '../../model/principal.js';
import type { RuleFilter } from '../../model/rule-filter.js';
import { type Scope, type ScopeRef, scopeOf } from '../../model/scope.js';

interface FilterQuery {
  readonly scope?: string;
  readonly clusterName?: string;
  readonly principal?: string;
  readonly resourceType?: string;
  readonly resourceName?: string;
  readonly patternType?: RuleFilter['patternType'];
}

export function ruleFilterOf(query: FilterQuery): RuleFilter {
  const scope = scopeIn(query);
  const resourceType = optional('resourceType', query.resourceType, parseResourceType);
  const own = clusterResourceName(typeof scope === 'string' ? scope : undefined, resourceType ?? '');
  return {
    scope,
    principal: optional('principal', query.principal, parsePrincipal),
    resourceType,
    name: query.patternType === 'MATCH' ? (own ?? query.resourceName) : query.resourceName,
    patternType: query.patternType,
  };
}

export function optional<T>(field: string, text: string | undefined, parse: (text: string) => T): T | undefined {
  return text === undefined ? undefined : within(field, () => parse(text));
}

/** A bare name would match nothing, and pass for somebody without access. */
export function parsePrincipal(text: string): Principal {
  if (text.includes(':')) return text;
  throw invalid(`${quote(text)} needs its type; write User:<name> or Group:<name>`);
}

function scopeIn({ scope, clusterName }: FilterQuery): ScopeRef | undefined {
  if (clusterName === undefined) return optional('scope', scope, parseScopeId);
  if (scope !== undefined) throw invalid('Give scope or clusterName, not both');
  return { clusterName };
}

function parseScopeId(id: string): Scope {
  const refusal = invalid(`${quote(id)} must be the id of a scope, such as kafka-cluster=K/connect-cluster=C`);
  const clusters = new Map<string, string>();
  for (const part of id.split('/')) {
    const [, type, encoded = ''] = /^([^=]+)=(.+)$/s.exec(part) ?? [];
    if (type === undefined || clusters.has(type)) throw refusal;
    try {
      clusters.set(type, decodeURIComponent(encoded));
    } catch {
      throw refusal;
    }
  }
  return scopeOf(Object.fromEntries(clusters));
}
