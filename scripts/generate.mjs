// Merges openapi/*.yaml into one document, and derives the TypeScript types from it.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import openapiTypescript, { astToString } from 'openapi-typescript';
import { parse } from 'yaml';

const source = new URL('../openapi/', import.meta.url);
const target = new URL('../src/generated/', import.meta.url);
const ROOT = 'grantline.yaml';
// Swagger UI shows the parts in this order, and then the others by name.
const FIRST = ['sign-in', 'authorize', 'role-bindings', 'kafka-v3', 'acls', 'roles', 'users', 'lookups'].map(
  (name) => `${name}.yaml`,
);

const read = (name) => parse(readFileSync(new URL(name, source), 'utf8'), { merge: true, maxAliasCount: -1 });

function mergeInto(known, added, file) {
  for (const [key, value] of Object.entries(added ?? {})) {
    if (key in known) throw new Error(`openapi/${file} defines ${key} a second time`);
    known[key] = value;
  }
}

function write(name, text) {
  const file = new URL(name, target);
  if (!existsSync(file) || readFileSync(file, 'utf8') !== text) writeFileSync(file, text);
}

const document = { ...read(ROOT), tags: [] };
const others = readdirSync(source).filter((name) => name.endsWith('.yaml') && name !== ROOT);
for (const file of new Set([...FIRST, ...others.sort()])) {
  const part = read(file);
  document.tags.push(...(part.tags ?? []));
  mergeInto(document.paths, part.paths, file);
  for (const [kind, components] of Object.entries(part.components ?? {})) {
    document.components[kind] ??= {};
    mergeInto(document.components[kind], components, file);
  }
}

const json = JSON.stringify(document);
const open = Object.values(document.paths)
  .flatMap((path) => Object.values(path))
  .filter((operation) => operation['x-access'] === 'anyone')
  .map((operation) => `'${operation.operationId}'`);
const types = await openapiTypescript(JSON.parse(json), { immutable: true, defaultNonNullable: false });
const banner = '// Generated from openapi/ by scripts/generate.mjs.\n';

mkdirSync(target, { recursive: true });
write('api.ts', `${banner}${astToString(types)}\nexport type OpenOperationId = ${open.join(' | ')};\n`);
write('document.ts', `${banner}export const DOCUMENT_JSON: string = ${JSON.stringify(json)};\n`);
