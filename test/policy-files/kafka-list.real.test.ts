import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { compareAcls } from '../../src/model/acl.js';
import { startBroker } from '../support/kafka/broker.js';
import { obtainKafka } from '../support/kafka/jars.js';
import { eventually } from '../support/real.js';
import { acl, aclsIn } from './support.js';

const kafka = await obtainKafka();

describe.skipIf(!kafka)("Kafka's own kafka-acls.sh", () => {
  let broker = null;
  beforeAll(async () => {
    broker = await startBroker(kafka);
  }, 180_000);
  afterAll(() => broker?.stop());

  it('lists ACLs that are read back as they were added', { timeout: 180_000 }, async () => {
    const main =
      Number.parseInt(kafka.version, 10) < 4 ? 'kafka.admin.AclCommand' : 'org.apache.kafka.tools.AclCommand';
    const tool = async (...args) => (await kafka.run(main, ['--bootstrap-server', broker.open, ...args])).stdout;
    const principal = 'User:CN=Ann (ops), host=x,O=Acme';
    const group = 'a, patternType=LITERAL)`: b';
    const added = await tool(
      ...['--add', '--allow-principal', principal, '--deny-principal', 'User:*', '--deny-host', '10.0.0.1'],
      ...['--topic', 'pay-', '--group', group, '--operation', 'Describe', '--resource-pattern-type', 'prefixed'],
    );
    const expected = [{}, { resourceType: 'Group', name: group }].flatMap((resource) => [
      acl({ ...resource, operation: 'Describe', principal }),
      acl({ ...resource, operation: 'Describe', principal: 'User:*', host: '10.0.0.1', permission: 'DENY' }),
    ]);
    await eventually(async () => {
      expect(aclsIn(added + (await tool('--list'))).sort(compareAcls)).toEqual(expected.sort(compareAcls));
    }, 120_000);
  });
});
