import { invalid } from '../model/errors.js';
import type { Scope } from '../model/scope.js';
import { decodeText } from '../model/text.js';
import { readJson } from './json.js';
import { isKafkaList, readKafkaList } from './kafka-list.js';
import type { Node } from './node.js';
import { PolicyFile, refusalAt } from './policy-file.js';
import { findCsvHeader, isCsvExport, readCsv } from './read-csv.js';
import { KEYS, readPolicy } from './read-policy.js';
import { readRestV3 } from './rest-v3.js';
import { StrimziReader } from './strimzi.js';
import { readYaml } from './yaml.js';

export const FORMAT_NAMES = {
  policy: 'a Grantline policy file',
  csv: 'a Grantline CSV export',
  'kafka-acls': 'the output of kafka-acls.sh --list',
  'kafka-security-manager': 'a kafka-security-manager CSV',
  strimzi: 'Strimzi KafkaUser resources',
  'rest-v3': 'Kafka REST v3 JSON',
} as const;
export type Format = keyof typeof FORMAT_NAMES;

const UNKNOWN = `The format is not recognised; Grantline reads ${Object.values(FORMAT_NAMES).join(', ')}`;

/** Tells the format from the content. Rules for which the file names no cluster go to `scope`. */
export function readFile(
  bytes: Uint8Array,
  scope: Scope,
  onProgress?: (rules: number) => void,
): { format: Format; file: PolicyFile } {
  if (bytes[0] === 0x50 && bytes[1] === 0x4b && bytes[2] === 3) {
    throw invalid('The file is a workbook or a ZIP archive; save the sheet as CSV in UTF-8');
  }
  // A file that was converted may have two byte-order marks, and old Windows tools end a file with Ctrl-Z.
  const text = decodeText(bytes)
    .replace(/^\ufeff+/, '')
    // biome-ignore lint/suspicious/noControlCharactersInRegex: the character is what is looked for
    .replace(/\x1a$/, '');
  const file = new PolicyFile(onProgress);
  return { format: readText(text, scope, file), file };
}

function readText(text: string, scope: Scope, file: PolicyFile): Format {
  if (/^\s*(\{\s*["}]|\[\s*[{\]])/.test(text)) return readDocuments([readJson(text)], scope, file);
  const yamlStart = text.search(/^(version|clusters|roles|scopes|expectations|apiVersion|kind):/m);
  const header = findCsvHeader(yamlStart < 0 ? text : text.slice(0, yamlStart));
  if (header) {
    readCsv(text, header, scope, file);
    return isCsvExport(header) ? 'csv' : 'kafka-security-manager';
  }
  if (yamlStart < 0 && isKafkaList(text)) {
    readKafkaList(text, scope, file);
    return 'kafka-acls';
  }
  return readDocuments(readYaml(text, /^scopes:/m.test(text)), scope, file);
}

function formatOf(root: Node): Format {
  const value = root.value();
  if (Array.isArray(value)) return 'rest-v3';
  if (!(value instanceof Map)) throw invalid(UNKNOWN);
  if (value.has('apiVersion')) return 'strimzi';
  if (KEYS.document.some((key) => value.has(key))) return 'policy';
  if (value.has('data') || value.has('resource_type')) return 'rest-v3';
  if (value.has('kind')) return 'strimzi';
  // Its reader names the first key that it does not know.
  return 'policy';
}

function readDocuments(documents: Iterable<Node>, scope: Scope, file: PolicyFile): Format {
  const strimzi = new StrimziReader(scope, file);
  let first: Format | undefined;
  for (const root of documents) {
    const format = formatOf(root);
    first ??= format;
    if (format !== first) throw refusalAt(root.at, `This document is not ${FORMAT_NAMES[first]} like the first`);
    if (format === 'strimzi') strimzi.read(root);
    else if (format === 'rest-v3') readRestV3(root, scope, file);
    else for (const _ of readPolicy(root, file));
  }
  return first ?? 'policy';
}
