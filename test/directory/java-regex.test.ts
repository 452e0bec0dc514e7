import { describe, expect, test } from 'vitest';
import { javaRegex } from '../../src/model/java-regex.js';

describe('a Java pattern', () => {
  test.each([
    ['(?i)cn=([^,]+),.*', 'CN=Ann,dc=x', 'Ann'],
    ['cn=(?i:(a+))b', 'cn=aAB', undefined],
    ['(?i)(k)', '\u212a', undefined],
    ['\\Qa.b(\\E(.*)', 'a.b(c', 'c'],
    ['(\\p{Alpha}+)\\-\\@\\=\\,', 'éab-@=,', 'ab'],
    ['([\\w-.]+)', 'a-b.c d', 'a-b.c'],
    ['([]a]+)', 'x]a', ']a'],
    ['(\\S+)', 'a\u00a0b c', 'a\u00a0b'],
    ['(?<name>\\p{L}+)$', '1Zoë\n', 'Zoë'],
    ['\\A(.+)\\z', 'a\u0085b', undefined],
    ['(?s)(.+)', 'a\nb', 'a\nb'],
    ['(a}])', 'a}]', 'a}]'],
  ])('%s finds in %j what Java finds', (pattern, text, group) => {
    expect(javaRegex(pattern).exec(text)?.[1]).toBe(group);
  });

  test.each([
    ['a++', 'possessive'],
    ['(?>a)', '(?>'],
    ['(?x)a b', '(?x)'],
    ['[a-z&&[^b]]', 'a class inside a class'],
    ['(a)\\1', '\\1'],
    ['\\p{javaLowerCase}', 'javaLowerCase'],
    ['(?:(a)|b)+', 'a capture inside a repeated group'],
    ['(a', 'a ( without its )'],
    ['[b-a]', 'not a regular expression'],
  ])('%s is refused by name', (pattern, named) => {
    expect(() => javaRegex(pattern)).toThrow(named);
  });
});
