import { createHash } from 'node:crypto';
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { Attribute, Change, Client } from 'ldapts';
import { overlaid, unpackDebian } from './debian.js';
import { GROUPS, READER, SUFFIX, USERS, unit } from './openldap.js';
import { launch, run } from './process.js';
import { eventually, freePort, obtain, temporaryFolder } from './real.js';

const MANAGER = { dn: 'cn=manager', password: 'manager-password' };

function configure(root, folder, port) {
  const data = `${root}/usr/share/dirsrv/data`;
  for (const part of ['schema', 'db']) mkdirSync(`${folder}/${part}`);
  cpSync(`${root}/etc/dirsrv/config`, folder, { recursive: true });
  cpSync(`${data}/60kerberos.ldif`, `${folder}/schema/60kerberos.ldif`);
  const values = {
    schema_dir: `${folder}/schema`,
    db_dir: `${folder}/db`,
    db_home_dir: `${folder}/db`,
    db_lib: 'bdb',
    fqdn: 'localhost',
    ds_port: `${port}\nnsslapd-listenhost: 127.0.0.1`,
    ds_user: 'root',
    ds_suffix: SUFFIX,
    rootdn: MANAGER.dn,
    ds_passwd: `{SHA}${createHash('sha1').update(MANAGER.password).digest('base64')}`,
    ldapi: `${folder}/socket`,
    ldapi_enabled: 'off',
    ldapi_autobind: 'off',
  };
  const template = readFileSync(`${data}/template-dse.ldif`, 'utf8');
  writeFileSync(
    `${folder}/dse.ldif`,
    template.replace(/%(\w+)%/g, (_, key) => values[key] ?? folder),
  );
}

async function start(root, entries) {
  const [folder, port] = [temporaryFolder('389ds'), await freePort()];
  configure(root, folder, port);
  const running = launch(
    'unshare',
    overlaid(root, '/usr/sbin/ns-slapd', '-D', folder, '-d', '0', '-i', `${folder}/pid`),
  );
  const url = `ldap://127.0.0.1:${port}`;
  const client = new Client({ url, timeout: 60_000 });
  const replace = (dn, type, ...values) =>
    client.modify(dn, new Change({ operation: 'replace', modification: new Attribute({ type, values }) }));
  async function remove() {
    await client.unbind();
    await running.stop('SIGKILL');
    rmSync(folder, { recursive: true, force: true });
  }
  const seed = [
    {
      dn: 'cn=main,cn=ldbm database,cn=plugins,cn=config',
      objectClass: ['extensibleObject', 'nsBackendInstance'],
      'nsslapd-suffix': SUFFIX,
    },
    {
      dn: `cn="${SUFFIX}",cn=mapping tree,cn=config`,
      objectClass: ['extensibleObject', 'nsMappingTree'],
      cn: SUFFIX,
      'nsslapd-state': 'backend',
      'nsslapd-backend': 'main',
    },
    { dn: SUFFIX, objectClass: 'domain', dc: 'example' },
    { dn: READER.dn, objectClass: 'person', cn: 'reader', sn: 'reader', userPassword: READER.password },
    ...[USERS, GROUPS].map(unit),
    ...entries,
  ];
  try {
    await eventually(() => client.bind(MANAGER.dn, MANAGER.password), 60_000);
    for (const { dn, ...attributes } of seed) await client.add(dn, attributes);
  } catch (error) {
    await remove();
    throw new Error(`389 Directory Server did not start:\n${running.output.stderr}`, { cause: error });
  }
  const aci = ([attributes, rights]) =>
    `(targetattr="${attributes}")(version 3.0; acl "test"; allow(${rights}) userdn="ldap:///${READER.dn}";)`;
  return {
    settings: {
      'ldap.url': url,
      'ldap.bind.dn': READER.dn,
      'ldap.bind.password': READER.password,
      'ldap.user.search.base': USERS,
      'ldap.group.search.base': GROUPS,
    },
    replace,
    /** Lets the searching account read names and classes, and gives it these rights, as `{ member: 'read,search' }`. */
    allow: (rights) =>
      replace(SUFFIX, 'aci', ...Object.entries({ 'objectClass||cn||uid': 'read,search', ...rights }).map(aci)),
    remove,
  };
}

/** A real 389 Directory Server, laid out as the OpenLDAP of the tests. `start(entries)` serves; `remove()` ends it. */
export function obtain389() {
  const howTo = 'run as root on Debian or Ubuntu, where the tests fetch its packages themselves';
  return obtain('389 Directory Server', howTo, async () => {
    if (process.getuid?.() !== 0) throw new Error('laying its files over /usr needs root');
    const { root } = await unpackDebian('389ds', ['389-ds-base', '389-ds-base-libs']);
    await run('unshare', overlaid(root, 'test', '-x', '/usr/sbin/ns-slapd'));
    return { start: (entries) => start(root, entries) };
  });
}
