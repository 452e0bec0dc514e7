import { readFileSync } from 'node:fs';
import { readFile } from '../../src/formats/read-file.js';
import { kafkaScope } from '../../src/model/scope.js';

const SCOPE = kafkaScope('cluster-1');
export const EXAMPLE = new URL('../../examples/policy/policy.yaml', import.meta.url).pathname;
export const fixturePath = (name) => new URL(`fixtures/${name}`, import.meta.url).pathname;
export const fixture = (name) => readFileSync(fixturePath(name), 'utf8');

export const read = (content) => readFile(Buffer.from(content), SCOPE);
export const aclsIn = (content) => read(content).file.sections.flatMap(({ acls }) => acls.map(({ value }) => value));

export const acl = (fields = {}) => ({
  resourceType: 'Topic',
  name: 'pay-',
  patternType: 'PREFIXED',
  principal: 'User:ann',
  host: '*',
  operation: 'Read',
  permission: 'ALLOW',
  ...fields,
});

/** What every fixture holds. */
export const FIXTURE_ACLS = [
  acl(),
  acl({ operation: 'DescribeConfigs' }),
  acl({
    resourceType: 'Group',
    name: '007',
    patternType: 'LITERAL',
    principal: 'User:CN=zoë,O=Acme',
    host: '10.0.0.1',
    permission: 'DENY',
  }),
];
