import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { environmentOf } from '../support/grantline.js';
import { obtainKafka } from '../support/kafka/jars.js';
import { obtainOpenLdap, person } from '../support/openldap.js';
import { launch, ROOT } from '../support/process.js';
import { eventually } from '../support/real.js';

const kafka = await obtainKafka();
const openLdap = await obtainOpenLdap();

describe.skipIf(!kafka)('the example, with a stock broker that takes our tokens', () => {
  let [example, directory, setUp] = [null, null, ''];

  async function shell(script) {
    const { stdout, stderr } = await launch('sh', ['-c', `${setUp}\n${script}`]).ended;
    return stdout + stderr;
  }

  beforeAll(async () => {
    const entries = [person('bob', { userPassword: 'bob-secret' })];
    directory = await openLdap?.start({ entries, groups: { billing: ['bob'] } });
    const env = environmentOf({ listeners: 'http://127.0.0.1:0', ...directory?.settings });
    example = launch(process.execPath, ['--import', 'tsx', 'examples/kafka/start.ts'], { cwd: ROOT, env });
    [setUp] = await example.printed(/\. \S+env\.sh/);
  });
  afterAll(() => Promise.all([example?.stop(), directory?.remove()]));

  it("prints what the comments of the guide's commands say", async () => {
    const blocks = [...readFileSync(`${ROOT}docs/kafka.md`, 'utf8').matchAll(/^```sh\n(.*?)^```/gms)];
    expect(blocks.length).toBeGreaterThan(4);
    let functions = '';
    for (const [, block] of blocks) {
      const output = await shell(functions + block);
      expect(output).not.toMatch(/^(grantline: |error: |sh: )/m);
      for (const [, expected] of block.matchAll(/^# (.*)$/gm)) expect(output).toContain(expected);
      if (/^\w+\(\) \{/.test(block)) functions += block;
    }
  });

  it.skipIf(!openLdap)('lets an LDAP user produce on the prefix of his group, and only while he is in it', async () => {
    const produce = (topic) =>
      shell(
        `echo hello | kafka-console-producer.sh --bootstrap-server $KAFKA --producer.config bob.properties --sync --topic ${topic} && echo written`,
      );
    const hasAcls = (has) =>
      eventually(async () => {
        expect(await shell('grantline sync diff --state all --principal User:bob')).toMatch(has ? /synced/ : /^No ACL/);
      }, 90_000);
    await shell('grantline grant Group:billing DeveloperWrite Topic:pay- --prefix');
    await hasAcls(true);
    expect(await produce('pay-orders')).toMatch(/^written$/m);
    expect(await produce('hr-salaries')).toContain('TopicAuthorizationException');
    await directory.removeMember('billing', 'bob');
    await hasAcls(false);
    expect(await produce('pay-orders')).toContain('TopicAuthorizationException');
  });
});
