import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { run } from './process.js';
import { CACHE_DIR } from './real.js';

async function download(folder, packages) {
  mkdirSync(CACHE_DIR, { recursive: true });
  const draft = mkdtempSync(`${folder}-`);
  try {
    // Package lists of its own: the machine's may be missing or old, and only root may renew them.
    for (const part of ['lists/partial', 'cache/archives/partial']) mkdirSync(join(draft, part), { recursive: true });
    const options = [`Dir::State::Lists=${draft}/lists`, `Dir::Cache=${draft}/cache`, 'Debug::NoLocking=true'];
    const apt = (...args) =>
      run('apt-get', [...options.flatMap((option) => ['-o', option]), ...args], { cwd: draft, env: { LC_ALL: 'C' } });
    await apt('update');
    const { stdout } = await apt('install', '--simulate', '--no-install-recommends', ...packages);
    const missing = [...stdout.matchAll(/^Inst (\S+)/gm)].map((match) => match[1]);
    await apt('download', ...new Set([...packages, ...missing]));
    for (const file of readdirSync(draft).filter((name) => name.endsWith('.deb'))) {
      await run('dpkg', ['--extract', file, 'root'], { cwd: draft });
    }
    // Another test file may have got there first.
    if (!existsSync(folder)) renameSync(join(draft, 'root'), folder);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

/**
 * Unpacks Debian packages, and what they need that the machine lacks, into the cache. Nothing is installed and no
 * service starts. `root` stands for `/`, and `env` lets their programs find their libraries.
 */
export async function unpackDebian(label, packages) {
  const root = join(CACHE_DIR, `debian-${label}`);
  if (!existsSync(root)) await download(root, packages);
  const libraries = join(
    root,
    'usr/lib',
    readdirSync(join(root, 'usr/lib')).find((name) => name.includes('-linux-')) ?? '',
  );
  return { root, libraries, env: { LD_LIBRARY_PATH: libraries } };
}

/** OpenLDAP's server in Debian's layout: the installed one, or else an unpacked one. */
export async function findSlapd() {
  const isInstalled = existsSync('/usr/sbin/slapd') && existsSync('/usr/lib/ldap');
  return isInstalled ? { root: '', env: {} } : await unpackDebian('slapd', ['slapd']);
}

/** Arguments of `unshare` for a program whose paths are compiled in. It alone sees the unpacked files laid over /usr. */
export const overlaid = (root, ...command) => [
  '--mount',
  ...['sh', '-c', 'mount -t overlay overlay -o "lowerdir=$0/usr:/usr" /usr && exec "$@"', root, ...command],
];
