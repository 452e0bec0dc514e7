// An export, line by line. The same policy always gives the same bytes.
import { stringify } from 'csv-stringify/sync';
import { type Acl, compareAcls } from '../model/acl.js';
import type { Cluster } from '../model/cluster.js';
import { compareText } from '../model/names.js';
import { comparePatterns, type ResourcePattern } from '../model/pattern.js';
import { printableJson } from '../model/printable.js';
import type { Role } from '../model/role.js';
import type { Scope } from '../model/scope.js';
import { COLUMNS, guard } from './csv-cells.js';
import { aclEntry, bindingEntry, clusterEntry, type Entry, roleEntry, scopeEntry } from './entries.js';
import type { Binding } from './policy-file.js';
import { flow } from './yaml-lines.js';

export interface ExportedScope {
  readonly scope: Scope;
  readonly isPartial: boolean;
  readonly bindings: readonly Binding[];
  /** In the order of `compareForExport`. */
  readonly acls: readonly Acl[];
}

export interface Export {
  readonly clusters: readonly Cluster[];
  readonly roles: readonly Role[];
  readonly scopes: readonly ExportedScope[];
}

function compareEntries(a: Acl, b: Acl): number {
  return (
    compareText(a.principal, b.principal) ||
    comparePatterns(a, b) ||
    compareText(a.host, b.host) ||
    compareText(a.permission, b.permission)
  );
}

/** By principal, as people review access, and with the ACLs of one entry next to each other. */
export const compareForExport = (a: Acl, b: Acl): number => compareEntries(a, b) || compareAcls(a, b);

function* aclEntries(acls: readonly Acl[]): Generator<Entry> {
  let operations: string[] = [];
  for (const [index, acl] of acls.entries()) {
    operations.push(acl.operation);
    const next = acls[index + 1];
    if (next && compareEntries(acl, next) === 0) continue;
    yield aclEntry(acl, operations);
    operations = [];
  }
}

function* mapped<Item, Result>(items: Iterable<Item>, map: (item: Item) => Result): Generator<Result> {
  for (const item of items) yield map(item);
}

function* yaml({ clusters, roles, scopes }: Export): Generator<string> {
  function* list(indent: string, key: string, entries: Iterable<Entry>): Generator<string> {
    let heading = `${indent}${key}:\n`;
    for (const entry of entries) {
      yield `${heading}${indent}  - ${flow(entry)}\n`;
      heading = '';
    }
    if (heading) yield `${indent}${key}: []\n`;
  }
  yield 'version: 1\n';
  yield* list('', 'clusters', clusters.map(clusterEntry));
  yield roles.length === 0 ? 'roles: []\n' : 'roles:\n';
  for (const { name, scopeType, allowedOperations } of roles) {
    yield `  - name: ${flow(name)}\n    scopeType: ${scopeType}\n`;
    yield* list(
      '    ',
      'allowedOperations',
      allowedOperations.map(({ resourceType, operations }) => ({ resourceType, operations })),
    );
  }
  yield scopes.length === 0 ? 'scopes: []\n' : 'scopes:\n';
  for (const { scope, isPartial, bindings, acls } of scopes) {
    yield `  - scope: ${flow(scopeEntry(scope))}\n${isPartial ? '    partial: true\n' : ''}`;
    yield* list('    ', 'bindings', mapped(bindings, bindingEntry));
    yield* list('    ', 'acls', aclEntries(acls));
  }
}

function* json({ clusters, roles, scopes }: Export): Generator<string> {
  function* list(indent: string, key: string, entries: Iterable<Entry>): Generator<string> {
    yield `,\n${indent}"${key}": [`;
    let separator = '';
    for (const entry of entries) {
      yield `${separator}\n${indent}  ${printableJson(entry)}`;
      separator = ',';
    }
    yield separator ? `\n${indent}]` : ']';
  }
  yield '{\n  "version": 1';
  yield* list('  ', 'clusters', clusters.map(clusterEntry));
  yield* list('  ', 'roles', roles.map(roleEntry));
  yield ',\n  "scopes": [';
  for (const [index, { scope, isPartial, bindings, acls }] of scopes.entries()) {
    yield `${index === 0 ? '' : ','}\n    {\n      "scope": ${printableJson(scopeEntry(scope))}`;
    if (isPartial) yield ',\n      "partial": true';
    yield* list('      ', 'bindings', mapped(bindings, bindingEntry));
    yield* list('      ', 'acls', aclEntries(acls));
    yield '\n    }';
  }
  yield `${scopes.length === 0 ? '' : '\n  '}]\n}\n`;
}

const CSV_ROWS_AT_ONCE = 200;

function* csvRows({ scopes }: Export): Generator<readonly string[]> {
  const start = (principal: string, pattern: ResourcePattern | undefined): string[] => [
    guard(principal, false),
    pattern?.resourceType ?? '',
    pattern?.patternType ?? '',
    guard(pattern?.name ?? '', true),
  ];
  yield COLUMNS;
  for (const { scope, bindings, acls } of scopes) {
    for (const { principal, pattern, role, expiresAt } of bindings) {
      const expiry = expiresAt === undefined ? '' : new Date(expiresAt).toISOString();
      yield [...start(principal, pattern), '', '', '', role, expiry, scope];
    }
    for (const acl of acls) {
      yield [...start(acl.principal, acl), acl.operation, acl.permission, guard(acl.host, false), '', '', scope];
    }
  }
}

function* csv(exported: Export): Generator<string> {
  const text = (rows: (readonly string[])[]): string =>
    stringify(rows, { record_delimiter: 'windows', quoted_match: /;|^\s|\s$/ });
  // Without the mark, Excel reads the file in the local code page.
  yield '\ufeff';
  const rows: (readonly string[])[] = [];
  for (const row of csvRows(exported)) if (rows.push(row) === CSV_ROWS_AT_ONCE) yield text(rows.splice(0));
  yield text(rows);
}

export const WRITERS = { yaml, json, csv } as const;
