// Lets schemathesis make up requests from the contract and send them to a throw-away server: `npm run test:contract`.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { ADMIN_PASSWORD, signIn } from '../support/grantline.js';
import { serve } from '../support/process.js';
import { temporaryFolder } from '../support/real.js';

const folder = temporaryFolder('schemathesis');
const server = await serve({
  'data.dir': `${folder}/data`,
  'password.failures.max': 1_000_000,
  'password.failures.per.address.max': 1_000_000,
});
try {
  const { authorization } = await signIn(server.url, 'admin', ADMIN_PASSWORD);
  const checks =
    'status_code_conformance,content_type_conformance,response_headers_conformance,response_schema_conformance';
  const args = [
    ...[
      'run',
      `${server.url}/security/openapi/openapi.json`,
      '--url',
      server.url,
      '--header',
      `Authorization: ${authorization}`,
    ],
    ...[
      '--checks',
      `not_a_server_error,${checks}`,
      '--phases',
      'examples,coverage,fuzzing',
      '--seed',
      '1',
      '--max-examples',
      '50',
    ],
    // Its bare ID is labelled JSON and is not, as clients of the original expect.
    ...['--exclude-operation-id', 'getMetadataClusterId'],
    ...process.argv.slice(2),
  ];
  const [code] = await once(spawn('schemathesis', args, { cwd: folder, stdio: 'inherit' }), 'close');
  process.exitCode = code;
} catch (error) {
  if (error.code !== 'ENOENT') throw error;
  console.error('schemathesis is not on the PATH; install it with: pip install schemathesis');
  process.exitCode = 2;
} finally {
  const { stderr } = await server.stop();
  console.log(
    stderr
      .split('\n')
      .filter((line) => line.includes('"level":"error"'))
      .join('\n'),
  );
  rmSync(folder, { recursive: true });
}
