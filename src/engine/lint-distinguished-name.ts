// Rules for a certificate's subject that is not written as a broker sees it.
import { asCommonName, foldedAttributesOf, normalizedIfName } from '../model/distinguished-name.js';
import { quote } from '../model/errors.js';
import type { Remark } from '../model/finding.js';
import { isUser, NO_GROUPS, nameOf, userPrincipal } from '../model/principal.js';
import { type AccessRule, isAcl, isDeny } from '../model/rule.js';
import type { PolicyView } from './policy.js';
import { probeOf } from './regions.js';
import type { RuleLookup } from './rule-index.js';
import { aclsCovering } from './survey.js';

const code = 'distinguished-name';

export function distinguishedNameRemark(policy: PolicyView, rule: AccessRule): Remark | undefined {
  return isUser(rule.principal) ? (spellingRemark(rule) ?? commonNameRemark(policy, rule)) : undefined;
}

function spellingRemark({ principal }: AccessRule): Remark | undefined {
  const name = nameOf(principal);
  if (foldedAttributesOf(name).length === 0) return undefined;
  const right = normalizedIfName(name);
  const isMisspelt = right === undefined ? /(?<!\\), /.test(name) : right !== name;
  if (!isMisspelt) return undefined;
  const advice = right === undefined ? 'leave out the spaces after the commas' : `write ${quote(userPrincipal(right))}`;
  const problem = `Kafka never sees a certificate as ${quote(principal)}`;
  return right?.toLowerCase() === name.toLowerCase()
    ? { code, severity: 'warning', message: `${problem}, unless a mapping rule changes its letter case; ${advice}` }
    : { code, severity: 'error', message: `${problem}; ${advice}` };
}

/** Some certificates hold only a CN, and some brokers map a subject to it, so this goes by the other rules. */
function commonNameRemark(policy: PolicyView, rule: AccessRule): Remark | undefined {
  const { principal, scope } = rule;
  const { acls, bindings } = policy.rulesIn(scope);
  const commonName = asCommonName(nameOf(principal));
  if (commonName === undefined) return undefined;
  const twin = ruleForFullName(acls, commonName) ?? ruleForFullName(bindings, commonName);
  if (twin) {
    const message = `${quote(principal)} is only the CN of a full distinguished name that another rule has; Kafka compares whole principals, so write both as the broker sees the client`;
    return { code, severity: 'warning', message, related: [twin] };
  }
  if (!principal.includes('=')) return undefined;
  if (!acls.hasFullNames && !bindings.hasFullNames && !isLoneDenial(policy, rule)) return undefined;
  const message = `${quote(principal)} matches only a certificate whose whole subject is this CN; if the subject has more, such as OU or O, write all of it`;
  return { code, severity: 'warning', message };
}

function ruleForFullName(rules: RuleLookup<AccessRule>, commonName: string): AccessRule | undefined {
  for (const principal of rules.fullNamesWith(commonName)) {
    const [rule] = rules.of(principal);
    if (rule) return rule;
  }
  return undefined;
}

/** A DENY that is cut out of the same name's ALLOW shows that the name is in use. */
function isLoneDenial(policy: PolicyView, rule: AccessRule): boolean {
  if (!isAcl(rule) || !isDeny(rule)) return false;
  const { principal, scope, resourceType } = rule;
  const around = aclsCovering(policy, { principal, groups: NO_GROUPS }, scope, resourceType, probeOf(rule));
  return !around.some((acl) => acl.principal === principal && !isDeny(acl));
}
