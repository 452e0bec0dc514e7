// Both ACL APIs spell Kafka's enums in capitals, as `TRANSACTIONAL_ID`.
import {
  type Acl,
  type AclFilter,
  KAFKA_OPERATIONS,
  KAFKA_RESOURCE_TYPES,
  type KafkaOperation,
  type KafkaResourceType,
  PERMISSIONS,
} from '../model/acl.js';
import { upperSnake } from '../model/names.js';
import { PATTERN_TYPES } from '../model/pattern.js';
import { HttpError } from './errors.js';
import type { Schemas } from './operation.js';

export interface WireAcl {
  readonly resourceType: Schemas['AclResourceType'];
  readonly name: string;
  readonly patternType: Schemas['AclPatternType'];
  readonly principal: string;
  readonly host: string;
  readonly operation: Schemas['AclOperation'];
  readonly permission: Schemas['AclPermission'];
}

export type WireFilter = { readonly [Field in keyof WireAcl]?: WireAcl[Field] | null };

/** What an API calls the four enums, for its errors. */
export type FieldNames = Readonly<Record<'resourceType' | 'patternType' | 'operation' | 'permission', string>>;

function byWireWord<Word extends string>(words: readonly Word[]): ReadonlyMap<string, Word> {
  return new Map(words.map((word) => [upperSnake(word), word]));
}

const resourceTypes = byWireWord(KAFKA_RESOURCE_TYPES);
const patternTypes = byWireWord(PATTERN_TYPES);
const filterPatternTypes = byWireWord([...PATTERN_TYPES, 'MATCH']);
const operations = byWireWord(KAFKA_OPERATIONS);
const permissions = byWireWord(PERMISSIONS);
const wireWords = new Map<KafkaResourceType | KafkaOperation, string>(
  [...KAFKA_RESOURCE_TYPES, ...KAFKA_OPERATIONS].map((word) => [word, upperSnake(word)]),
);

export function wireAcl({ resourceType, name, patternType, principal, host, operation, permission }: Acl): WireAcl {
  return {
    resourceType: wireWords.get(resourceType) as WireAcl['resourceType'],
    name,
    patternType,
    principal,
    host,
    operation: wireWords.get(operation) as WireAcl['operation'],
    permission,
  };
}

export function aclFromWire(wire: WireAcl, fields: FieldNames): Acl {
  const concrete = <Word>(field: keyof FieldNames, words: ReadonlyMap<string, Word>): Word => {
    const word = words.get(wire[field]);
    if (word !== undefined) return word;
    // The original reports UNKNOWN as ANY, except for the pattern type.
    const value = field === 'patternType' || wire[field] === 'ANY' ? wire[field] : 'ANY or UNKNOWN';
    throw new HttpError(400, `${fields[field]} cannot be ${value}`);
  };
  return {
    resourceType: concrete('resourceType', resourceTypes),
    name: wire.name,
    patternType: concrete('patternType', patternTypes),
    principal: wire.principal,
    host: wire.host,
    operation: concrete('operation', operations),
    permission: concrete('permission', permissions),
  };
}

/** `unknown` is how the API words its refusal of UNKNOWN. */
export function filterFromWire(wire: WireFilter, fields: FieldNames, unknown: string = 'UNKNOWN'): AclFilter {
  const wanted = <Word>(field: keyof FieldNames, words: ReadonlyMap<string, Word>): Word | undefined => {
    const value = wire[field] ?? 'ANY';
    if (value !== 'ANY' && !words.has(value)) throw new HttpError(400, `${fields[field]} cannot be ${unknown}`);
    return words.get(value);
  };
  return {
    resourceType: wanted('resourceType', resourceTypes),
    name: wire.name ?? undefined,
    patternType: wanted('patternType', filterPatternTypes),
    principal: wire.principal ?? undefined,
    host: wire.host ?? undefined,
    operation: wanted('operation', operations),
    permission: wanted('permission', permissions),
  };
}
