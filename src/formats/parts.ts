// How a policy file of any length reaches the service: as small JSON documents, each in gzip and base64. A million
// rules then fit in one request, and the service never has to parse much at once.
import { isUtf8 } from 'node:buffer';
import { gunzipSync, gzipSync } from 'node:zlib';
import { GrantlineError, invalid } from '../model/errors.js';
import { HeapPace, MIB, requireFreeHeap } from '../model/heap.js';
import type { Scope } from '../model/scope.js';
import { withoutByteOrderMark } from '../model/text.js';
import {
  aclEntry,
  bindingEntry,
  clusterEntry,
  type Entry,
  expectationEntry,
  roleEntry,
  scopeEntry,
} from './entries.js';
import { LongJson } from './long-json.js';
import { plainNode } from './node.js';
import { type Expectation, type Placed, PolicyFile } from './policy-file.js';
import { readPolicy } from './read-policy.js';
import { BadJson, parseJson } from './strict-json.js';

export const MAX_PART_BYTES = 4 * MIB;
const MAX_UNPACKED_BYTES = 512 * MIB;
const PART_LENGTH = 128 * 1024;
/** Our own parts end with the entry that passes their length. */
const LONGEST_PARSED_AT_ONCE = 1.5 * PART_LENGTH;
/** What a byte of JSON can become once it is parsed, as in `[{},{},…`. */
const MOST_HEAP_PER_BYTE = 24;

/** Each entry carries its line, for the service's errors. A `target` takes the place of every scope of rules. */
export function packParts(file: PolicyFile, target?: Scope): string[] {
  const parts: string[] = [];
  const push = (json: string): number => parts.push(gzipSync(json, { level: 1 }).toString('base64'));
  function pack<Value>(list: Placed<Value>[], entryOf: (value: Value) => Entry, wrap: (items: string) => string): void {
    let items = '';
    for (const [index, { at, value }] of list.entries()) {
      items += `${items && ','}{"line":${JSON.stringify(at)},${JSON.stringify(entryOf(value)).slice(1)}`;
      if (items.length < PART_LENGTH && index < list.length - 1) continue;
      push(wrap(`[${items}]`));
      items = '';
    }
  }
  pack(file.clusters, clusterEntry, (items) => `{"clusters":${items}}`);
  pack(file.roles, roleEntry, (items) => `{"roles":${items}}`);
  for (const { at, scope, isPartial, bindings, acls } of file.sections) {
    const head = JSON.stringify({ line: at, scope: scopeEntry(target ?? scope), partial: isPartial }).slice(0, -1);
    const section = (key: string, items: string): string => `{"scopes":[${head},"${key}":${items}}]}`;
    if (bindings.length + acls.length === 0) push(section('acls', '[]'));
    pack(bindings, bindingEntry, (items) => section('bindings', items));
    pack(acls, aclEntry, (items) => section('acls', items));
  }
  const moved = (expectation: Expectation): Entry =>
    expectationEntry({ ...expectation, scope: target ?? expectation.scope });
  pack(file.expectations, moved, (items) => `{"expectations":${items}}`);
  return parts;
}

/** A file as a request carries it. The document and the parts count as one file. */
export interface SentFile {
  readonly policy?: unknown;
  readonly parts?: readonly string[];
}

/** Makes way for other requests as it goes. */
export async function readSentFile(sent: SentFile): Promise<PolicyFile> {
  const file = new PolicyFile();
  const pace = new HeapPace(16);
  for await (const [path, document] of documentsOf(sent)) {
    for (const _ of readPolicy(plainNode(document, path), file)) if (pace.isDue()) await pace.rest();
    await pace.rest();
  }
  return file;
}

async function* documentsOf({ policy, parts = [] }: SentFile): AsyncGenerator<[path: string, document: unknown]> {
  if (policy !== undefined) yield ['policy', policy];
  let total = 0;
  for (const [index, part] of parts.entries()) {
    const path = `parts[${index}]`;
    const bytes = unpack(path, part);
    total += bytes.length;
    if (total > MAX_UNPACKED_BYTES) {
      throw new GrantlineError('too-large', `The parts hold more than ${MAX_UNPACKED_BYTES / MIB} MiB; split the file`);
    }
    if (total > PART_LENGTH) requireFreeHeap(bytes.length * MOST_HEAP_PER_BYTE);
    yield [path, await parsePart(path, bytes)];
  }
}

async function parsePart(path: string, bytes: Buffer): Promise<unknown> {
  if (!isUtf8(bytes)) throw badPart(path);
  const json = withoutByteOrderMark(bytes);
  try {
    if (json.length <= LONGEST_PARSED_AT_ONCE) return parseJson(json.toString());
    return await (await LongJson.scan(json, Infinity))?.parse();
  } catch (error) {
    throw error instanceof BadJson ? invalid(`${path} ${error.message}`) : error;
  }
}

const badPart = (path: string): Error =>
  invalid(`${path} must be a JSON document of at most ${MAX_PART_BYTES / MIB} MiB, in gzip and then base64`);

function unpack(path: string, part: string): Buffer {
  try {
    return gunzipSync(Buffer.from(part, 'base64'), { maxOutputLength: MAX_PART_BYTES });
  } catch {
    throw badPart(path);
  }
}
