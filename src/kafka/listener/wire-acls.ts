import {
  type Acl,
  type AclFilter,
  checkAcl,
  KAFKA_OPERATIONS,
  KAFKA_RESOURCE_TYPES,
  PERMISSIONS,
} from '../../model/acl.js';
import { invalid } from '../../model/errors.js';
import { upperSnake } from '../../model/names.js';
import { PATTERN_TYPES } from '../../model/pattern.js';
import type { WireAcl, WireFilter } from './messages.js';

const ANY = 1;
const MATCH = 2;

/** One of Kafka's enums, whose words have consecutive codes. */
class Codes<Word extends string> {
  private readonly choices: string;

  constructor(
    private readonly field: string,
    private readonly first: number,
    private readonly words: readonly Word[],
  ) {
    this.choices = words.map((word) => `${upperSnake(word)} (${this.codeOf(word)})`).join(', ');
  }

  codeOf(word: Word): number {
    return this.first + this.words.indexOf(word);
  }

  wordOf(code: number): Word {
    const word = this.words[code - this.first];
    if (word === undefined) throw invalid(`Invalid ${this.field} ${code}; use one of ${this.choices}`);
    return word;
  }

  /** Only ANY matches everything. An unknown code is refused, or it would widen a delete. */
  filterOf(code: number): Word | undefined {
    return code === ANY ? undefined : this.wordOf(code);
  }
}

const RESOURCE_TYPES = new Codes('resourceType', 2, KAFKA_RESOURCE_TYPES);
const PATTERNS = new Codes('patternType', 3, PATTERN_TYPES);
export const OPERATIONS = new Codes('operation', 2, KAFKA_OPERATIONS);
const PERMISSION_TYPES = new Codes('permissionType', 2, PERMISSIONS);

export function aclOf(wire: WireAcl): Acl {
  return checkAcl({
    resourceType: RESOURCE_TYPES.wordOf(wire.resourceType),
    name: wire.name,
    patternType: PATTERNS.wordOf(wire.patternType),
    principal: wire.principal,
    host: wire.host,
    operation: OPERATIONS.wordOf(wire.operation),
    permission: PERMISSION_TYPES.wordOf(wire.permission),
  });
}

export function filterOf(wire: WireFilter): AclFilter {
  return {
    resourceType: RESOURCE_TYPES.filterOf(wire.resourceType),
    name: wire.name ?? undefined,
    patternType: wire.patternType === MATCH ? 'MATCH' : PATTERNS.filterOf(wire.patternType),
    principal: wire.principal ?? undefined,
    host: wire.host ?? undefined,
    operation: OPERATIONS.filterOf(wire.operation),
    permission: PERMISSION_TYPES.filterOf(wire.permission),
  };
}

export function wireAclOf(acl: Acl): WireAcl {
  return {
    resourceType: RESOURCE_TYPES.codeOf(acl.resourceType),
    name: acl.name,
    patternType: PATTERNS.codeOf(acl.patternType),
    principal: acl.principal,
    host: acl.host,
    operation: OPERATIONS.codeOf(acl.operation),
    permission: PERMISSION_TYPES.codeOf(acl.permission),
  };
}
