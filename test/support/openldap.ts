import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Attribute, Change, Client } from 'ldapts';
import { findSlapd } from './debian.js';
import { PASSWORD } from './grantline.js';
import { launch, run } from './process.js';
import { eventually, freePort, obtain, temporaryFolder } from './real.js';

export const SUFFIX = 'dc=example,dc=org';
export const USERS = `ou=users,${SUFFIX}`;
export const GROUPS = `ou=groups,${SUFFIX}`;
export const READER = { dn: `cn=reader,${SUFFIX}`, password: 'reader-password' };
const MANAGER = { dn: `cn=manager,${SUFFIX}`, password: 'manager-password' };
// A groupOfNames must have a member.
const NOBODY = `cn=nobody,${SUFFIX}`;

const escaped = (name) => name.replace(/[,+"\\<>;=]/g, '\\$&');
export const userDn = (name) => `uid=${escaped(name)},${USERS}`;
export const groupDn = (name) => `cn=${escaped(name)},${GROUPS}`;

export const unit = (dn) => ({ dn, objectClass: 'organizationalUnit', ou: /^ou=([^,]+)/.exec(dn)[1] });
export const person = (name, more = {}) => ({
  dn: userDn(name),
  objectClass: 'inetOrgPerson',
  uid: name,
  cn: name,
  sn: name,
  userPassword: PASSWORD,
  ...more,
});
/** `members` are DNs. */
export const group = (name, members, more = {}) => ({
  dn: groupDn(name),
  objectClass: 'groupOfNames',
  cn: name,
  member: [NOBODY, ...members],
  ...more,
});

const ldifOf = (entry) =>
  Object.entries(entry)
    .flatMap(([key, values]) => [values].flat().map((value) => `${key}:: ${Buffer.from(value).toString('base64')}\n`))
    .join('');

function configurationOf(root, folder, { tls, global = [], database = [] }) {
  const schemas = ['core', 'cosine', 'inetorgperson', 'nis'];
  return [
    ...schemas.map((schema) => `include ${root}/etc/ldap/schema/${schema}.schema`),
    `modulepath ${root}/usr/lib/ldap`,
    ...['back_mdb', 'memberof', 'ppolicy'].map((module) => `moduleload ${module}`),
    // As Active Directory does, it takes a name with an empty password for a successful anonymous bind.
    'allow bind_anon_dn',
    // The usual limit for one answer, which only paging gets past.
    'sizelimit size.soft=500 size.hard=500 size.prtotal=unlimited',
    ...(tls ? [`TLSCertificateFile ${tls.certificate}`, `TLSCertificateKeyFile ${tls.key}`] : []),
    ...global,
    'database mdb',
    `suffix "${SUFFIX}"`,
    `rootdn "${MANAGER.dn}"`,
    `rootpw ${MANAGER.password}`,
    `directory ${folder}/data`,
    'maxsize 1073741824',
    'dbnosync',
    'index objectClass,uid,member eq',
    ...database,
    'access to attrs=userPassword by anonymous auth by * none',
    `access to * by dn.exact="${READER.dn}" read by * none`,
    'overlay memberof',
    'overlay ppolicy',
    '',
  ].join('\n');
}

async function start({ root, env }, { users = [], groups = {}, entries = [], ...options }) {
  const folder = temporaryFolder('openldap');
  const [configuration, ldif] = [join(folder, 'slapd.conf'), join(folder, 'seed.ldif')];
  mkdirSync(join(folder, 'data'));
  writeFileSync(configuration, configurationOf(root, folder, options));
  const seed = [
    { dn: SUFFIX, objectClass: ['dcObject', 'organization'], dc: 'example', o: 'Example' },
    { dn: READER.dn, objectClass: 'person', cn: 'reader', sn: 'reader', userPassword: READER.password },
    unit(USERS),
    unit(GROUPS),
    ...users.map((name) => person(name)),
    ...Object.entries(groups).map(([name, members]) => group(name, members.map(userDn))),
    ...entries,
  ];
  writeFileSync(ldif, seed.map(ldifOf).join('\n'));
  const slapd = `${root}/usr/sbin/slapd`;
  await run(slapd, ['-T', 'add', '-q', '-f', configuration, '-l', ldif], { env });

  const url = `ldap://127.0.0.1:${await freePort()}`;
  const secureUrl = options.tls ? `ldaps://127.0.0.1:${await freePort()}` : undefined;
  let running: ReturnType<typeof launch>;
  async function asManager(work) {
    const client = new Client({ url, timeout: 30_000 });
    try {
      await client.bind(MANAGER.dn, MANAGER.password);
      return await work(client);
    } finally {
      await client.unbind();
    }
  }
  const modify = (dn, operation, type, values = []) =>
    asManager((client) => client.modify(dn, new Change({ operation, modification: new Attribute({ type, values }) })));
  const add = ({ dn, ...attributes }) => asManager((client) => client.add(dn, attributes));

  const directory = {
    url,
    secureUrl,
    /** For `startGrantline` and `serve`. Changes are seen within a fraction of a second. */
    settings: {
      'ldap.url': url,
      'ldap.bind.dn': READER.dn,
      'ldap.bind.password': READER.password,
      'ldap.user.search.base': USERS,
      'ldap.group.search.base': GROUPS,
      'ldap.refresh.interval.ms': 200,
    },
    add,
    /** `operation` is add, delete or replace. */
    modify,
    delete: (dn) => asManager((client) => client.del(dn)),
    addUser: (name) => add(person(name)),
    deleteUser: (name) => directory.delete(userDn(name)),
    addGroup: (name, members) => add(group(name, members.map(userDn))),
    addMember: (name, user) => modify(groupDn(name), 'add', 'member', [userDn(user)]),
    removeMember: (name, user) => modify(groupDn(name), 'delete', 'member', [userDn(user)]),
    /** Every connection and operation since the last start. */
    log: () => running.output.stderr,
    /** Makes it accept connections and never answer. On a busy machine its threads go on for a while after the signal. */
    async silence() {
      running.child.kill('SIGSTOP');
      await eventually(async () => {
        const client = new Client({ url, timeout: 300 });
        const failure = await client.bind('', '').catch((error) => error);
        await client.unbind().catch(() => undefined);
        if (!/timed out/i.test(failure?.message)) throw new Error('The directory still answers');
      });
    },
    /** Keeps the data, for `restart`. */
    stop: () => running.stop('SIGKILL'),
    /** On the same ports. */
    async restart() {
      await running?.stop('SIGKILL');
      const urls = [url, secureUrl ?? []].flat().join(' ');
      running = launch(slapd, ['-f', configuration, '-h', urls, '-d', 'stats'], { env });
      await running.printed(/slapd starting/);
      await eventually(() => asManager(() => undefined));
    },
    async remove() {
      await directory.stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
  await directory.restart();
  return directory;
}

/**
 * A real OpenLDAP. `start({ users: ['ann'], groups: { payments: ['ann'] } })` serves them on a free port, each user
 * with PASSWORD; end it with `remove()`. It also takes further `entries`, `tls: { certificate, key }` as paths, and
 * lines of slapd.conf in `global` and `database`.
 */
export function obtainOpenLdap() {
  return obtain('OpenLDAP', 'use Debian or Ubuntu, where the tests fetch the package slapd themselves', async () => {
    const server = await findSlapd();
    return { start: (options = {}) => start(server, options) };
  });
}
