import { KAFKA_OPERATIONS, KAFKA_RESOURCE_TYPES, PERMISSIONS } from '../model/acl.js';
import { invalid } from '../model/errors.js';
import { upperSnake } from '../model/names.js';
import { PATTERN_TYPES } from '../model/pattern.js';

export const ANY = 1;
export const MATCH = 2;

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

  /** Undefined for a code that we do not know. */
  find(code: number): Word | undefined {
    return this.words[code - this.first];
  }

  wordOf(code: number): Word {
    const word = this.find(code);
    if (word === undefined) throw invalid(`Invalid ${this.field} ${code}; use one of ${this.choices}`);
    return word;
  }

  /** Only ANY matches everything. An unknown code is refused, or it would widen a delete. */
  filterOf(code: number): Word | undefined {
    return code === ANY ? undefined : this.wordOf(code);
  }
}

// The model's lists are in the order of Kafka's codes, and start after UNKNOWN, ANY and, for patterns, MATCH.
export const RESOURCE_TYPES = new Codes('resourceType', 2, KAFKA_RESOURCE_TYPES);
export const PATTERNS = new Codes('patternType', 3, PATTERN_TYPES);
export const OPERATIONS = new Codes('operation', 2, KAFKA_OPERATIONS);
export const PERMISSION_TYPES = new Codes('permissionType', 2, PERMISSIONS);
