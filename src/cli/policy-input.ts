// Reading the file of `plan`, `apply` and `import`. It is parsed here, so that the service is spared that work.
import { createReadStream } from 'node:fs';
import { packParts } from '../formats/parts.js';
import type { PolicyFile } from '../formats/policy-file.js';
import { FORMAT_NAMES, type Format, readFile } from '../formats/read-file.js';
import { codeOf, messageOf, OperatorError, quote, within } from '../model/errors.js';
import { KAFKA_CLUSTER } from '../model/products.js';
import { isKafkaScope, kafkaScope, type Scope } from '../model/scope.js';
import { printNote } from './terminal.js';

const MAX_FILE_BYTES = 500 * 1024 * 1024;
const RULES_PER_REPORT = 20_000;

const READ_PROBLEMS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder; name one file',
  EACCES: 'permission is denied',
};

export interface Input {
  /** The file, as messages name it. */
  readonly name: string;
  readonly parts: readonly string[];
  readonly size: number;
  readonly isEmpty: boolean;
  readonly notes: readonly string[];
}

/** To standard error, which leaves the output to `--json`. */
export const report = (line: string): void => printNote(line);

/** Only long files get reports of progress. */
export const isLong = ({ size }: Input): boolean => size >= RULES_PER_REPORT;

const nameOf = (path: string): string => (path === '-' ? 'standard input' : path);

async function bytesOf(path: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  try {
    for await (const chunk of path === '-' ? process.stdin : createReadStream(path)) {
      length += chunk.length;
      if (length > MAX_FILE_BYTES) throw new Error(`it is larger than ${MAX_FILE_BYTES / 2 ** 20} MiB; split it`);
      chunks.push(chunk);
    }
  } catch (error) {
    throw new OperatorError(`Cannot read ${nameOf(path)}: ${READ_PROBLEMS[codeOf(error) ?? ''] ?? messageOf(error)}`);
  }
  return Buffer.concat(chunks);
}

async function parse(path: string, clusterId: string): Promise<{ format: Format; file: PolicyFile }> {
  const bytes = await bytesOf(path);
  const onProgress = (rules: number): void => {
    if (rules % RULES_PER_REPORT === 0) report(`Read ${rules} rules…`);
  };
  return within(nameOf(path), () => readFile(bytes, kafkaScope(clusterId), onProgress));
}

function inputOf(path: string, file: PolicyFile, target?: Scope): Input {
  const parts = packParts(file, target);
  return { name: nameOf(path), parts, size: file.size, isEmpty: parts.length === 0, notes: file.notes };
}

/** Only a policy file can say that it holds all of a scope, so `plan` and `apply` take no other. */
export async function readPolicyInput(path: string): Promise<Input> {
  const { format, file } = await parse(path, KAFKA_CLUSTER);
  if (format === 'policy') return inputOf(path, file);
  throw new OperatorError(`${nameOf(path)} is ${FORMAT_NAMES[format]}, not a policy file; use grantline import`);
}

/** A file of any format. With `clusterId`, its rules go there, whichever cluster it names. */
export async function readImportInput(path: string, homeId: string, clusterId: string | undefined): Promise<Input> {
  const { format, file } = await parse(path, clusterId ?? homeId);
  if (file.size > 0) report(`Read ${nameOf(path)} as ${FORMAT_NAMES[format]}.`);
  if (clusterId === undefined) return inputOf(path, file);
  const registered = new Map(file.clusters.map(({ value }) => [value.name, value.scope]));
  const refs = [...file.sections, ...file.expectations.map(({ value }) => value)].map(({ scope }) =>
    typeof scope === 'string' ? scope : (registered.get(scope.clusterName) ?? scope),
  );
  const named = new Set(refs.map((ref) => (typeof ref === 'string' ? ref : ref.clusterName)));
  // Merging scopes would give everyone in each the rights that they have in the others.
  if (named.size > 1 || refs.some((ref) => typeof ref === 'string' && !isKafkaScope(ref))) {
    throw new OperatorError(
      `--cluster needs a file about one Kafka cluster, but ${nameOf(path)} names ${quote([...named])}; leave it out`,
    );
  }
  return inputOf(path, file, kafkaScope(clusterId));
}
