import fc from 'fast-check';
import { expect, test } from 'vitest';
import { javaRegex } from '../../src/model/java-regex.js';
import { ROOT, run } from '../support/process.js';
import { obtain } from '../support/real.js';

const java = await obtain('Java', 'install a JDK (17 or later)', () => run('javac', ['-version']));

const ATOMS = String.raw`a b A k é , - ] } . ^ $ \A \z \Z \s \S \w \W \d \h \V \, \- \n \x41 \u00e9 \0141 \cJ \Qa.\E
  \p{Alpha} \P{Lower} \p{Punct} \p{L} \pL \P{Lu} [^,] [a-k] [^A-Z] []a] [\w-.] [a-] [\S,] [^\W1] [Z-a] [\Qa-k\E]
  (?i) (?-i) (?s)`.split(/\s+/);
const OPENINGS = ['(', '(', '(', '(?:', '(?i:', '(?=', '(?!'];
const QUANTIFIERS = ['', '', '', '', '?', '*', '+', '*?', '+?', '??', '{2}', '{0,2}'];

const joined = (...parts) => fc.tuple(...parts).map((texts) => texts.join(''));
function patterns(depth) {
  const simple = fc.constantFrom(...ATOMS);
  const atom =
    depth === 0
      ? simple
      : fc.oneof(simple, joined(fc.constantFrom(...OPENINGS), patterns(depth - 1), fc.constant(')')));
  const branch = fc
    .array(joined(atom, fc.constantFrom(...QUANTIFIERS)), { minLength: 1, maxLength: 2 })
    .map((parts) => parts.join(''));
  return fc.oneof(branch, branch, joined(branch, fc.constant('|'), branch));
}
const texts = fc.string({ unit: fc.constantFrom(...'aaabAkK\u212aéÉ1,.-] \u00a0\n\r\u0085'), maxLength: 6 });

function found(regex, text) {
  const match = regex.exec(text);
  return match ? [match.index, ...match].join('|') : 'none';
}

test.skipIf(!java)("a pattern that is accepted finds what Java's own engine finds", async () => {
  const cases = fc.sample(fc.tuple(patterns(2), texts), { seed: 1, numRuns: 20_000 }).flatMap(([pattern, text]) => {
    try {
      return [{ pattern, text, ours: found(javaRegex(pattern), text) }];
    } catch {
      return [];
    }
  });
  const base64 = (text) => Buffer.from(text).toString('base64');
  const input = cases.map(({ pattern, text }) => `${base64(pattern)},${base64(text)}\n`).join('');
  const { stdout } = await run('java', [`${ROOT}test/directory/Find.java`], { input });
  const answers = stdout.split('\n').map((line) => Buffer.from(line, 'base64').toString());
  const differing = cases
    .map((one, index) => ({ ...one, java: answers[index] }))
    .filter((one) => one.java !== one.ours);
  expect(differing.sort((a, b) => a.pattern.length - b.pattern.length).slice(0, 10)).toEqual([]);
  expect(cases.length).toBeGreaterThan(5000);
});
