import { quote } from '../../model/errors.js';
import { javaRegex } from '../../model/java-regex.js';
import { keyStoreSettings, trustStoreSettings } from '../key-stores.js';
import {
  flag,
  integer,
  listOf,
  MAX_TIMER_MS,
  metadataServer,
  oneOf,
  type Parser,
  type Refusals,
  type Setting,
  type SettingTable,
  text,
} from '../setting.js';

/** A key of the Metadata Service under both of its prefixes. */
const original = (key: string): string[] => [`ldap.${key}`, `ldap.authorizer.${key}`];
const sameKey = (key: string): string[] => original(key.slice('ldap.'.length));

/** Gives each setting without aliases the Metadata Service's key of the same name. */
function withOriginalKeys<const Table extends SettingTable>(table: Table): Table {
  const entries = Object.entries(table).map(([key, setting]) => [key, { aliases: sameKey(key), ...setting }]);
  return Object.fromEntries(entries) as Table;
}

const directoryUrl: Parser<URL> = (value) => {
  const url = URL.canParse(value) ? new URL(value) : undefined;
  if (!url || !/^ldaps?:$/.test(url.protocol) || !url.hostname || url.username || url.search) {
    throw new Error(`${quote(value)} is not of the form ldap://host:port or ldaps://host:port`);
  }
  return url;
};

const attribute: Parser<string> = (value) => {
  if (!/^[a-z][\w-]*$/i.test(value)) throw new Error('use the name of one attribute, such as uid');
  return value;
};

const scope: Parser<'base' | 'one' | 'sub'> = (value) =>
  (({ 0: 'base', 1: 'one', 2: 'sub' }) as const)[oneOf('0', '1', '2')(value)];

function namePattern(what: string): Setting<RegExp> {
  return {
    description: `A Java regular expression that ${what} must match whole. Its first group is the name.`,
    parse: (value) => {
      const { source, flags } = javaRegex(value);
      if (new RegExp(`${source}|`, flags).exec('')?.length === 1) {
        throw new Error('put the name in a group, as in CN=([^,]+),.*');
      }
      return new RegExp(`^(?:${source})$`, flags);
    },
  };
}

const milliseconds = integer(1, MAX_TIMER_MS);
const SCOPES = '0 the base entry, 1 the entries just below it, 2 its whole subtree.';

