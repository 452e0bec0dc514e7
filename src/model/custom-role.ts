import { isKafkaResourceType, OPERATIONS_BY_TYPE } from './acl.js';
import { parseOperation, parseResourceType } from './action.js';
import { conflict, invalid, quote, within } from './errors.js';
import { PREDEFINED_ROLES } from './predefined-roles.js';
import { ALL, ALTER_ACCESS, type AllowedOperations, DESCRIBE_ACCESS, type Role } from './role.js';

export function checkCustomRoleName(name: string): void {
  if (!/^[A-Za-z][A-Za-z0-9_.-]{0,99}$/.test(name)) {
    throw invalid(
      `The role name ${quote(name)} must start with a letter and have up to 100 letters, digits, _, . or -`,
    );
  }
  const predefined = PREDEFINED_ROLES.find((role) => role.name.toLowerCase() === name.toLowerCase());
  if (predefined) throw conflict(`${predefined.name} is a predefined role and cannot be changed; choose another name`);
}

/** Checks a custom role, and returns it with its types and operations in their one spelling. */
export function parseCustomRole({ name, scopeType, allowedOperations }: Role): Role {
  checkCustomRoleName(name);
  if (allowedOperations.length === 0) throw invalid('allowedOperations must name at least one resource type');
  const parsed = allowedOperations.map((allowed, index) =>
    within(`allowedOperations[${index}]`, () => parseAllowed(allowed)),
  );
  const types = parsed.map((allowed) => allowed.resourceType);
  const repeated = types.find((type, index) => types.indexOf(type) !== index);
  if (repeated) throw invalid(`allowedOperations names ${repeated} twice; list its operations once`);
  return { name, scopeType, allowedOperations: parsed };
}

function parseAllowed(allowed: AllowedOperations): AllowedOperations {
  const resourceType = allowed.resourceType.toLowerCase() === 'all' ? ALL : parseResourceType(allowed.resourceType);
  const operations = [...new Set(allowed.operations.map(parseOperation))];
  if (isKafkaResourceType(resourceType)) {
    const known: readonly string[] = [...OPERATIONS_BY_TYPE[resourceType], DESCRIBE_ACCESS, ALTER_ACCESS, ALL];
    const unknown = operations.find((operation) => !known.includes(operation));
    if (unknown) throw invalid(`${resourceType} has no operation ${quote(unknown)}; use ${known.join(', ')}`);
  }
  return { resourceType, operations };
}
