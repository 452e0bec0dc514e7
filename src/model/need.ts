import { isKafkaOperation, isKafkaResourceType, OPERATIONS_BY_TYPE } from './acl.js';
import { parseOperation } from './action.js';
import { invalid, quote } from './errors.js';
import { type Form, KAFKA_APIS, type Requirement, TASKS } from './kafka-requests.js';
import { spellings } from './names.js';
import type { ResourcePattern } from './pattern.js';
import { KAFKA_CLUSTER } from './products.js';
import { ALTER_ACCESS, DESCRIBE_ACCESS } from './role.js';

/** An operation on a resource. A prefix stands for a name under it that no narrower rule covers. */
export interface Permit {
  readonly operation: string;
  readonly resourceType: string;
  /** Absent when any one resource of the type will do. */
  readonly resource?: ResourcePattern;
}

/** One of these is enough. The first is the smallest to grant. */
export type Need = readonly Permit[];

export const findTask = spellings(Object.keys(TASKS));
export const findKafkaApi = spellings(Object.keys(KAFKA_APIS));

/** Stricter than `authorize`: here a misspelt operation would be answered with a puzzling denial. */
export function parseAskedOperation(text: string, resourceType: string): string {
  const operation = parseOperation(text);
  if (!isKafkaResourceType(resourceType) || isKafkaOperation(operation)) return operation;
  if (operation === DESCRIBE_ACCESS || operation === ALTER_ACCESS) return operation;
  throw invalid(`${resourceType} has no operation ${quote(text)}; use ${OPERATIONS_BY_TYPE[resourceType].join(', ')}`);
}

export function needsOfOperation(text: string, resources: readonly ResourcePattern[]): Need[] {
  if (resources.length === 0) throw invalid(`Name the resource for ${quote(text)}, such as Topic:orders`);
  return resources.map((resource) => {
    const { resourceType } = resource;
    return [{ operation: parseAskedOperation(text, resourceType), resourceType, resource }];
  });
}

export function needsOfTask(text: string, resources: readonly ResourcePattern[]): Need[] {
  const task = findTask(text);
  if (!task) throw invalid(`${quote(text)} is no task; use one of ${Object.keys(TASKS).join(', ')}`);
  return needsOf(task, TASKS[task] ?? [], resources);
}

export function needsOfKafkaApi(text: string, resources: readonly ResourcePattern[]): Need[] {
  const api = findKafkaApi(text);
  if (!api) throw invalid(`${quote(text)} is no Kafka API; use one of ${Object.keys(KAFKA_APIS).sort().join(', ')}`);
  return needsOf(api, KAFKA_APIS[api] ?? [], resources);
}

const CLUSTER: ResourcePattern = { resourceType: 'Cluster', name: KAFKA_CLUSTER, patternType: 'LITERAL' };

const choicesOf = (form: Form): (readonly Requirement[])[] => form.map((need) => [need].flat());
const typeOf = (requirement: string = ''): string => requirement.slice(requirement.lastIndexOf(' ') + 1);

/** There is only one cluster, so it need not be named. */
function typesAmong(types: readonly string[]): string {
  return [...new Set(types)]
    .filter((type) => type !== 'Cluster')
    .sort()
    .join(' and ');
}

function needsOf(what: string, forms: readonly Form[], resources: readonly ResourcePattern[]): Need[] {
  const typesOf = (form: Form): string => typesAmong(choicesOf(form).map(([first]) => typeOf(first)));
  const given = typesAmong(resources.map((resource) => resource.resourceType));
  const form = forms.find((candidate) => typesOf(candidate) === given);
  if (!form) {
    const taken = forms.map((candidate) => typesOf(candidate) || 'no resource').join(', or ');
    throw invalid(`${what} takes ${taken}, but was given ${given || 'no resource'}`);
  }
  return choicesOf(form).flatMap((choices) => {
    const type = typeOf(choices[0]);
    const named = type === 'Cluster' ? [CLUSTER] : resources.filter((resource) => resource.resourceType === type);
    return named.map((resource) => choices.map((requirement) => permitOf(requirement, resource)));
  });
}

function permitOf(requirement: Requirement, named: ResourcePattern): Permit {
  const [operation = '', second] = requirement.split(' ');
  const resourceType = typeOf(requirement);
  if (second === 'any') return { operation, resourceType };
  return { operation, resourceType, resource: resourceType === 'Cluster' ? CLUSTER : named };
}
