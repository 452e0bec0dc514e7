import { readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import { parse as parseCsv } from 'csv-parse/sync';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parse, stringify } from 'yaml';
import { packParts, readSentFile } from '../../src/formats/parts.js';
import { KEYS } from '../../src/formats/read-policy.js';
import { compareForExport, WRITERS } from '../../src/formats/write.js';
import { MAX_FREE_FORM_LENGTH } from '../../src/formats/yaml.js';
import { aclKey, KAFKA_OPERATIONS, KAFKA_RESOURCE_TYPES } from '../../src/model/acl.js';
import { CLUSTER_TYPES, RESOURCE_TYPES } from '../../src/model/products.js';
import { kafkaScope } from '../../src/model/scope.js';
import { aclsIn, EXAMPLE, read } from './support.js';

const schema = JSON.parse(readFileSync(new URL('../../docs/policy.schema.json', import.meta.url), 'utf8'));
const validate = new Ajv({ strictRequired: false }).compile(schema);

const withAcls = (...lines) => ['scopes:', '  - scope: { kafka-cluster: c }', '    acls:', ...lines].join('\n');
const RULE = '      - { principal: User:a, operations: [Read], resource: Topic:t }';

describe('a policy file', () => {
  it.each(['007', 'no', '1e3', '0x1F', 'null', '~', '1.10', '2026-01-02'])('keeps the scalar %s as written', (text) => {
    const { file } = read(`scopes:\n  - scope: { kafka-cluster: ${text} }\n    acls: []`);
    expect(file.sections[0].scope).toBe(kafkaScope(text));
  });

  it('reads anchors and aliases', () => {
    const first = '      - { principal: &ann User:ann, operations: &ops [Read, Write], resource: Topic:a }';
    const acls = aclsIn(withAcls(first, '      - { principal: *ann, operations: *ops, resource: Topic:* }'));
    expect(acls.map(({ principal, operation, name }) => `${principal} ${operation} ${name}`).slice(2)).toEqual([
      'User:ann Read *',
      'User:ann Write *',
    ]);
  });

  const bomb = Array.from({ length: 12 }, (_, n) => `  - &a${n + 1} [${Array(9).fill(`*a${n}`).join(',')}]`);
  it.each([
    [withAcls(RULE, RULE, RULE.replace(' }', ', permision: DENY }')), /^Line 6: Unknown key "permision"/],
    [withAcls(RULE, RULE, '      - principal: User:a', '        hosts: x'), /^Line 7: Unknown key "hosts"/],
    [`${withAcls(RULE, RULE)}\nexpectation: []`, /^Line 6: Unknown key "expectation"/],
    ['scope: []', /^Line 1: Unknown key "scope"/],
    [withAcls(RULE.replace('User:a', 'User:CN=a,O=b')), /^Line 4: Unknown key "O=b".*in quotes/],
    [withAcls(RULE.replace(' }', ', host: * }')), /^Line 4: .*starts with \* must be in quotes/],
    [withAcls(RULE.replace(' }', ', host: *.example }')), /^Line 4: .*starts with \* must be in quotes/],
    [withAcls(RULE.replace(' }', ', host: !a b }')), /^Line 4: The tag "!a"/],
    [withAcls(RULE.replace(' }', ', resource: Topic:u }')), /^Line 4: The key "resource" is given twice/],
    [`${withAcls(RULE)}\n    acls: []`, /^Line 5: The key "acls" is given twice/],
    [withAcls('      - host: |', `  ${RULE}`, `    ${RULE}`), /^Line \d: /],
    [withAcls(), /^Line 3: acls must be a list, not nothing/],
    ['scopes:\n  - scope: production', /^Line 2: This scope has neither/],
    ['version: 2', /^Line 1: version must be 1/],
    ['{"scopes": [{"scope": {"kafka-cluster": 1e3}, "acls": []}]}', /must be text, not 1000/],
    ['scopes: &a [*a]', /alias without an anchor/],
    [['scopes:', '  - &a0 x', ...bomb].join('\n'), /aliases stand for more than/],
    [`scopes: ${'['.repeat(100_000)}`, /nested more than 32/],
    [`{"scopes": ${'['.repeat(100_000)}${']'.repeat(100_000)}}`, /nested more than 32/],
    [`scopes:\n  - "${'x'.repeat(MAX_FREE_FORM_LENGTH)}"`, /free-form YAML/],
  ])('is refused with the line and the cause (%#)', (text, message) => {
    expect(() => read(text)).toThrow(message);
  });
});

const PIECES = [
  ...'aé😀 \t\r\n,;:#\'"\\*&!=+-@[]{}%|\u0085\u2028\ufeff\x1b\u202e\u{e0041}',
  'escaped:',
  '\\u0041',
  '\\U000e0041',
  'no',
  '007',
  '1e3',
  ': ',
  ' #',
  '---',
];
const name = fc.string({ unit: fc.constantFrom(...PIECES), minLength: 1, maxLength: 5 });
const principal = name.map((text) => `User:${text}`);
const pattern = {
  resourceType: fc.constantFrom('Topic', 'Group'),
  name,
  patternType: fc.constantFrom('LITERAL', 'PREFIXED'),
};
const plain = (fields) => fc.record(fields, { noNullPrototype: true });
const aclsOfEntry = fc
  .tuple(
    plain({
      ...pattern,
      principal: fc.oneof(
        principal,
        name.map((text) => `${text}:x`),
      ),
      host: name,
    }),
    fc.constantFrom('ALLOW', 'DENY'),
    fc.subarray([...KAFKA_OPERATIONS], { minLength: 1, maxLength: 3 }),
  )
  .map(([fields, permission, operations]) => operations.map((operation) => ({ ...fields, permission, operation })));
