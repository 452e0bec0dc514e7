import { describe, expect, it } from 'vitest';
import { acl, aclsIn, FIXTURE_ACLS, fixture, read } from './support.js';

const FORMATS = {
  'policy.yaml': 'policy',
  'export.csv': 'csv',
  'kafka-acls.txt': 'kafka-acls',
  'security-manager.csv': 'kafka-security-manager',
  'strimzi.yaml': 'strimzi',
  'rest-v3.json': 'rest-v3',
};

const SAVED_AS = {
  'as it is': (text) => text,
  'with a byte-order mark': (text) => `\ufeff${text}`,
  'in UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'in big-endian UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  'with CRLF': (text) => text.replaceAll('\n', '\r\n'),
  'with CR': (text) => text.replaceAll('\n', '\r'),
  'with blank lines': (text) => `\n${text.replaceAll('\n', '\n\n')}`,
  'without the last line end': (text) => text.trimEnd(),
};

describe.each(Object.entries(FORMATS))('%s', (name, format) => {
  it.each(Object.entries(SAVED_AS))('is recognised and read %s', (_, save) => {
    expect(read(save(fixture(name))).format).toBe(format);
    expect(aclsIn(save(fixture(name)))).toEqual(FIXTURE_ACLS);
  });

  it('is refused in a legacy code page', () => {
    expect(() => read(Buffer.from(fixture(name), 'latin1'))).toThrow(/^Line \d+ is not UTF-8/);
  });

  it.each(['\n', '\r\n'])('gives the line of a bad word, with line end %j', (end) => {
    const text = fixture(name).replace(/DescribeConfigs|DESCRIBE_CONFIGS/, 'Reed');
    const lines = text.split('\n');
    const line = lines.findIndex((candidate) => candidate.includes('Reed')) + 1;
    expect(() => read(lines.join(end))).toThrow(`Line ${line}: "Reed" is no operation`);
  });
});

it('names the formats when a file is none of them', () => {
  expect(() => read('hello there')).toThrow(/not recognised.*kafka-acls\.sh/);
  expect(() => read('PK\x03\x04…')).toThrow(/save the sheet as CSV/);
  expect(() => read(`\`\`\`yaml\n${fixture('policy.yaml')}\`\`\``)).toThrow(/Markdown fence/);
});

it('is not misled by a comment or a name that looks like another format', () => {
  expect(aclsIn(`# by principal, role, host, scope\n${fixture('policy.yaml')}`)).toEqual(FIXTURE_ACLS);
  expect(aclsIn(fixture('security-manager.csv').replace('007', '"a\nscopes:"'))[2].name).toBe('a\nscopes:');
});

describe('the output of kafka-acls.sh', () => {
  const header = 'Current ACLs for resource `ResourcePattern(resourceType=TOPIC, name=pay-, patternType=PREFIXED)`:';
  const entry = (principal) => `\t(principal=${principal}, host=*, operation=READ, permissionType=ALLOW)`;

  it('is read as 2.1 to 3.9 print it', () => {
    expect(aclsIn(`${header} \n ${entry('User:ann')} \n\n`)).toEqual([acl()]);
  });

  it('is read as ZooKeeper mode printed it, with and without pattern types', () => {
    const text = [
      'Current ACLs for resource `Topic:PREFIXED:pay-`: ',
      ' \tUser:CN=a b,O=c has Deny permission for operations: DescribeConfigs from hosts: 0:0:0:0:0:0:0:1 ',
      '',
      'Current ACLs for resource `TransactionalId:a:b`: ',
      ' \tUser:ann has Allow permission for operations: Read from hosts: * ',
    ];
    expect(aclsIn(text.join('\n'))).toEqual([
      acl({ principal: 'User:CN=a b,O=c', permission: 'DENY', operation: 'DescribeConfigs', host: '0:0:0:0:0:0:0:1' }),
      acl({ resourceType: 'TransactionalId', name: 'a:b', patternType: 'LITERAL' }),
    ]);
  });

  it('takes only current ACLs out of a captured session', () => {
    const text = [
      '$ kafka-acls.sh --list',
      'ACLs for principal `User:ann`',
      header,
      entry('User:ann'),
      '',
      'Are you sure you want to remove ACLs: ',
      entry('User:gone'),
      ' from resource filter `ResourcePattern(resourceType=TOPIC, name=x, patternType=LITERAL)`? (y/n)',
      header.replace('Current', 'Adding'),
      entry('User:asked'),
    ].join('\n');
    expect(aclsIn(text)).toEqual([acl()]);
    expect(read(text).file.notes).toEqual([expect.stringContaining('skipped: 3, from line 1')]);
  });

  it.each([
    [`${header}\n${entry('User:ann')}\n\t(princ`, /^Line 3: .*cut short/],
    [`${header}\n${entry('User:ann')}\n\nError while executing ACL command: timeout`, /^Line 4: kafka-acls.sh failed/],
    [`${header}\n${entry('User:ann')}\n\nCurrent AC\n${entry('User:bob')}`, /^Line 5: This entry has no line/],
  ])('is refused when damaged (%#)', (text, message) => {
    expect(() => read(text)).toThrow(message);
  });
});

