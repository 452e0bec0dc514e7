// The long answers of the ACL APIs. The client library reads them without a pause, in time that grows with the square.
import { ANY, MATCH, OPERATIONS, PATTERNS, PERMISSION_TYPES, RESOURCE_TYPES } from '../../../kafka/acl-codes.js';
import type { WireFilter } from '../../../kafka/listener/messages.js';
import type { Reader } from '../../../kafka/listener/reader.js';
import type { Acl, AclFilter } from '../../../model/acl.js';
import { Pace } from '../../../model/pace.js';
import type { Listing } from '../broker.js';
import type { Outcome } from './outcomes.js';

/** Only the size of the answer limits these. */
const ANY_COUNT = Number.POSITIVE_INFINITY;

export function wireFilterOf(filter: AclFilter): WireFilter {
  const { resourceType, name, patternType, principal, host, operation, permission } = filter;
  return {
    resourceType: resourceType ? RESOURCE_TYPES.codeOf(resourceType) : ANY,
    name: name ?? null,
    patternType: patternType === 'MATCH' ? MATCH : patternType ? PATTERNS.codeOf(patternType) : ANY,
    principal: principal ?? null,
    host: host ?? null,
    operation: operation ? OPERATIONS.codeOf(operation) : ANY,
    permission: permission ? PERMISSION_TYPES.codeOf(permission) : ANY,
  };
}

type Pattern = Pick<Acl, 'resourceType' | 'name' | 'patternType'>;

export function readOutcome(reader: Reader): Outcome {
  return { errorCode: reader.int(2), errorMessage: reader.nullableString() };
}

/** Undefined for a code that we do not know. */
function readPattern(reader: Reader): Pattern | undefined {
  const resourceType = RESOURCE_TYPES.find(reader.int(1));
  const name = reader.string();
  const patternType = PATTERNS.find(reader.int(1));
  return resourceType && patternType && { resourceType, name, patternType };
}

/** Undefined for a code that we do not know. */
function readEntry(reader: Reader, pattern: Pattern | undefined): Acl | undefined {
  const [principal, host] = [reader.string(), reader.string()];
  const operation = OPERATIONS.find(reader.int(1));
  const permission = PERMISSION_TYPES.find(reader.int(1));
  reader.skipTags();
  if (!pattern || !operation || !permission) return undefined;
  const { resourceType, name, patternType } = pattern;
  return { resourceType, name, patternType, principal, host, operation, permission };
}

/** Reads a DescribeAcls answer, from after its error. */
export async function readListing(reader: Reader): Promise<Listing> {
  const acls: Acl[] = [];
  const pace = new Pace(32);
  let unreadable = 0;
  for (let resources = reader.count(ANY_COUNT); resources > 0; resources--) {
    const pattern = readPattern(reader);
    for (let entries = reader.count(ANY_COUNT); entries > 0; entries--) {
      const acl = readEntry(reader, pattern);
      if (acl) acls.push(acl);
      else unreadable++;
      if (pace.isDue()) await pace.rest();
    }
    reader.skipTags();
  }
  return { acls, unreadable };
}

export interface FilterResult extends Listing {
  /** The filter's own, and those of the matching ACLs that were not removed. */
  readonly outcomes: readonly Outcome[];
}

/** Reads a DeleteAcls answer, from after its throttle time. */
export async function readFilterResults(reader: Reader): Promise<FilterResult[]> {
  const results: FilterResult[] = [];
  const pace = new Pace(32);
  for (let filters = reader.count(ANY_COUNT); filters > 0; filters--) {
    const outcomes = [readOutcome(reader)];
    const acls: Acl[] = [];
    let unreadable = 0;
    for (let matches = reader.count(ANY_COUNT); matches > 0; matches--) {
      const outcome = readOutcome(reader);
      const acl = readEntry(reader, readPattern(reader));
      if (outcome.errorCode !== 0) outcomes.push(outcome);
      else if (acl) acls.push(acl);
      else unreadable++;
      if (pace.isDue()) await pace.rest();
    }
    reader.skipTags();
    results.push({ outcomes, acls, unreadable });
    if (pace.isDue()) await pace.rest();
  }
  return results;
}