const exportedScope = plain({
  scope: name.map((id) => kafkaScope(`c${id}`)),
  isPartial: fc.boolean(),
  bindings: fc.array(
    plain({
      principal,
      role: fc.constant('DeveloperRead'),
      pattern: fc.option(plain(pattern), { nil: undefined }),
      expiresAt: fc.option(fc.integer({ min: 0, max: 4e12 }), { nil: undefined }),
    }),
    { maxLength: 3 },
  ),
  acls: fc
    .array(aclsOfEntry, { minLength: 1, maxLength: 4 })
    .map((entries) => [...new Map(entries.flat().map((acl) => [aclKey(acl), acl])).values()].sort(compareForExport)),
});
const anyExport = plain({
  clusters: fc.constant([
    { name: '007', scope: kafkaScope('1e3'), hosts: [{ host: 'no', port: 9092 }], protocol: 'SASL_SSL' },
  ]),
  roles: fc.constant([
    { name: 'No', scopeType: 'Cluster', allowedOperations: [{ resourceType: 'All', operations: ['Read'] }] },
  ]),
  scopes: fc.uniqueArray(exportedScope, { selector: ({ scope }) => scope, maxLength: 2 }),
});

const written = (format, exported) => [...WRITERS[format](exported)].join('');
const values = (placed) => placed.map(({ value }) => value);
const contentOf = ({ clusters, roles, sections }) => ({
  clusters: values(clusters),
  roles: values(roles),
  scopes: sections.map(({ scope, isPartial, acls, bindings }) => ({
    scope,
    isPartial,
    acls: values(acls),
    bindings: values(bindings),
  })),
});
const holds = (check) => fc.assert(fc.asyncProperty(anyExport, check), { seed: 8, numRuns: 150 });

describe('an export with any names', () => {
  it.each(['yaml', 'json'])('is read back from %s, and reaches the service unchanged', (format) =>
    holds(async (exported) => {
      const { file } = read(written(format, exported));
      expect(contentOf(file)).toEqual(exported);
      expect(contentOf(await readSentFile({ parts: packParts(file) })).scopes).toEqual(exported.scopes);
    }),
  );

  it('means the same to a general YAML parser, in any layout, and fits the schema', () =>
    holds(async (exported) => {
      const document = JSON.parse(written('json', exported));
      for (const version of ['1.1', '1.2']) expect(parse(written('yaml', exported), { version })).toEqual(document);
      expect(validate(document), JSON.stringify(validate.errors)).toBe(true);
      const blockStyle = stringify(document, { defaultStringType: 'QUOTE_DOUBLE', doubleQuotedAsJSON: true });
      expect(contentOf(read(blockStyle).file)).toEqual(exported);
    }));

  it('is read back from CSV, in which no cell starts a formula', () =>
    holds(async (exported) => {
      const text = written('csv', exported);
      const scopes = exported.scopes.map((scope) => ({ ...scope, isPartial: true }));
      expect(contentOf(read(text).file).scopes).toEqual(scopes);
      for (const cell of parseCsv(text, { bom: true }).flat()) expect(cell).not.toMatch(/(^|;)[\s"]*[=+@-]|\p{C}/u);
    }));

  it.each([
    ["a\t'=b\x1b", 'a\t=b\x1b'],
    ["'escaped:\\u0041 ", 'escaped:\\u0041 '],
  ])('is read from the CSV of an earlier release, which had no escapes (%#)', (cell, name) => {
    const text = `${written('csv', { scopes: [] })}User:a,Topic,LITERAL,"${cell}",Read,ALLOW,*,,,kafka-cluster=c`;
    expect(aclsIn(text)).toMatchObject([{ name }]);
  });
});

describe('the JSON Schema', () => {
  const { definitions } = schema;

  it('has the keys and the words of the reader', () => {
    for (const [what, keys] of Object.entries(KEYS)) {
      expect(Object.keys((what === 'document' ? schema : definitions[what]).properties)).toEqual(keys);
    }
    expect(Object.keys(definitions.ids.properties)).toEqual(CLUSTER_TYPES);
    expect(definitions.acl.properties.operations.items.enum).toEqual(KAFKA_OPERATIONS);
    expect(definitions.allowedOperations.properties.resourceType.enum).toEqual(['All', ...RESOURCE_TYPES]);
    expect(definitions.resource.pattern).toContain(`(${RESOURCE_TYPES.join('|')}):`);
    expect(definitions.acl.properties.resource.pattern).toContain(`(${KAFKA_RESOURCE_TYPES.join('|')}):`);
  });

  it('fits the file in the manual', () => {
    const manual = readFileSync(new URL('../../docs/policy-files.md', import.meta.url), 'utf8');
    const [, text] = /```yaml\n([^`]*)```/.exec(manual);
    expect(validate(parse(text))).toBe(true);
    expect(aclsIn(text)).toHaveLength(3);
  });

  it('agrees with the reader on the example, with any one key taken out', () => {
    const example = parse(readFileSync(EXAMPLE, 'utf8'));
    expect(validate(example)).toBe(true);
    example.expectations[0].scope = 'production';
    example.expectations.length = 1;
    const mappings = (value) =>
      typeof value === 'object'
        ? [...(Array.isArray(value) ? [] : [value]), ...Object.values(value).flatMap(mappings)]
        : [];
    const isRead = () => {
      try {
        return read(JSON.stringify(example)).format === 'policy';
      } catch {
        return false;
      }
    };
    for (const mapping of mappings(example)) {
      for (const [key, value] of Object.entries(mapping)) {
        delete mapping[key];
        expect(isRead(), `without ${key} in ${JSON.stringify(mapping)}`).toBe(validate(example));
        mapping[key] = value;
      }
    }
  });
});
