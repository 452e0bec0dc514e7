import { deepStrictEqual } from 'node:assert';
import { chownSync, cpSync, existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { unpackDebian } from './debian.js';
import { launch, run } from './process.js';
import { eventually, freePort, obtain, temporaryFolder } from './real.js';
import { emptyDatabase, query } from './store.js';

export const DATABASE_PASSWORD = 'database-password';
/** PostgreSQL refuses to run as root. */
const OWNER = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : undefined;

function programsUnder(root) {
  const versions = join(root, 'usr/lib/postgresql');
  const folders = existsSync(versions) ? readdirSync(versions).map((version) => join(versions, version, 'bin')) : [];
  return folders.sort().findLast((folder) => existsSync(join(folder, 'initdb')));
}

async function findPrograms(folder) {
  const onPath = process.env.PATH.split(':').find((entry) => existsSync(join(entry, 'initdb')));
  const installed = programsUnder('/') ?? onPath;
  if (installed) return { bin: installed, env: {} };
  const { root, libraries, env } = await unpackDebian('postgresql', ['postgresql']);
  if (!OWNER) return { bin: programsUnder(root), env };
  // Root's cache is closed to other users.
  const copy = join(folder, 'programs');
  cpSync(root, copy, { recursive: true, verbatimSymlinks: true });
  return { bin: programsUnder(copy), env: { LD_LIBRARY_PATH: libraries.replace(root, copy) } };
}

/** A folder that the servers' user owns, and the options to run their programs in it. */
export function serverFolder(label) {
  const folder = temporaryFolder(label);
  if (OWNER) chownSync(folder, OWNER.uid, OWNER.gid);
  return { folder, options: { ...OWNER, cwd: folder } };
}

/**
 * A real PostgreSQL on loopback. `emptyStore()` makes a database in it, for `startGrantline({}, { store })`.
 * `files` go into its data folder, and `primary` makes it a streaming standby of that server.
 */
export async function startPostgres({ settings: more = [], files = {}, primary = undefined } = {}) {
  const { folder, options: owned } = serverFolder('postgres');
  const { bin, env } = await findPrograms(folder);
  const options = { ...owned, env: { ...env, LC_ALL: 'C', HOME: folder } };
  if (primary) {
    const copy = ['--write-recovery-conf', '--checkpoint=fast', '--no-sync', `--dbname=${primary.url}`];
    await run(join(bin, 'pg_basebackup'), ['--pgdata=data', ...copy], options);
  } else {
    writeFileSync(join(folder, 'password'), DATABASE_PASSWORD, { mode: 0o644 });
    // The collation of most real databases does not order text by its bytes, as SQLite does.
    const locale = ['--encoding=UTF8', '--locale=C', '--locale-provider=icu', '--icu-locale=en-US'];
    const access = ['--username=postgres', '--pwfile=password', '--auth=scram-sha-256'];
    await run(join(bin, 'initdb'), ['--pgdata=data', '--no-sync', ...locale, ...access], options);
  }
  function writePrivate(name, content) {
    const path = join(folder, 'data', name);
    writeFileSync(path, content, { mode: 0o600 });
    if (OWNER) chownSync(path, OWNER.uid, OWNER.gid);
    return path;
  }
  for (const [name, content] of Object.entries(files)) writePrivate(name, content);

  const port = await freePort();
  const url = `postgres://postgres:${DATABASE_PASSWORD}@127.0.0.1:${port}/postgres`;
  const settings = ['listen_addresses=127.0.0.1', `unix_socket_directories=${folder}`, 'max_connections=200', ...more];
  let server: ReturnType<typeof launch>;
  const abandon = () => server.child.kill('SIGQUIT');
  const postgres = {
    url,
    port,
    socketFolder: folder,
    emptyStore: () => emptyDatabase(url),
    /** Writes a file that psql takes as a key, and returns its path. */
    writePrivate,
    /** Whether the real psql gets a session with this URL. */
    psqlTakes: async (target) =>
      (await launch(join(bin, 'psql'), ['-Xwc', 'SELECT 1', target], options).ended).code === 0,
    async start() {
      const args = ['-D', 'data', '-p', String(port), ...settings.flatMap((setting) => ['-c', setting])];
      server = launch(join(bin, 'postgres'), args, options);
      process.once('exit', abandon);
      await server.printed(/ready to accept (read-only )?connections/);
    },
    /** Changes a setting of the running server. */
    async set(name, value) {
      await query(`${url}?options=-cdefault_transaction_read_only=off`, `ALTER SYSTEM SET ${name} = '${value}'`);
      await query(url, 'SELECT pg_reload_conf()');
      await eventually(async () => deepStrictEqual(await query(url, `SHOW ${name}`), [{ [name]: value }]));
    },
    promote: () => query(url, 'SELECT pg_promote()'),
    /** Ends it as a crash would, and keeps the data for `start`. */
    async crash() {
      process.off('exit', abandon);
      await server.stop('SIGQUIT');
    },
    async stop() {
      await postgres.crash();
      rmSync(folder, { recursive: true, force: true });
    },
  };
  await postgres.start();
  return postgres;
}

/** For the top of a test file: a running PostgreSQL, or undefined where none can be had. */
export const obtainPostgres = (options = {}) =>
  obtain('PostgreSQL', 'install PostgreSQL 15 or later', () => startPostgres(options));