describe('CSV', () => {
  const HEADER = 'KafkaPrincipal,ResourceType,PatternType,ResourceName,Operation,PermissionType,Host';

  it.each([
    'sep=;\nhost;Kafka Principal;RESOURCE_TYPE;patterntype;ResourceName;Operation;PermissionType\n*;User:ann;TOPIC;Prefixed;pay-;READ;allow',
    `Our ACLs,,\n,,\n${HEADER},Comment\nUser:ann,Topic,PREFIXED,pay-,Read,Allow,*,why\n,,,,,,,\n`,
    `${HEADER}\nUser:ann,Topic,PREFIXED,pay-,Read,Allow,*`.replaceAll(',', ', '),
    `${HEADER}\nUser:ann,Topic,PREFIXED,pay-,Read,Allow,*`.replaceAll(',', '\t'),
  ])('is read as spreadsheets and people write it (%#)', (text) => {
    expect(aclsIn(text)).toEqual([acl()]);
  });

  it('is LITERAL without a PatternType, and keeps an apostrophe that no export put there', () => {
    const text = `${HEADER.replace('PatternType,', '')}\nUser:ann,Topic,'a,Read,Allow,*`;
    expect(aclsIn(text)).toEqual([acl({ name: "'a", patternType: 'LITERAL' })]);
  });

  it('takes an expiry as a database writes it', () => {
    const { file } = read(fixture('export.csv').replace('T05:06:07.000Z', ' 06:06:07+0100'));
    expect(file.sections[0].bindings[0].value.expiresAt).toBe(Date.parse('2099-03-04T05:06:07Z'));
  });

  it.each([
    [HEADER.replace('PatternType', 'PaternType'), /^Line 1: The header lacks PatternType.*PaternType/],
    [`${HEADER}\nUser:CN=a,O=b,Topic,LITERAL,t,Read,Allow,*`, /^Line 2: .*commas in double quotes/],
    [`${HEADER}\nUser:a,Topic,LITERAL,t ,Read,Deny,*`, /^Line 2: ResourceName "t " starts or ends with a space/],
    [`${HEADER}\nUser:a,Group,LITERAL,"x\ny",Read,Deny,*\n"User:b,Topic`, /^Line 4: A quote/],
    [fixture('export.csv').replace(',Scope', ',Scop'), /^Line 1: The header lacks Scope/],
    [fixture('export.csv').replace('kafka-cluster=', ''), /^Line 2: Scope "cluster-1" must look like/],
    [fixture('export.csv').replace(',,,,Dev', ',,DENY,,Dev'), /^Line 5: A row with a Role is a binding/],
    [fixture('export.csv').replace('*,,,', '*,,2099-01-01T00:00Z,'), /^Line 2: An ACL cannot expire/],
  ])('is refused where it could mean something else (%#)', (text, message) => {
    expect(() => read(text)).toThrow(message);
  });
});

describe('Strimzi', () => {
  const user = (name, cluster = 'shop') => ({
    apiVersion: 'kafka.strimzi.io/v1',
    kind: 'KafkaUser',
    metadata: { name, labels: { 'strimzi.io/cluster': cluster } },
    spec: { authorization: { type: 'simple', acls: [{ resource: { type: 'cluster' }, operations: ['Read'] }] } },
    status: { observedGeneration: 1, ready: true },
  });
  const list = (...items) => JSON.stringify({ apiVersion: 'v1', items, kind: 'List' }, null, 2);

  it('is read from the list that kubectl prints, among other kinds', () => {
    const text = list({ apiVersion: 'v1', kind: 'Secret' }, user('ann'));
    expect(aclsIn(text)).toEqual([acl({ resourceType: 'Cluster', name: 'kafka-cluster', patternType: 'LITERAL' })]);
    expect(read(text).file.notes).toEqual([expect.stringContaining('"Secret" were skipped')]);
  });

  it.each([
    [list(user('ann'), user('bob', 'test')), /both "shop" and "test"/],
    [fixture('strimzi.yaml').replace('type: deny', 'typ: deny'), /^Line 34: Unknown key "typ"/],
    [fixture('strimzi.yaml').replace('kind: KafkaUser', 'kind: KafkaUsr'), /^Line 2: kind must be KafkaUser/],
    [fixture('strimzi.yaml').replace('type: tls', 'type: oauth'), /^Line 27: type must be one of tls/],
  ])('is refused where a rule would be lost or widened (%#)', (text, message) => {
    expect(() => read(text)).toThrow(message);
  });
});

describe('REST v3', () => {
  const { data } = JSON.parse(fixture('rest-v3.json'));

  it('is read as a bare list or one ACL, into the cluster that it names', () => {
    expect(aclsIn(JSON.stringify(data))).toEqual(FIXTURE_ACLS);
    expect(read(JSON.stringify({ ...data[0], cluster_id: 'other' })).file.sections[0].scope).toBe(
      'kafka-cluster=other',
    );
  });

  it('is refused when cut short, or with a key twice', () => {
    expect(() => read(fixture('rest-v3.json').slice(0, -20))).toThrow(/^Line 4\d: The JSON is broken/);
    const twice = fixture('rest-v3.json').replace('"permission": "DENY"', '$&, "permission": "ALLOW"');
    expect(() => read(twice)).toThrow(/"permission" is given twice/);
  });
});
