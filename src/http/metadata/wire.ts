import { parseResourceType } from '../../model/action.js';
import { invalid, quote, within } from '../../model/errors.js';
import { mapInSteps } from '../../model/pace.js';
import type { ResourcePattern } from '../../model/pattern.js';
import { CLUSTER_TYPES } from '../../model/products.js';
import type { Role } from '../../model/role.js';
import type { RoleBinding } from '../../model/role-binding.js';
import { type ScopeRef, scopeOf } from '../../model/scope.js';
import type { Schemas } from '../operation.js';

export function scopeRefOf(wire: Schemas['ScopeRef']): ScopeRef {
  const clusters = wire.clusters ?? {};
  if (wire.clusterName) {
    // The confluent CLI sends an empty `clusters` beside a name, and cp-ansible a stray ID.
    if (Object.keys(clusters).length === 0) return { clusterName: wire.clusterName };
    throw invalid(`Invalid Scope : give clusterName ${quote(wire.clusterName)} or clusters, not both`);
  }
  // Ignoring it would bind in the Kafka cluster what was meant for the cluster beside it.
  const stray = CLUSTER_TYPES.find((clusterType) => clusterType in wire);
  if (stray) throw invalid(`Invalid Scope : ${stray} belongs inside clusters`);
  return scopeOf(clusters);
}

export function patternsOf(wire: Schemas['ResourcePatterns']): ResourcePattern[] {
  return wire.map(({ resourceType, name, patternType }, index) => ({
    resourceType: within(`resourcePatterns[${index}].resourceType`, () => parseResourceType(resourceType)),
    name,
    patternType,
  }));
}

export function parseClusterType(text: string | undefined): string | undefined {
  if (text === undefined || CLUSTER_TYPES.includes(text)) return text;
  throw invalid(`clusterType must be one of ${CLUSTER_TYPES.join(', ')}, not ${quote(text)}`);
}

export function wireRole({ name, scopeType, allowedOperations }: Role): Schemas['Role'] {
  return { name, accessPolicy: { scopeType, allowedOperations } };
}

/** Groups items under two keys, in steps. The objects have no prototype, since a name may be `__proto__`. */
export async function nested<Item, Value>(
  items: Iterable<Item>,
  keysOf: (item: Item) => readonly [string, string],
  valuesOf: (item: Item) => readonly Value[],
): Promise<Record<string, Record<string, Value[]>>> {
  const outer: Record<string, Record<string, Value[]>> = Object.create(null);
  await mapInSteps(items, (item) => {
    const [first, second] = keysOf(item);
    const inner: Record<string, Value[]> = outer[first] ?? Object.create(null);
    outer[first] = inner;
    inner[second] ??= [];
    inner[second].push(...valuesOf(item));
  });
  return outer;
}

/** A Cluster role shows as an empty list, which clients rely on. */
export function wireBindings(bindings: readonly RoleBinding[]): Promise<Schemas['Bindings']> {
  return nested(
    bindings,
    ({ principal, role }) => [principal, role],
    ({ pattern }) => (pattern ? [pattern] : []),
  );
}
