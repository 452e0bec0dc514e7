import { expect, it } from 'vitest';
import { cli } from '../support/process.js';
import { ME, started } from './support.js';

it('rotates the key from the command line, and revokes only when told twice', async () => {
  const grantline = await started();
  const env = { GRANTLINE_URL: grantline.url, GRANTLINE_TOKEN: grantline.admin.token };
  const rotate = (...args) => cli(['rotate-key', ...args], { env });

  const { code, stdout } = await rotate('--delay', '0');
  const { keys } = (await grantline.anonymous.get('/.well-known/jwks.json')).body;
  expect([code, keys.length]).toEqual([0, 2]);
  for (const { kid } of keys) expect(stdout).toContain(kid);

  expect(await rotate('--revoke')).toMatchObject({ code: 2, stderr: expect.stringContaining('--yes') });
  await grantline.admin.get(ME).expect(200);
  expect(JSON.parse((await rotate('--revoke', '--yes', '--json')).stdout).keys).toHaveLength(1);
  await grantline.admin.get(ME).expect(401);
});
