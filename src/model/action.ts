import { KAFKA_OPERATIONS } from './acl.js';
import { invalid, quote } from './errors.js';
import { checkName, spellings } from './names.js';
import { PREDEFINED_ROLES } from './predefined-roles.js';
import { findResourceType, fixedNameOf, KAFKA_CLUSTER, RESOURCE_TYPES } from './products.js';
import { ALL } from './role.js';
import { clusterTypeOf, type Scope } from './scope.js';

/** One thing that a principal may or may not do. */
export interface Action {
  readonly scope: Scope;
  readonly resourceType: string;
  readonly name: string;
  readonly operation: string;
}

export const findOperation = spellings([
  ...KAFKA_OPERATIONS,
  ...PREDEFINED_ROLES.flatMap((role) => role.allowedOperations.flatMap((allowed) => allowed.operations)),
]);

/** A resource type that a rule may name, in any spelling. */
export function parseResourceType(text: string): string {
  const type = findResourceType(text);
  if (!type) throw invalid(`${quote(text)} is no resource type; use one of ${RESOURCE_TYPES.join(', ')}`);
  return type;
}

const WORD = /^[A-Za-z][A-Za-z0-9_]{0,99}$/;
const FILTER_WORD = /^(any|unknown)$/i;

function parseWord(what: string, example: string, text: string): string {
  if (!WORD.test(text) || FILTER_WORD.test(text)) {
    throw invalid(`${quote(text)} is no ${what}; give one word such as ${example}`);
  }
  return text;
}

/** A known operation in any spelling, or a word that only a role's `All` or a custom role will match. */
export function parseOperation(text: string): string {
  return findOperation(text) ?? parseWord('operation', 'Read', text);
}

/**
 * The name under which rules know a scope's own cluster resource, whatever a question calls it. Undefined for the
 * other types, whose names tell resources apart.
 */
export function clusterResourceName(scope: Scope | undefined, resourceType: string): string | undefined {
  const fixed = fixedNameOf(resourceType);
  if (fixed === undefined || fixed === KAFKA_CLUSTER) return fixed;
  return scope && fixed === clusterTypeOf(scope) ? fixed : undefined;
}

const findAskedType = spellings([...RESOURCE_TYPES, ALL]);

/**
 * Every spelling of a known word is folded into one, so that asking for `TOPIC` cannot pass a DENY on `Topic`.
 * Unknown words are kept, because Confluent's components ask about types that no published role lists.
 */
export function parseAction(scope: Scope, resourceType: string, name: string, operation: string): Action {
  const type = findAskedType(resourceType) ?? parseWord('resource type', 'Topic', resourceType);
  return {
    scope,
    resourceType: type,
    // Kafka asks about the empty group ID, which the wildcard covers.
    name: clusterResourceName(scope, type) ?? (name === '' ? name : checkName('resource name', name)),
    operation: parseOperation(operation),
  };
}
