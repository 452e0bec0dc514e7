import type { ConnectionOptions } from 'node:tls';
import { AndFilter, EqualityFilter, type Filter } from 'ldapts';
import { readKeyStore, readTrustStore } from '../../config/key-stores.js';
import { bareHostOf } from '../../config/proxy.js';
import type { Settings } from '../../config/table.js';
import { messageOf, OperatorError, quote } from '../../model/errors.js';
import type { Schedule } from '../refreshed-store.js';
import { type Dn, parseDn } from './dn.js';
import { parseFilters } from './filter.js';

export interface DirectoryServer {
  readonly url: string;
  readonly host: string;
  readonly security: 'plain text' | 'StartTLS' | 'LDAPS';
}

/** An attribute, and the pattern that takes a name from each of its values. */
export interface NameSource {
  readonly attribute: string;
  readonly pattern: RegExp | undefined;
}

export interface Query {
  readonly kind: 'user' | 'group';
  readonly base: string;
  readonly scope: 'base' | 'one' | 'sub';
  readonly filter: Filter;
}

/** The configured search for users or for groups. */
export interface Search extends Query {
  readonly name: NameSource;
  /** Whether neither a base nor a filter is set, so that the directory may have no entries of this kind. */
  readonly isDefault: boolean;
}

export interface DirectoryOptions {
  readonly servers: readonly DirectoryServer[];
  readonly tls: ConnectionOptions;
  readonly account: { readonly dn: string; readonly password: string } | undefined;
  readonly connectTimeoutMs: number;
  readonly readTimeoutMs: number;
  readonly pageSize: number;
  readonly schedule: Schedule;
  readonly users: Search;
  readonly groups: Search;
  /** Which entries tell who is in a group. */
  readonly mode: 'GROUPS' | 'USERS' | 'NONE';
  readonly member: NameSource;
  readonly memberOf: NameSource;
  /** In `USERS` mode, a group elsewhere counts for DENYs only. */
  readonly groupBase: Dn | undefined;
  readonly groupClass: string;
  readonly isNested: boolean;
}

/** Throws an OperatorError for settings that do not fit together. */
export function directoryOptionsOf(settings: Settings): DirectoryOptions {
  const groups = searchOf(settings, 'group');
  const source = (key: 'ldap.group.member.attribute' | 'ldap.user.memberof.attribute'): NameSource => ({
    attribute: settings[key],
    pattern: settings[`${key}.pattern`],
  });
  return {
    servers: serversOf(settings),
    tls: {
      ...readTrustStore(settings, 'ldap.'),
      ...readKeyStore(settings, 'ldap.'),
      rejectUnauthorized: true,
      // As in Java, whatever the trust store lists is trusted, with or without its root.
      allowPartialTrustChain: true,
    },
    account: accountOf(settings),
    connectTimeoutMs: settings['ldap.connect.timeout.ms'],
    readTimeoutMs: settings['ldap.read.timeout.ms'],
    pageSize: settings['ldap.search.page.size'],
    schedule: scheduleOf(settings),
    users: searchOf(settings, 'user'),
    groups,
    mode: settings['ldap.group.authorization.enable'] ? settings['ldap.search.mode'] : 'NONE',
    member: source('ldap.group.member.attribute'),
    memberOf: source('ldap.user.memberof.attribute'),
    groupBase: settings['ldap.group.search.base'] === undefined ? undefined : parseDn(groups.base),
    groupClass: settings['ldap.group.object.class'],
    isNested: settings['ldap.group.nesting.enable'],
  };
}

function serversOf(settings: Settings): DirectoryServer[] {
  const protocol = settings['ldap.security.protocol'];
  const servers = (settings['ldap.url'] ?? []).map((url): DirectoryServer => {
    const host = bareHostOf(url);
    if (url.protocol === 'ldaps:' || protocol === 'SSL') return { url: `ldaps://${url.host}`, host, security: 'LDAPS' };
    return { url: `ldap://${url.host}`, host, security: protocol ? 'StartTLS' : 'plain text' };
  });
  if (servers.length === 0)
    throw new OperatorError('No directory is set; give ldap.url (ldap.java.naming.provider.url)');
  if (new Set(servers.map(({ security }) => security === 'plain text')).size > 1) {
    throw new OperatorError(
      'ldap.url mixes ldaps:// with ldap://, so a failover would send passwords in plain text; ' +
        'use ldaps:// throughout, or set ldap.security.protocol=STARTTLS',
    );
  }
  return servers;
}

function accountOf(settings: Settings): DirectoryOptions['account'] {
  const [dn, password] = [settings['ldap.bind.dn'], settings['ldap.bind.password']];
  if (settings['ldap.authentication'] === 'none' || (dn === undefined && password === undefined)) return undefined;
  // A name without a password would bind anonymously, and may then see only some of the groups.
  if (dn === undefined || password === undefined) {
    throw new OperatorError('Set both ldap.bind.dn and ldap.bind.password, or neither to search anonymously');
  }
  return { dn, password };
}

function scheduleOf(settings: Settings): Schedule {
  const [intervalMs, maxAgeMs] = [settings['ldap.refresh.interval.ms'], settings['ldap.retry.timeout.ms']];
  if (maxAgeMs <= intervalMs) {
    throw new OperatorError(
      `ldap.retry.timeout.ms (${maxAgeMs}) must be longer than ldap.refresh.interval.ms (${intervalMs}), ` +
        'or each copy of the groups would expire before the next',
    );
  }
  const [backoffMs, maxBackoffMs] = [settings['ldap.retry.backoff.ms'], settings['ldap.retry.backoff.max.ms']];
  return { intervalMs, maxAgeMs, backoffMs, maxBackoffMs };
}

/** As in Java, a DN after the port is the root of both search bases. */
function rootOf(urls: readonly URL[]): string | undefined {
  const roots = urls.map((url) => unescapeBytes(url.pathname.slice(1)));
  if (new Set(roots.map((root) => parseDn(root)?.key)).size > 1) {
    throw new OperatorError('The URLs of ldap.url end in different DNs; give each the same one, or none');
  }
  return roots[0] || undefined;
}

function unescapeBytes(text: string): string {
  return text.replace(/(?:%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
}

function searchOf(settings: Settings, kind: Search['kind']): Search {
  const root = rootOf(settings['ldap.url'] ?? []);
  const given = settings[`ldap.${kind}.search.base`];
  const base = (given ?? `ou=${kind}s`) + (root ? `,${root}` : '');
  if (!parseDn(base)) {
    throw new OperatorError(
      `Bad value ${quote(base)} for ldap.${kind}.search.base: use a DN, such as ou=${kind}s,dc=example,dc=org`,
    );
  }
  const filters: Filter[] = [
    new EqualityFilter({ attribute: 'objectClass', value: settings[`ldap.${kind}.object.class`] }),
  ];
  const extra = settings[`ldap.${kind}.search.filter`];
  try {
    if (extra) filters.push(...parseFilters(extra));
  } catch (error) {
    throw new OperatorError(`Bad value ${quote(extra)} for ldap.${kind}.search.filter: ${messageOf(error)}`);
  }
  return {
    kind,
    base,
    scope: settings[`ldap.${kind}.search.scope`],
    filter: new AndFilter({ filters }),
    isDefault: given === undefined && extra === undefined,
    name: {
      attribute: settings[`ldap.${kind}.name.attribute`],
      pattern: settings[`ldap.${kind}.name.attribute.pattern`],
    },
  };
}
