// A throw-away Grantline to look around in. Its data is in a temporary folder, which goes when it stops.
import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pino } from 'pino';
import { loadConfiguration } from '../../dist/config/load.js';
import { startServer } from '../../dist/server.js';
import { PEOPLE, tellStory } from './story.mjs';

const password = randomBytes(6).toString('hex');
const folder = mkdtempSync(join(tmpdir(), 'grantline-demo-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
const signalled = new Promise((resolve) => {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, resolve);
});

// No other setting is taken from the environment, where one might name a real database or cluster.
const environment = {
  GRANTLINE_LISTENERS: process.env.GRANTLINE_LISTENERS ?? 'http://127.0.0.1:0',
  GRANTLINE_DATA_DIR: folder,
  GRANTLINE_ADMIN_PASSWORD: password,
};

let server;
try {
  server = await startServer(loadConfiguration(environment).settings, pino({ level: 'error' }));
  const [url] = server.urls;
  await tellStory(url, password);
  const logins = [{ name: 'admin', standing: 'the super user' }, ...PEOPLE];
  console.log(`The demo is at ${url}/console/

Sign in with the password ${password} as
${logins.map(({ name, standing }) => `  ${name.padEnd(8)}${standing}`).join('\n')}

Why may uma not read payments.cards?
  ${url}/console/#/check?principal=User:uma&operation=Read&type=Topic&name=payments.cards

Ctrl-C stops it and removes its data.`);
  await signalled;
} catch (error) {
  console.error(error.message);
  process.exitCode = 2;
} finally {
  await server?.stop();
}
