// How the sync's tables spell an ACL. This format is stored.
import type { Acl } from '../model/acl.js';
import { mapInSteps } from '../model/pace.js';

/** A JSON array on one line: the ACL's seven values, and then any others. */
export function textOf(acl: Acl, ...more: readonly string[]): string {
  const { resourceType, name, patternType, principal, host, operation, permission } = acl;
  return JSON.stringify([resourceType, name, patternType, principal, host, operation, permission, ...more]);
}

export function parseText(text: string): { acl: Acl; more: string[] } {
  const [resourceType, name, patternType, principal, host, operation, permission, ...more] = JSON.parse(text);
  return { acl: { resourceType, name, patternType, principal, host, operation, permission }, more };
}

export async function linesOf(acls: Iterable<Acl>): Promise<string> {
  return (await mapInSteps(acls, (acl) => textOf(acl))).join('\n');
}

export function parseLines(lines: string): Promise<Acl[]> {
  return mapInSteps(lines === '' ? [] : lines.split('\n'), (line) => parseText(line).acl);
}
