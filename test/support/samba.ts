import { randomInt } from 'node:crypto';
import { chmodSync, rmSync } from 'node:fs';
import { Attribute, Change, Client } from 'ldapts';
import { createAuthority } from './certificates.js';
import { overlaid, unpackDebian } from './debian.js';
import { launch, run } from './process.js';
import { eventually, obtain, temporaryFolder } from './real.js';

export const DOMAIN = 'DC=corp,DC=test';
/** Active Directory wants three kinds of character. */
export const DOMAIN_PASSWORD = 'Domain-password-1';
const ADMINISTRATOR = 'Administrator@corp.test';
const PACKAGES = ['samba', 'samba-ad-provision', 'samba-dsdb-modules', 'samba-vfs-modules'];

async function start(root) {
  const folder = temporaryFolder('samba');
  // Its ports are fixed, so it takes a loopback address of its own.
  const host = `127.${randomInt(64, 128)}.${randomInt(256)}.${randomInt(1, 255)}`;
  const authority = createAuthority();
  const { keyPath, certPath } = authority.server([host]);
  chmodSync(keyPath, 0o600);
  const options = Object.entries({
    interfaces: `${host}/8`,
    'bind interfaces only': 'yes',
    'tls keyfile': keyPath,
    'tls certfile': certPath,
    'tls cafile': authority.certPath,
    'pid directory': folder,
    'ncalrpc dir': `${folder}/rpc`,
    'log file': `${folder}/log`,
    'vfs objects': 'dfs_samba4 acl_xattr xattr_tdb',
  }).map(([key, value]) => `--option=${key}=${value}`);
  const domain = ['--realm=CORP.TEST', '--domain=CORP', '--host-name=dc1', `--host-ip=${host}`, '--dns-backend=NONE'];
  const provision = ['domain', 'provision', `--targetdir=${folder}`, `--adminpass=${DOMAIN_PASSWORD}`];
  await run('unshare', overlaid(root, 'samba-tool', ...provision, '--configfile=/dev/null', ...domain, ...options));

  // LDAP alone: no DNS, Kerberos, file service or replication.
  const serving = ['--foreground', '--no-process-group', '--model=single', '--option=server services=ldap'];
  const running = launch(
    'unshare',
    overlaid(root, '/usr/sbin/samba', `--configfile=${folder}/etc/smb.conf`, '--debug-stdout', ...serving, ...options),
  );
  const client = new Client({ url: `ldaps://${host}`, tlsOptions: { ca: authority.cert }, timeout: 60_000 });
  async function remove() {
    await client.unbind();
    await running.stop('SIGKILL');
    for (const path of [folder, authority.folder]) rmSync(path, { recursive: true, force: true });
  }
  try {
    await eventually(() => client.bind(ADMINISTRATOR, DOMAIN_PASSWORD), 60_000);
  } catch (error) {
    await remove();
    throw new Error(`Samba did not start:\n${running.output.stdout}${running.output.stderr}`, { cause: error });
  }

  const unicodePwd = [Buffer.from(`"${DOMAIN_PASSWORD}"`, 'utf16le')];
  const add = (dn, attributes) =>
    client.add(
      dn,
      Object.entries(attributes).map(([type, values]) => new Attribute({ type, values: [values].flat() as string[] })),
    );
  return {
    host,
    /** What an operator would write for Active Directory. */
    settings: {
      'ldap.url': `ldaps://${host}`,
      'ldap.ssl.truststore.location': authority.certPath,
      'ldap.bind.dn': ADMINISTRATOR,
      'ldap.bind.password': DOMAIN_PASSWORD,
      'ldap.user.search.base': DOMAIN,
      'ldap.user.search.scope': 2,
      'ldap.user.object.class': 'user',
      'ldap.user.name.attribute': 'sAMAccountName',
      'ldap.group.search.base': DOMAIN,
      'ldap.group.search.scope': 2,
      'ldap.group.object.class': 'group',
    },
    add,
    addUser: (dn, sAMAccountName) =>
      add(dn, { objectClass: 'user', sAMAccountName, unicodePwd, userAccountControl: '512' }),
    replace: (dn, type, value) =>
      client.modify(dn, new Change({ operation: 'replace', modification: new Attribute({ type, values: [value] }) })),
    /** Takes from every signed-in account the right to read one attribute of an entry, given by its schemaIDGUID. */
    hide: (dn, guid) =>
      run(
        'unshare',
        overlaid(
          root,
          'samba-tool',
          'dsacl',
          'set',
          `--configfile=${folder}/etc/smb.conf`,
          `--URL=${folder}/private/sam.ldb`,
          `--objectdn=${dn}`,
          `--sddl=(OD;;RP;${guid};;AU)`,
        ),
      ),
    remove,
  };
}

/** Samba as a real Active Directory domain controller. `start()` provisions an empty domain; `remove()` ends it. */
export function obtainSamba() {
  return obtain('Samba', 'run as root on Debian or Ubuntu, where the tests fetch its packages themselves', async () => {
    if (process.getuid?.() !== 0) throw new Error('a domain controller needs root');
    const { root } = await unpackDebian('samba', PACKAGES);
    await run('unshare', overlaid(root, '/usr/sbin/samba', '--version'));
    return { start: () => start(root) };
  });
}
