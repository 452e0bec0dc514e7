import { EqualityFilter, type Filter, LessThanEqualsFilter } from 'ldapts';
import type { Entry } from './connection.js';

const ACCOUNT_DISABLE = 2;
const MS_FROM_1601_TO_1970 = 11_644_473_600_000;
const LOCKED_FOR_GOOD = '000001010000Z';
const GENERALIZED_TIME = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)?(\d\d)?(?:[.,]\d+)?(?:Z|([+-]\d\d)(\d\d)?)$/;

/** A time that cannot be read counts as past. */
function hasPassed(time: string): boolean {
  const [, year, month, day, hour, minute = '00', second = '00', zone, zoneMinute = '00'] =
    GENERALIZED_TIME.exec(time) ?? [];
  const offset = zone ? `${zone}:${zoneMinute}` : 'Z';
  return !(Date.parse(`${year}-${month}-${day}T${hour}:${minute}:${second}${offset}`) > Date.now());
}

/** Which values disable an account. A lock-out after wrong passwords does not count: any stranger can cause one. */
const LOCKS: Readonly<Record<string, (value: string) => boolean>> = {
  userAccountControl: (value) => (Number(value) & ACCOUNT_DISABLE) !== 0,
  // Active Directory counts in 100 ns, and 0 is never.
  accountExpires: (value) => Number(value) > 0 && Number(value) / 10_000 - MS_FROM_1601_TO_1970 <= Date.now(),
  nsAccountLock: (value) => value.toLowerCase() === 'true',
  pwdAccountLockedTime: (value) => value === LOCKED_FOR_GOOD,
  krbPrincipalExpiration: hasPassed,
};

export const STATE_ATTRIBUTES = Object.keys(LOCKS);

/** Every account of Active Directory has these, so one that comes without them hides them. */
export const ACTIVE_DIRECTORY_LOCKS = ['userAccountControl', 'accountExpires'];

/** The attribute that disables the account, if one does. */
export function lockOf(entry: Entry): string | undefined {
  return STATE_ATTRIBUTES.find((attribute) => entry.values(attribute).some((value) => LOCKS[attribute]?.(value)));
}

/** For the other directories, the filter that finds the accounts which each attribute disables now. */
export function lockFilters(): Map<string, Filter> {
  const now = new Date().toISOString().replace(/[-:T]|\.\d+/g, '');
  const filters = [
    new EqualityFilter({ attribute: 'nsAccountLock', value: 'TRUE' }),
    new EqualityFilter({ attribute: 'pwdAccountLockedTime', value: LOCKED_FOR_GOOD }),
    new LessThanEqualsFilter({ attribute: 'krbPrincipalExpiration', value: now }),
  ];
  return new Map(filters.map((filter) => [filter.attribute, filter]));
}
