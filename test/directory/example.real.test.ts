import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { expect, test } from 'vitest';
import { obtainOpenLdap } from '../support/openldap.js';
import { launch, ROOT, run } from '../support/process.js';
import { freePort } from '../support/real.js';
import { startedFor } from './support.js';

test.skipIf(!(await obtainOpenLdap()))("the example's commands work as printed, and it stops its servers", async () => {
  const port = await freePort();
  const options = {
    cwd: ROOT,
    env: { GRANTLINE_LDAP_URL: `ldap://127.0.0.1:${port}`, GRANTLINE_LISTENERS: 'http://127.0.0.1:0' },
  };
  const example = await startedFor(launch(process.execPath, ['examples/directory/start.mjs'], options));
  const [, url] = await example.printed(/listening on (\S+)/);

  const [, commands] = readFileSync(`${ROOT}examples/directory/README.md`, 'utf8').match(/(?<=```sh\n).*?(?=```)/gs);
  const { stdout } = await run('bash', ['-ec', commands.replaceAll('http://127.0.0.1:8090', url)], options);
  expect(stdout).toMatch(/^\["ALLOWED"\].*groups +"payments"/s);

  expect((await example.stop('SIGINT')).code).toBe(0);
  const error = await new Promise((resolve) => connect(port, '127.0.0.1', () => resolve(null)).on('error', resolve));
  expect(error).toMatchObject({ code: 'ECONNREFUSED' });
});
