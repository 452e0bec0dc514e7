import { MAX_NAME_LENGTH } from '../../model/limits.js';
import { fold } from '../../model/names.js';
import type { Entry } from './connection.js';
import { type Dn, parseDn, unescapeDn } from './dn.js';
import type { NameSource } from './options.js';

/** The name that a pattern takes from a value, or undefined if it does not match. `dn` is that value, if it is one. */
export function nameIn(value: string, pattern: RegExp | undefined, dn?: Dn): string | undefined {
  let name: string | undefined = value;
  if (pattern && dn) {
    // Another case, spacing or escape spells the same DN, so it must give the same answer.
    const match = pattern.exec(dn.tidy) ?? pattern.exec(value) ?? new RegExp(pattern, 'iu').exec(dn.tidy);
    name = match?.[1] && unescapeDn(match[1]);
  } else if (pattern) {
    name = pattern.exec(value)?.[1];
  }
  // In an ACL, User:* is everybody.
  return name && name !== '*' && name.length <= MAX_NAME_LENGTH && !name.includes('\0') ? name : undefined;
}

export interface Named {
  readonly dn: string;
  readonly key: string;
  /** Its principal's name first, then any others that its name attribute gives. */
  readonly names: readonly string[];
}

/** Of several names, the one in the DN is the principal, so that one entry is always one principal. */
export function namedEntry(entry: Entry, { attribute, pattern }: NameSource): Named {
  const dn = parseDn(entry.dn);
  const all = entry.values(attribute);
  const own = all.length > 1 ? all.filter((value) => fold(value) === fold(dn?.rdn.value ?? '')) : [];
  const names = [...new Set([...own, ...all])].flatMap((value) => nameIn(value, pattern, parseDn(value)) ?? []);
  return { dn: entry.dn, key: dn?.key ?? entry.dn, names };
}
