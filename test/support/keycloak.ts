import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { launch, run } from './process.js';
import { CACHE_DIR, freePort, obtain, temporaryFolder } from './real.js';

const VERSION = '26.4.7';
const ARCHIVE = `keycloak-quarkus-dist-${VERSION}.tar.gz`;
const ADMIN = { username: 'admin', password: 'keycloak-admin' };

async function download() {
  mkdirSync(CACHE_DIR, { recursive: true });
  const draft = mkdtempSync(join(CACHE_DIR, 'keycloak-'));
  try {
    const goal = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy';
    const options = [`-Dartifact=org.keycloak:keycloak-quarkus-dist:${VERSION}:tar.gz`, `-DoutputDirectory=${draft}`];
    await run('mvn', ['--batch-mode', '--quiet', goal, ...options], { cwd: draft });
    renameSync(join(draft, ARCHIVE), join(CACHE_DIR, ARCHIVE));
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

/** Starts a server on loopback with this realm. `manage` calls the realm's part of the admin API. */
async function start(realm) {
  const home = temporaryFolder('keycloak');
  await run('tar', ['-xzf', join(CACHE_DIR, ARCHIVE), '--strip-components=1', '-C', home]);
  mkdirSync(join(home, 'data/import'), { recursive: true });
  writeFileSync(join(home, `data/import/${realm.realm}-realm.json`), JSON.stringify(realm));
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const env = {
    JAVA_OPTS_KC_HEAP: '-Xmx512m',
    JAVA_OPTS_APPEND: '-XX:TieredStopAtLevel=1',
    KC_BOOTSTRAP_ADMIN_USERNAME: ADMIN.username,
    KC_BOOTSTRAP_ADMIN_PASSWORD: ADMIN.password,
  };
  const args = ['start-dev', '--import-realm', '--http-host=127.0.0.1', `--http-port=${port}`, '--cache=local'];
  const server = launch(join(home, 'bin/kc.sh'), args, { env });
  await server.printed(/Listening on/);

  async function tokenOf(name, form) {
    const body = new URLSearchParams(form);
    const response = await fetch(`${url}/realms/${name}/protocol/openid-connect/token`, { method: 'POST', body });
    if (!response.ok) throw new Error(`Keycloak gave no token: ${await response.text()}`);
    return (await response.json()).access_token;
  }

  return {
    url,
    accessToken: (form) => tokenOf(realm.realm, form),
    async manage(method, path, body = undefined) {
      const token = await tokenOf('master', { grant_type: 'password', client_id: 'admin-cli', ...ADMIN });
      const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
      const response = await fetch(`${url}/admin/realms/${realm.realm}/${path}`, {
        method,
        headers,
        body: JSON.stringify(body),
      });
      const text = await response.text();
      if (!response.ok) throw new Error(`${method} ${path} got ${response.status}: ${text}`);
      return text && JSON.parse(text);
    },
    async stop() {
      await server.stop('SIGKILL');
      rmSync(home, { recursive: true, force: true });
    },
  };
}

/** Keycloak's own distribution, fetched through Maven on first use. */
export function obtainKeycloak() {
  return obtain(`Keycloak ${VERSION}`, 'install Java (17 or later) and Maven', async () => {
    await run('java', ['-version']);
    if (!existsSync(join(CACHE_DIR, ARCHIVE))) await download();
    return { start };
  });
}
