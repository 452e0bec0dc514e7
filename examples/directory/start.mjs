// Starts OpenLDAP with directory.ldif, and Grantline with server.properties. Both keep their data in a temporary folder.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { tsImport } from 'tsx/esm/api';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const url = process.env.GRANTLINE_LDAP_URL ?? 'ldap://127.0.0.1:1389';
const children = [];
const endings = [];

function start(command, args, options) {
  const child = spawn(command, args, options);
  children.push(child);
  endings.push(once(child, 'close'));
  return child;
}

function stop() {
  for (const child of children) child.kill();
}

async function startDirectory(folder, { root, env }) {
  const configuration = join(folder, 'slapd.conf');
  mkdirSync(join(folder, 'directory'));
  writeFileSync(
    configuration,
    [
      ...['core', 'cosine', 'inetorgperson'].map((schema) => `include "${root}/etc/ldap/schema/${schema}.schema"`),
      `modulepath "${root}/usr/lib/ldap"`,
      'moduleload back_mdb',
      'database mdb',
      'suffix "dc=example,dc=org"',
      `directory "${folder}/directory"`,
      'access to attrs=userPassword by anonymous auth',
      'access to * by users read',
      '',
    ].join('\n'),
  );
  const program = `${root}/usr/sbin/slapd`;
  const options = { env: { ...process.env, ...env } };
  execFileSync(program, ['-T', 'add', '-f', configuration, '-l', here('directory.ldif')], options);
  const slapd = start(program, ['-f', configuration, '-h', url, '-d', 'none'], options);
  await new Promise((resolve, reject) => {
    let log = '';
    slapd.stderr.on('data', (chunk) => {
      log += chunk;
      if (log.includes('slapd starting')) resolve();
    });
    slapd.on('close', () => reject(new Error(`OpenLDAP did not start on ${url}; is the port taken?\n${log}`)));
  });
}

const { findSlapd } = await tsImport('../../test/support/debian.ts', import.meta.url);
const slapd = await findSlapd().catch((error) => {
  console.error(`This example needs Debian's or Ubuntu's package slapd: ${error.message}`);
  process.exit(2);
});
const folder = mkdtempSync(join(tmpdir(), 'grantline-example-'));
process.on('SIGINT', stop).on('SIGTERM', stop);
try {
  await startDirectory(folder, slapd);
  console.log(`OpenLDAP is at ${url}. Sign in as ann with ann-secret; examples/directory/README.md has more.`);
  const grantline = start(
    process.execPath,
    [here('../../dist/cli/main.js'), 'serve', '--config', here('server.properties')],
    { env: { ...process.env, GRANTLINE_DATA_DIR: join(folder, 'grantline') }, stdio: 'inherit' },
  );
  [process.exitCode] = await once(grantline, 'close');
} catch (error) {
  console.error(error.message);
  process.exitCode = 2;
} finally {
  stop();
  await Promise.allSettled(endings);
  rmSync(folder, { recursive: true, force: true });
}
