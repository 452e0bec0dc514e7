import fc from 'fast-check';
import { AndFilter, BerWriter } from 'ldapts';
import { expect, test } from 'vitest';
import { parseFilters } from '../../src/identity/ldap/filter.js';
import { ROOT, run } from '../support/process.js';
import { obtain } from '../support/real.js';

const java = await obtain('Java', 'install a JDK (17 or later)', () => run('javac', ['-version']));

const joined = (...parts) => fc.tuple(...parts).map((texts) => texts.join(''));
const oneOf = (...texts) => fc.constantFrom(...texts);
const several = (part, maxLength) => fc.array(part, { maxLength }).map((texts) => texts.join(''));

const SPACE = oneOf('', '', ' ', '  ');
const ATTRIBUTE = oneOf('cn', 'member_Of-2', '2.5.4.3', 'cn;lang-de', '2.5.4.3;binary;x', '', 'c n');
const OPERATOR = oneOf(
  '=',
  '=',
  '=',
  '=',
  '>=',
  '<=',
  '~=',
  ':=',
  ':dn:=',
  ':1.2.840.113556.1.4.803:=',
  ':dn:caseExactMatch:=',
);
const VALUE = several(
  oneOf(...String.raw`a Z é 😀 * * = : & (x) \, \* \( \) \\ \2a \C3\bc \ff \00 \4x`.split(' '), ' '),
  4,
);

function filters(depth) {
  const simple = joined(oneOf('('), SPACE, ATTRIBUTE, OPERATOR, VALUE, oneOf(')'));
  if (depth === 0) return simple;
  const parts = several(joined(SPACE, filters(depth - 1)), 2);
  return fc.oneof(simple, joined(oneOf('('), SPACE, oneOf('&', '|', '!'), parts, SPACE, oneOf(')')));
}

function encoded(text) {
  const writer = new BerWriter();
  try {
    new AndFilter({ filters: parseFilters(text) }).write(writer);
  } catch {
    return 'invalid';
  }
  return writer.buffer.toString('hex');
}

test.skipIf(!java)('a filter goes to the server just as Java sends it', async () => {
  const cases = fc.sample(joined(filters(2), several(joined(SPACE, filters(0)), 1)), { seed: 1, numRuns: 10_000 });
  // A setting's filter is joined to the object class in this way.
  const input = cases.map((text) => `${Buffer.from(`(&${text})`).toString('base64')}\n`).join('');
  const opening = ['--add-opens', 'java.naming/com.sun.jndi.ldap=ALL-UNNAMED'];
  const { stdout } = await run('java', [...opening, `${ROOT}test/directory/Encode.java`], { input });
  const answers = stdout.split('\n');
  const taken = cases
    .map((text, index) => ({ text, java: answers[index], ours: encoded(text) }))
    // Java also sends what the protocol forbids: a ! without a filter, a := without attribute or rule, and mere stars.
    .filter((one) => one.java !== 'invalid' && !/\( *(! *\)|(:dn)?:=)|=\*{2,}\)/.test(one.text));
  const differing = taken.filter((one) => one.java !== one.ours);
  expect(differing.sort((a, b) => a.text.length - b.text.length).slice(0, 20)).toEqual([]);
  expect(taken.length).toBeGreaterThan(3000);
});
