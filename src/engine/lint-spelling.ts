// Rules that are accepted and never match what their author meant.
import { type Acl, OPERATIONS_BY_TYPE } from '../model/acl.js';
import { quote } from '../model/errors.js';
import type { FindingCode, Remark } from '../model/finding.js';
import { ANY_HOST, isCidr, parseHost } from '../model/host.js';
import { isWildcard, type ResourcePattern } from '../model/pattern.js';
import { EVERYONE, nameOf, type Principal } from '../model/principal.js';
import { type AccessRule, isAcl, patternOfRule } from '../model/rule.js';

const error = (code: FindingCode, message: string): Remark => ({ code, severity: 'error', message });

export function spellingRemarks(rule: AccessRule): (Remark | undefined)[] {
  const pattern = patternOfRule(rule);
  return [
    pattern && nameRemark(pattern),
    principalRemark(rule.principal),
    ...(isAcl(rule) ? [hostRemark(rule.host), operationRemark(rule)] : []),
  ];
}

function nameRemark(pattern: ResourcePattern): Remark | undefined {
  const { resourceType, name } = pattern;
  if (isWildcard(pattern)) return undefined;
  if (name.includes('*')) {
    const stem = name.slice(0, name.indexOf('*'));
    const meant = stem === '' ? 'the LITERAL name * alone for every resource' : `the PREFIXED name ${quote(stem)}`;
    return error('glob', `The * in ${quote(name)} matches only an asterisk; use ${meant}`);
  }
  if (resourceType === 'Topic' && !/^[\w.-]{1,249}$/.test(name)) {
    return error('impossible-name', `No topic can be named ${quote(name)}; use up to 249 letters, digits, ., _ or -`);
  }
  if (resourceType === 'User' && pattern.patternType === 'LITERAL' && !name.includes(':')) {
    return error('impossible-name', `Kafka asks about a whole principal; use the name ${quote(`User:${name}`)}`);
  }
  return undefined;
}

export function principalRemark(principal: Principal): Remark | undefined {
  const name = nameOf(principal);
  const type = principal.slice(0, principal.indexOf(':'));
  const meant = ['User', 'Group'].find((known) => known.toLowerCase() === type.trim().toLowerCase());
  if (meant && meant !== type) {
    return error('principal-type', `${quote(principal)} matches nobody; write ${quote(`${meant}:${name}`)}`);
  }
  if (name === '' || name !== name.trim()) {
    return error('impossible-name', `The name in ${quote(principal)} is empty or has a space at one end`);
  }
  // The subject of a wildcard certificate really holds an asterisk.
  if (principal !== EVERYONE && name.includes('*') && !name.includes('=*.')) {
    return error('glob', `The * in ${quote(principal)} matches only an asterisk; use a group, or User:* for everyone`);
  }
  return undefined;
}

function hostRemark(host: string): Remark | undefined {
  if (host === ANY_HOST || isCidr(host)) return undefined;
  const address = parseHost(host);
  if (address?.text === host) return undefined;
  const right = address
    ? `write it as Java does, ${address.text}`
    : 'use an IP address, a range such as 10.0.0.0/8, or *';
  return error('host', `Kafka never matches the host ${quote(host)}; ${right}`);
}

function operationRemark({ resourceType, operation }: Acl): Remark | undefined {
  const known = OPERATIONS_BY_TYPE[resourceType];
  if (operation === 'All' || known.includes(operation)) return undefined;
  return error('operation', `Kafka never asks for ${operation} on a ${resourceType}; it has ${known.join(', ')}`);
}
