import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { parseProperties } from '../../src/config/properties.js';
import { run } from '../support/process.js';
import { obtain } from '../support/real.js';

const java = await obtain('Java', 'install a JDK (17 or later)', () => run('javac', ['-version']));
const hex = (text, encoding = 'utf8') => Buffer.from(text, encoding).toString('hex');

function ours(text) {
  try {
    const last = new Map(parseProperties(Buffer.from(text, 'latin1')).map(({ key, value }) => [key, value]));
    last.delete('');
    return [...last]
      .map((pair) => pair.map((part) => hex(part)).join('='))
      .sort()
      .join();
  } catch {
    return 'refused';
  }
}

it.skipIf(!java)('reads 5,000 random properties files as java.util.Properties does', async () => {
  const unit = fc.constantFrom(
    'a',
    'b',
    'n',
    't',
    'é',
    ' ',
    '\t',
    '\f',
    '=',
    ':',
    '#',
    '!',
    '\\',
    '\\',
    '\n',
    '\n',
    '\r',
    '\r\n',
    '\\u0041',
    'u',
  );
  const files = fc.sample(fc.string({ unit, minLength: 1, maxLength: 25, size: 'max' }), {
    seed: 41,
    numRuns: 5000,
    unbiased: true,
  });
  const source = fileURLToPath(new URL('ReadProperties.java', import.meta.url));
  const { stdout } = await run('java', [source], { input: files.map((text) => hex(text, 'latin1')).join('\n') });
  const javas = stdout.split('\n');
  expect(
    files
      .filter((text, index) => ours(text) !== javas[index])
      .map((text) => JSON.stringify(text))
      .slice(0, 5),
  ).toEqual([]);
});
