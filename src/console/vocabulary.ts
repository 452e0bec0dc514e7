// The field's words, as the console offers and writes them.
import { fixedNameOf, KAFKA_CLUSTER, PRODUCTS } from '../model/products.js';
import type { Schemas } from './api.js';
import type { Params } from './route.js';

/** The model's table, which the bundler writes in. */
declare const OPERATIONS_BY_TYPE: Readonly<Record<string, readonly string[]>>;

export type Pattern = Schemas['ResourcePattern'];
type AnyScope = Schemas['ScopeRef'];

export const ACL_TYPES: readonly string[] = Object.keys(OPERATIONS_BY_TYPE);

export const isKafka = ({ clusters }: AnyScope): boolean => Object.keys(clusters ?? {}).join() === KAFKA_CLUSTER;

const productIn = ({ clusters }: AnyScope): (typeof PRODUCTS)[number] | undefined =>
  PRODUCTS.findLast(({ clusterType }) => clusters?.[clusterType] !== undefined);

export const clusterTypeOf = (scope: AnyScope): string => productIn(scope)?.clusterType ?? KAFKA_CLUSTER;
export const resourceTypesIn = (scope: AnyScope): string[] => Object.keys(productIn(scope)?.resourceTypes ?? {});

/** Kafka's operations on its own types, and elsewhere those that some role names. */
export function operationsOn(resourceType: string, roles: readonly Schemas['Role'][]): readonly string[] {
  if (ACL_TYPES.includes(resourceType)) return OPERATIONS_BY_TYPE[resourceType] ?? [];
  const named = roles
    .flatMap((role) => role.accessPolicy.allowedOperations)
    .flatMap((allowed) => (allowed.resourceType === resourceType ? allowed.operations : []));
  return [...new Set(named)].filter((operation) => operation !== 'All');
}

export function patternFrom(resourceType: string, name: string, isPrefix: boolean): Pattern {
  const fixed = fixedNameOf(resourceType);
  return { resourceType, name: fixed ?? name, patternType: isPrefix && !fixed ? 'PREFIXED' : 'LITERAL' };
}

export function patternOfAcl({ resourceType, name, patternType }: Schemas['BrokerAcl']): Pattern {
  return { resourceType, name, patternType: patternType === 'PREFIXED' ? 'PREFIXED' : 'LITERAL' };
}

export function paramsOfPattern({ resourceType, name, patternType }: Pattern): Params {
  return { type: resourceType, name, prefix: patternType === 'PREFIXED' ? 'yes' : undefined };
}

/** A bare name is a user's. */
export const principalFrom = (text: string): string => (text === '' || text.includes(':') ? text : `User:${text}`);

/** The IDs, innermost last, as `cluster-1 › connect-1`. */
export function describeScope({ clusters, clusterName }: AnyScope): string {
  return PRODUCTS.flatMap(({ clusterType }) => clusters?.[clusterType] ?? []).join(' › ') || (clusterName ?? '');
}

export const isSameScope = (a: AnyScope, b: AnyScope): boolean =>
  PRODUCTS.every(({ clusterType }) => a.clusters?.[clusterType] === b.clusters?.[clusterType]);

export const count = (number: number, noun: string): string =>
  `${number.toLocaleString('en')} ${noun}${number === 1 ? '' : 's'}`;
