import { afterAll, beforeAll, expect, it } from 'vitest';
import { startGrantline } from '../support/grantline.js';
import { cli } from '../support/process.js';

let grantline = null;
beforeAll(async () => {
  grantline = await startGrantline();
});
afterAll(() => grantline.stop());

const command = (line: string) =>
  cli(line.split(' '), { env: { GRANTLINE_URL: grantline.url, GRANTLINE_TOKEN: grantline.admin.token } });

it("counts a grant's, a revocation's and a revert's broker ACLs, and lint names the group without failing", async () => {
  for (const name of ['ann', 'bob', 'cy', 'dee']) await grantline.user(name, ['staff']);
  const prefixes = Array.from({ length: 420 }, (_, index) => `Topic:team-${index}.`).join(' ');
  const { stdout } = await command(`grant Group:staff ResourceOwner ${prefixes} --prefix`);
  expect(stdout).toContain(
    'ACLs on the brokers, where synced: 10,080 to create, 0 to delete.\n420 to add, 0 to remove',
  );
  const finding = /note \(expansion\): ResourceOwner for Group:staff .*\n {2}"Group:staff" has 4 members, so 420 rules/;
  expect(stdout).toMatch(finding);
  expect(await command('lint --code expansion')).toMatchObject({ code: 0, stdout: expect.stringMatching(finding) });

  const revoked = await command('revoke Group:staff ResourceOwner Topic:team-1. --prefix --dry-run');
  expect(revoked.stdout).toContain('0 to create, 24 to delete.');
  const reverted = await command(`revert ${grantline.server.context.live.revision} --dry-run`);
  expect(reverted.stdout).toContain('0 to create, 10,080 to delete.');
});
