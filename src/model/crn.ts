import { invalid, quote } from './errors.js';
import { crnElementOf, productOf } from './products.js';
import { clustersOf, isKafkaScope, type Scope } from './scope.js';

export interface CrnElement {
  readonly type: string;
  /** Decoded, and without a final wildcard. */
  readonly value: string;
  /** Whether the value was written with a final `*`, which makes it a prefix. */
  readonly isPrefix?: boolean;
}

/** A Confluent resource name, or a pattern of them: `crn://mds.example.com/kafka=K/topic=pay-*`. */
export interface Crn {
  readonly authority: string;
  readonly elements: readonly CrnElement[];
}

export function parseCrn(text: string): Crn {
  const refuse = (why: string): Error =>
    invalid(`${quote(text)} is no CRN: ${why}. Write it as crn://<authority>/kafka=<id>/topic=<name>`);
  const parts = /^crn:\/\/([\w.:-]*)(?:\/(.*?)\/?)?$/s.exec(text);
  if (!parts) throw refuse('it must start with crn:// and a host name, which may be empty');
  const elements = (parts[2] ? parts[2].split('/') : []).map((element): CrnElement => {
    const [, type, value = '', wildcard] = /^([a-z][a-z0-9-]*)=([^*]*)(\*?)$/s.exec(element) ?? [];
    if (!type || (value === '' && !wildcard)) {
      throw refuse(`${quote(element)} must be type=value, with the type in lower case and * only at the end`);
    }
    try {
      return { type, value: decodeURIComponent(value), isPrefix: wildcard === '*' };
    } catch {
      throw refuse(`${quote(value)} is not percent-encoded; write % as %25`);
    }
  });
  return { authority: parts[1] ?? '', elements };
}

export function formatElement({ type, value, isPrefix }: CrnElement): string {
  // The name in a refused request has not been checked, and half a surrogate pair cannot be encoded.
  return `${type}=${encodeURIComponent(value.toWellFormed()).replaceAll('*', '%2A')}${isPrefix ? '*' : ''}`;
}

export function formatCrn({ authority, elements }: Crn): string {
  return `crn://${authority}/${elements.map(formatElement).join('/')}`;
}

interface Resource {
  readonly resourceType: string;
  readonly name: string;
}

/** What a resource adds to the name of its cluster. A Kafka cluster and its Cluster resource have one name. */
export function resourceElementOf(scope: Scope, { resourceType, name }: Resource): CrnElement | undefined {
  if (resourceType === 'Cluster' && isKafkaScope(scope)) return undefined;
  const type = crnElementOf(resourceType) ?? resourceType.replace(/(?<=[a-z])(?=[A-Z])|_/g, '-');
  return { type: type.toLowerCase(), value: name };
}

/** The name of a scope's cluster, or of a resource in it. */
export function crnOf(authority: string, scope: Scope, resource?: Resource): Crn {
  const elements: CrnElement[] = Object.entries(clustersOf(scope)).map(([clusterType, value]) => ({
    type: productOf(clusterType)?.crn ?? clusterType,
    value,
  }));
  const element = resource && resourceElementOf(scope, resource);
  return { authority, elements: element ? [...elements, element] : elements };
}
