import { quote } from '../model/errors.js';
import type { ContractOperation } from './contract.js';
import { HttpError } from './errors.js';
import type { ApiRequest } from './operation.js';

export interface Target {
  /** As the contract spells it, and still percent-encoded. */
  readonly path: string;
  readonly search: string;
  readonly base: ApiRequest<'listAcls'>['base'];
}

const MAX_QUERY_PARAMETERS = 100;
const V3_BASE = /^(?:\/clusters\/([^/]+))?(?:\/kafka)?\/v3(?=\/|$)/;

/** Splits a request's URL, and folds the several base paths of REST v3 into one. */
export function targetOf(url: string): Target {
  const mark = url.includes('?') ? url.indexOf('?') : url.length;
  // Some clients encode the colon of `acls:search`.
  const path = url.includes('%') ? url.slice(0, mark).replace(/%3A/gi, ':') : url.slice(0, mark);
  const search = url.slice(mark + 1);
  const [basePath, name] = (path.includes('/v3') && V3_BASE.exec(path)) || [];
  if (basePath === undefined) return { path, search, base: { path: '' } };
  const base = { path: basePath, clusterName: name === undefined ? undefined : decode(name) };
  return { path: `/kafka/v3${path.slice(basePath.length)}`, search, base };
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new HttpError(400, `${quote(text)} in the URL is not percent-encoded UTF-8; write % as %25`);
  }
}

/** The path is split first and each segment decoded once, so a name may hold a slash; `+` is a plus sign. */
export function pathValuesOf(operation: ContractOperation, path: string): Record<string, string> {
  const values: Record<string, string> = {};
  if (!operation.path.includes('{')) return values;
  const segments = path.split('/');
  for (const [index, step] of operation.path.split('/').entries()) {
    if (step.startsWith('{')) values[step.slice(1, -1)] = decode(segments[index] ?? '');
  }
  return values;
}

interface QuerySchema {
  readonly type?: string;
  readonly enum?: readonly unknown[];
  readonly 'x-any-case'?: boolean;
}

/** An empty value counts as absent. Unknown names are kept, for the contract to refuse. */
export function queryOf(operation: ContractOperation, search: string): Record<string, unknown> {
  if (search === '') return {};
  const query = new Map<string, unknown>();
  const seen = new Set<string>();
  const pairs = search.split('&', MAX_QUERY_PARAMETERS + 1);
  if (pairs.length > MAX_QUERY_PARAMETERS) {
    throw new HttpError(400, `The query has more parameters than the limit of ${MAX_QUERY_PARAMETERS}`);
  }
  for (const pair of pairs) {
    if (pair === '') continue;
    const mark = pair.includes('=') ? pair.indexOf('=') : pair.length;
    const [name = '', value = ''] = [pair.slice(0, mark), pair.slice(mark + 1)].map((text) =>
      decode(text.replaceAll('+', ' ')),
    );
    if (seen.has(name)) throw new HttpError(400, `The query parameter ${quote(name)} is given twice; give it once`);
    seen.add(name);
    const parameter = operation.parameters?.find(
      (known) => 'in' in known && known.in === 'query' && known.name === name,
    );
    const schema = parameter && 'schema' in parameter ? (parameter.schema as QuerySchema) : undefined;
    if (name === '__proto__') throw new HttpError(400, `Unknown query parameter ${name}`);
    if (value !== '' || !schema) query.set(name, schema ? typed(value, schema) : value);
  }
  return Object.fromEntries(query);
}

function typed(value: string, schema: QuerySchema): unknown {
  if (schema.type === 'integer') return value.trim() !== '' && Number.isFinite(Number(value)) ? Number(value) : value;
  if (schema.type === 'boolean' && (value === 'true' || value === 'false')) return value === 'true';
  if (!schema['x-any-case']) return value;
  return schema.enum?.find((known) => String(known).toLowerCase() === value.toLowerCase()) ?? value;
}
