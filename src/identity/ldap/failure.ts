import { ResultCodeError } from 'ldapts';
import { codeOf, messageOf } from '../../model/errors.js';
import type { DirectoryServer, Query } from './options.js';

/** What went wrong with the directory, and which settings to look at. It is for operators, never for callers. */
export class DirectoryFailure extends Error {
  override readonly name = 'DirectoryFailure';

  constructor(problem: string, settings: string, cause?: unknown) {
    super(`${problem}. Look at ${settings}`, { cause });
  }
}

export class TimeOut extends Error {
  constructor(
    readonly setting: string,
    ms: number,
  ) {
    super(`no answer within ${ms} ms`);
  }
}

// Result codes of RFC 4511.
const RESULTS: Readonly<Record<number, string>> = {
  1: 'the server wants a bind first',
  2: 'the server does not offer this operation',
  3: "the server's time limit cut the answer short",
  4: "the server's size limit cut the answer short",
  8: 'the server wants TLS',
  10: 'the server refers to another one, and referrals are not followed',
  11: "the search is beyond the server's limits",
  13: 'the server wants TLS',
  32: 'there is no such entry, or the searching account may not see it',
  34: 'the DN is malformed',
  48: 'the server refuses this kind of bind',
  49: 'the name or the password is wrong',
  50: 'the account lacks the right',
};

const LIMITS = [3, 4, 11];
const LIMIT_REMEDY =
  "the server's limits for ldap.bind.dn, which count all pages of a search together. In OpenLDAP, give the database " +
  'olcLimits: dn.exact="THAT DN" size.prtotal=unlimited time=unlimited. In 389 Directory Server, set nsSizeLimit, ' +
  'nsLookThroughLimit, nsIDListScanLimit and nsTimeLimit to -1 in the entry of that account';

export const resultCodeOf = (error: unknown): number | undefined =>
  error instanceof ResultCodeError ? error.code : undefined;

const causeOf = (error: unknown): unknown => (error instanceof DirectoryFailure ? error.cause : undefined);

/** 389 Directory Server answers 19 once it has locked the account. */
export const isRefusedPassword = (error: unknown): boolean => [19, 49].includes(resultCodeOf(causeOf(error)) ?? 0);

export const isOverLimit = (error: unknown): boolean => LIMITS.includes(resultCodeOf(causeOf(error)) ?? 0);

/** For a base outside their suffixes, some servers refer elsewhere, and Active Directory reports an error of its own. */
export function isMissingBase(error: unknown): boolean {
  const code = resultCodeOf(causeOf(error));
  return code === 32 || code === 10 || (code === 1 && messageOf(error).includes('000020D6'));
}

function failure(what: string, error: unknown, settings: string): DirectoryFailure {
  const code = resultCodeOf(error);
  // A refused connection to a name with several addresses has a code and no message.
  const said =
    messageOf(error)
      .replace(/[\s\0]+/g, ' ')
      .trim() || codeOf(error);
  const reason = code === undefined ? said : `${RESULTS[code] ?? 'the server refused'} (${said})`;
  if (code === 8 || code === 13) return new DirectoryFailure(`${what}: ${reason}`, 'ldap.security.protocol', error);
  return new DirectoryFailure(
    `${what}: ${reason}`,
    error instanceof TimeOut ? `ldap.url and ${error.setting}` : settings,
    error,
  );
}

export function connectFailure({ url, security }: DirectoryServer, error: unknown): DirectoryFailure {
  const code = codeOf(error) ?? '';
  const what = `Cannot connect to ${url} (${security})`;
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID')
    return failure(what, error, 'ldap.url, whose host the certificate must name');
  if (/CERT|UNABLE_TO_/.test(code)) return failure(what, error, 'ldap.ssl.truststore.location');
  const isNetwork = /^E(CONNREFUSED|NOTFOUND|AI_AGAIN|\w+UNREACH)$/.test(code);
  return failure(what, error, isNetwork ? 'ldap.url' : 'ldap.url and ldap.security.protocol');
}

export function bindFailure({ url }: DirectoryServer, error: unknown): DirectoryFailure {
  const settings = resultCodeOf(error) === undefined ? 'ldap.url' : 'ldap.bind.dn and ldap.bind.password';
  return failure(`Cannot bind to ${url}`, error, settings);
}

export function searchFailure(
  { url }: DirectoryServer,
  { kind, base }: Query,
  isPaged: boolean,
  error: unknown,
): DirectoryFailure {
  const what = `Cannot search ${base} on ${url}`;
  const code = resultCodeOf(error);
  if (code === undefined) return failure(what, error, 'ldap.url');
  if (!LIMITS.includes(code)) return failure(what, error, `ldap.${kind}.search.base and ldap.bind.dn`);
  if (!isPaged) return failure(what, error, `ldap.search.page.size, whose 0 turns paging off, and at ${LIMIT_REMEDY}`);
  // OpenLDAP says so when one page is more than it allows.
  return failure(what, error, /pagedResults/.test(messageOf(error)) ? 'ldap.search.page.size' : LIMIT_REMEDY);
}
