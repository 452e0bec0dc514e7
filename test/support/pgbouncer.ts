import { cpSync, existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { unpackDebian } from './debian.js';
import { serverFolder } from './postgres.js';
import { launch } from './process.js';
import { freePort, obtain } from './real.js';

async function findPgBouncer() {
  const { root, libraries } = existsSync('/usr/sbin/pgbouncer')
    ? { root: '', libraries: undefined }
    : await unpackDebian('pgbouncer', ['pgbouncer']);

  /** A real PgBouncer in front of a store. `store` is the same store, reached through it. */
  return async function startPgBouncer(store, settings) {
    const { folder, options } = serverFolder('pgbouncer');
    // It refuses to run as root, whose cache is closed to other users.
    cpSync(`${root}/usr/sbin/pgbouncer`, join(folder, 'pgbouncer'));
    if (libraries && existsSync(libraries)) {
      cpSync(libraries, join(folder, 'lib'), { recursive: true, verbatimSymlinks: true });
    }
    const url = new URL(store.settings['database.url']);
    const port = await freePort();
    const own = { listen_addr: '127.0.0.1', listen_port: port, unix_socket_dir: '', auth_file: 'users' };
    const lines = Object.entries({ ...own, auth_type: 'scram-sha-256', ...settings }).map((pair) => pair.join(' = '));
    const config = ['[databases]', `* = host=127.0.0.1 port=${url.port}`, '[pgbouncer]', ...lines, ''];
    writeFileSync(join(folder, 'pgbouncer.ini'), config.join('\n'), { mode: 0o644 });
    writeFileSync(join(folder, 'users'), `"${url.username}" "${url.password}"\n`, { mode: 0o644 });
    const env = { LD_LIBRARY_PATH: join(folder, 'lib') };
    const server = launch(join(folder, 'pgbouncer'), ['pgbouncer.ini'], { ...options, env });
    const abandon = () => server.child.kill('SIGKILL');
    process.once('exit', abandon);
    await server.printed(/process up/);
    url.port = String(port);
    return {
      store: { settings: { ...store.settings, 'database.url': url.href } },
      output: server.output,
      async stop() {
        process.off('exit', abandon);
        await server.stop('SIGKILL');
        rmSync(folder, { recursive: true, force: true });
      },
    };
  };
}

/** For the top of a test file: the function that starts a PgBouncer, or undefined where none can be had. */
export const obtainPgBouncer = () => obtain('PgBouncer', 'install the package pgbouncer', findPgBouncer);
