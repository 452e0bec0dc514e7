import { type Acl, checkAcl, KAFKA_OPERATIONS, KAFKA_RESOURCE_TYPES, PERMISSIONS } from './acl.js';
import { invalid, quote } from './errors.js';
import { spellings } from './names.js';
import { PATTERN_TYPES } from './pattern.js';

function parserOf<Word extends string>(what: string, words: readonly Word[]): (text: string) => Word {
  const find = spellings(words);
  return (text) => {
    const word = find(text);
    if (word === undefined) throw invalid(`${quote(text)} is no ${what}; use one of ${words.join(', ')}`);
    return word;
  };
}

export const parseKafkaResourceType = parserOf('resource type of Kafka', KAFKA_RESOURCE_TYPES);
export const parseKafkaOperation = parserOf('operation of Kafka', KAFKA_OPERATIONS);
export const parsePatternType = parserOf('pattern type', PATTERN_TYPES);
export const parsePermission = parserOf('permission', PERMISSIONS);

/** A checked ACL, from enums in any spelling. */
export function parseAcl(text: Readonly<Record<keyof Acl, string>>): Acl {
  return checkAcl({
    resourceType: parseKafkaResourceType(text.resourceType),
    name: text.name,
    patternType: parsePatternType(text.patternType),
    principal: text.principal,
    host: text.host,
    operation: parseKafkaOperation(text.operation),
    permission: parsePermission(text.permission),
  });
}