const DIRECTORY = withOriginalKeys({
  'ldap.url': {
    description: 'The `ldap://` or `ldaps://` URLs of the directory, separated by spaces and tried in turn.',
    parse: listOf(directoryUrl, /\s+|,\s*(?=ldaps?:)/i),
    aliases: original('java.naming.provider.url'),
  },
  'ldap.security.protocol': {
    description: 'How to secure `ldap://` URLs: `STARTTLS`, or `SSL` for TLS from the first byte. Unset, plain text.',
    parse: oneOf('STARTTLS', 'SSL'),
    aliases: original('java.naming.security.protocol'),
  },
  'ldap.authentication': {
    description: '`simple` searches as `ldap.bind.dn`, `none` anonymously. There is no SASL, and so no Kerberos.',
    parse: oneOf('simple', 'none'),
    default: 'simple',
    aliases: original('java.naming.security.authentication'),
  },
  'ldap.bind.dn': {
    description: 'The account that searches the directory. Unset, searches are anonymous.',
    parse: text,
    aliases: original('java.naming.security.principal'),
  },
  'ldap.bind.password': {
    description: 'The password of that account.',
    parse: text,
    secret: true,
    aliases: original('java.naming.security.credentials'),
  },
  'ldap.connect.timeout.ms': {
    description: 'How long to wait for a connection, TLS included, before trying the next URL.',
    parse: milliseconds,
    default: '30000',
    aliases: original('com.sun.jndi.ldap.connect.timeout'),
  },
  'ldap.read.timeout.ms': {
    description: 'How long to wait for one answer or page before trying the next URL.',
    parse: milliseconds,
    default: '30000',
    aliases: original('com.sun.jndi.ldap.read.timeout'),
  },
  'ldap.search.mode': {
    description: '`GROUPS` reads members from group entries; `USERS` reads groups from user entries.',
    parse: oneOf('GROUPS', 'USERS'),
    default: 'GROUPS',
  },
  'ldap.search.page.size': {
    description: 'Entries in one page of a search. 0 turns paging off.',
    parse: integer(0, 100_000),
    default: '500',
  },
  'ldap.refresh.interval.ms': {
    description: 'The pause between refreshes of the users and groups. 0, a persistent search elsewhere, means 5000.',
    parse: (value: string): number => integer(0, MAX_TIMER_MS)(value) || 5000,
    default: '60000',
  },
  'ldap.retry.backoff.ms': {
    description: 'The pause after a failed refresh. It doubles with each further failure.',
    parse: integer(0, MAX_TIMER_MS),
    default: '100',
  },
  'ldap.retry.backoff.max.ms': {
    description:
      "The longest pause after a failed refresh, unless a server's limit or a refused password was the cause.",
    parse: milliseconds,
    default: '60000',
  },
  'ldap.retry.timeout.ms': {
    description: 'How long the last good copy stays in use while refreshes fail. After that, what needs it gets 503.',
    parse: integer(1),
    default: '86400000',
  },
  'ldap.user.search.base': {
    description: 'The DN under which users are found. Unset, `ou=users`; where that is missing, only groups are read.',
    parse: text,
  },
  'ldap.user.search.scope': { description: `Where users are: ${SCOPES}`, parse: scope, default: '1' },
  'ldap.user.search.filter': { description: 'An LDAP filter that users must match too.', parse: text },
  'ldap.user.object.class': { description: 'The object class of users.', parse: text, default: 'person' },
  'ldap.user.name.attribute': {
    description: "The attribute with a user's name; `sAMAccountName` in Active Directory.",
    parse: attribute,
    default: 'uid',
  },
  'ldap.user.name.attribute.pattern': namePattern("a user's name attribute"),
  'ldap.user.memberof.attribute': {
    description: "In `USERS` mode, the attribute with a user's groups.",
    parse: attribute,
    default: 'memberof',
  },
  'ldap.user.memberof.attribute.pattern': namePattern("each of a user's groups, in `USERS` mode,"),
  'ldap.group.authorization.enable': {
    description: 'Whether to read groups. With `false` the directory gives users and checks passwords only.',
    parse: flag,
    default: 'true',
  },
  'ldap.group.search.base': {
    description: 'The DN under which groups are found. Unset, `ou=groups` if that exists; in `USERS` mode, anywhere.',
    parse: text,
  },
  'ldap.group.search.scope': { description: `Where groups are: ${SCOPES}`, parse: scope, default: '1' },
  'ldap.group.search.filter': { description: 'An LDAP filter that groups must match too.', parse: text },
  'ldap.group.object.class': { description: 'The object class of groups.', parse: text, default: 'groupOfNames' },
  'ldap.group.name.attribute': { description: "The attribute with a group's name.", parse: attribute, default: 'cn' },
  'ldap.group.name.attribute.pattern': namePattern("a group's name attribute"),
  'ldap.group.member.attribute': {
    description: "The attribute with a group's members, as DNs or names: `member`, `uniqueMember` or `memberUid`.",
    parse: attribute,
    default: 'member',
  },
  'ldap.group.member.attribute.pattern': namePattern('each member of a group'),
  'ldap.group.nesting.enable': {
    description: 'Whether the members of a group also belong to the groups that hold it, to any depth.',
    parse: flag,
    default: 'false',
    aliases: [],
  },
});

export const USER_STORE = {
  'user.store': {
    description: 'Where accounts are kept, besides the local ones. Unset, `LDAP` when a directory URL is given.',
    parse: oneOf('LDAP', 'FILE', 'OAUTH', 'LDAP_WITH_OAUTH', 'NONE'),
    aliases: [metadataServer('user.store')],
  },
  'user.store.file.path': {
    description: 'With `user.store=FILE`, the file with one `name: password` a line.',
    parse: text,
    aliases: [metadataServer('user.store.file.path')],
  },
  'user.store.file.refresh.interval': {
    description: 'Seconds between readings of that file. With 0 or less it is read only at the start.',
    parse: integer(-86_400, 86_400),
    default: '5',
    aliases: [metadataServer('user.store.file.refresh.interval')],
  },
  ...DIRECTORY,
  ...trustStoreSettings('ldap.', sameKey),
  ...keyStoreSettings('ldap.', sameKey),
} as const satisfies SettingTable;

const REFUSED: Refusals = {
  'user.password.attribute': () => 'Grantline checks a password only by binding as the user; remove this key',
  'java.naming.referral': (value) =>
    value.toLowerCase() === 'follow' ? 'referrals are never followed, and do no harm; remove this key' : undefined,
  'java.naming.ldap.factory.socket': (value) =>
    value.startsWith('io.confluent.') ? undefined : 'Grantline cannot load a Java class; use ldap.ssl.truststore.*',
  'principal.mapping': (value) => (/^(default|ldap)$/i.test(value) ? undefined : 'use default or ldap'),
  'ssl.cipher.suites': () => "Grantline offers Node's suites; limit them on the directory, and remove this key",
  'ssl.enabled.protocols': (value) =>
    value.includes('TLSv1.2') ? undefined : 'Grantline offers TLS 1.2 and 1.3; limit the versions on the directory',
};

export const USER_STORE_REFUSALS: Refusals = Object.fromEntries(
  Object.entries(REFUSED).flatMap(([key, refusal]) => original(key).map((name) => [name, refusal])),
);
