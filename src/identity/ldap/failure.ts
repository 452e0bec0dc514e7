import { ResultCodeError } from 'ldapts';
import { codeOf, messageOf } from '../../model/errors.js';
import type { DirectoryServer, Search } from './options.js';

/** What went wrong with the directory, and which settings to look at. It is for operators, never for callers. */
export class DirectoryFailure extends Error {
  override readonly name = 'DirectoryFailure';

  constructor(problem: string, settings: string) {
    super(`${problem}. Look at ${settings}`);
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

export const resultCodeOf = (error: unknown): number | undefined =>
  error instanceof ResultCodeError ? error.code : undefined;

function failure(what: string, error: unknown, settings: string): DirectoryFailure {
  const code = resultCodeOf(error);
  // A refused connection to a name with several addresses has a code and no message.
  const said =
    messageOf(error)
      .replace(/[\s\0]+/g, ' ')
      .trim() || codeOf(error);
  const reason = code === undefined ? said : `${RESULTS[code] ?? 'the server refused'} (${said})`;
  if (code === 8 || code === 13) return new DirectoryFailure(`${what}: ${reason}`, 'ldap.security.protocol');
  return new DirectoryFailure(
    `${what}: ${reason}`,
    error instanceof TimeOut ? `ldap.url and ${error.setting}` : settings,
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

export function searchFailure({ url }: DirectoryServer, { kind, base }: Search, error: unknown): DirectoryFailure {
  const what = `Cannot search ${base} on ${url}`;
  const code = resultCodeOf(error);
  if (code === undefined) return failure(what, error, 'ldap.url');
  const isLimit = [3, 4, 11].includes(code);
  const settings = isLimit
    ? "ldap.search.page.size and the server's limits for ldap.bind.dn"
    : `ldap.${kind}.search.base and ldap.bind.dn`;
  return failure(what, error, settings);
}
