import type { Finding } from '../../model/finding.js';
import { type AccessChange, MAX_EXCEPTIONS, type Reach } from '../../model/reach.js';
import { type AccessRule, isAcl } from '../../model/rule.js';
import { clustersOf } from '../../model/scope.js';
import type { ScopeWarning } from '../../services/cluster-names.js';
import type { Preview } from '../../services/preview.js';
import type { Schemas } from '../operation.js';
import { wireBinding, wireEdit, wireScopedAcl } from './rule-wire.js';

const listed = <Item>(exceptions: readonly Item[]): Item[] => exceptions.slice(0, MAX_EXCEPTIONS);
const unlisted = (exceptions: readonly unknown[]): number => Math.max(0, exceptions.length - MAX_EXCEPTIONS);

export function wireRule(rule: AccessRule): Schemas['Rule'] {
  return isAcl(rule) ? { acl: wireScopedAcl(rule) } : { binding: wireBinding(rule) };
}

export function wireFinding({ code, severity, message, rule, related }: Finding): Schemas['Finding'] {
  return { code, severity, message, rule: wireRule(rule), related: related.map(wireRule) };
}

/** The field is left out when there are none. */
export function wireScopeWarnings(warnings: readonly ScopeWarning[]): { scopeWarnings?: Schemas['ScopeWarnings'] } {
  return warnings.length > 0 ? { scopeWarnings: warnings } : {};
}

export function wireReach(reach: Reach): Schemas['Reach'] {
  const { operations, pattern, exceptPatterns, host, exceptHosts, hiddenExceptions = 0 } = reach;
  return {
    operations,
    pattern,
    exceptPatterns: listed(exceptPatterns),
    host,
    exceptHosts: listed(exceptHosts),
    moreExceptions: unlisted(exceptPatterns) + unlisted(exceptHosts) + hiddenExceptions,
  };
}

export function wireAccessChange(change: AccessChange): Schemas['AccessChange'] {
  const { scope, principal, exceptPrincipals, via } = change;
  return {
    scope: { clusters: clustersOf(scope) },
    principal,
    via,
    exceptPrincipals: listed(exceptPrincipals),
    moreExceptPrincipals: unlisted(exceptPrincipals),
    access: wireReach(change),
  };
}

export function wirePreview(preview: Preview): Schemas['Preview'] {
  return {
    ...preview,
    edits: preview.edits.map(wireEdit),
    warnings: preview.warnings.map(wireFinding),
    gains: preview.gains.map(wireAccessChange),
    losses: preview.losses.map(wireAccessChange),
  };
}
