import fc from 'fast-check';
import { expect, it } from 'vitest';
import { LongJson } from '../../src/formats/long-json.js';
import { BadJson, countValues, parseJson } from '../../src/formats/strict-json.js';

const RUNS = { seed: 16, numRuns: 1500 };

async function outcomeOf(parse) {
  try {
    return JSON.stringify(await parse());
  } catch (error) {
    if (error instanceof BadJson) return 'refused';
    throw error;
  }
}
const scan = (text, pieceBytes?, maxValues = Infinity) => LongJson.scan(Buffer.from(text), maxValues, pieceBytes);
const inPieces = async (text, pieceBytes?) => (await scan(text, pieceBytes)).parse();

const key = fc.constantFrom('a', 'b', '7', '__proto__', 'é"\\', '{[,:', '😀');
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(key, fc.integer(), fc.constantFrom(null, true, '\\')),
    fc.array(tie('value'), { maxLength: 5 }),
    fc.dictionary(key, tie('value'), { maxKeys: 5 }),
  ),
}));
const text = fc.tuple(value, fc.nat(6)).map(([json, indent]) => JSON.stringify(json, null, indent));
const pieceBytes = fc.integer({ min: 1, max: 24 });

it('a text gives the same value, and its count of values, wherever it is cut', async () => {
  const property = fc.asyncProperty(text, pieceBytes, async (json, bytes) => {
    const long = await scan(json, bytes);
    expect(JSON.stringify(await long.parse())).toBe(JSON.stringify(JSON.parse(json)));
    expect(long.values).toBe(countValues(JSON.parse(json)));
  });
  await fc.assert(property, RUNS);
});

it('a damaged text is refused exactly when it would be as a whole', async () => {
  const insertion = fc.constantFrom('', ...',:"\\[]{}1 ', '[1,2]', '"a":1,', ' '.repeat(40));
  const damage = fc.array(fc.tuple(fc.nat(), fc.nat(2), insertion), { minLength: 1, maxLength: 2 });
  const property = fc.asyncProperty(text, damage, pieceBytes, async (json, edits, bytes) => {
    const characters = [...json];
    for (const [at, removed, inserted] of edits) characters.splice(at % json.length, removed, inserted);
    const damaged = characters.join('');
    expect(await outcomeOf(() => inPieces(damaged, bytes))).toBe(await outcomeOf(() => parseJson(damaged)));
  });
  await fc.assert(property, { ...RUNS, numRuns: 6000 });
});

const many = (count, item) => Array.from({ length: count }, (_, index) => item(index)).join();

it.each([
  ['a field again in a later piece', `{${many(9000, (n) => `"f${n}":1`)},"f0":2}`, 'names "f0" twice'],
  ['a mistake far in', `[${many(50_000, () => '1')} 2]`, 'not valid JSON at character 100001'],
  ['an endless object', `{${many(20_001, (n) => `"f${n}":1`)}}`, 'more than 20000 fields'],
  ['an endless string', `["${'x'.repeat(7 * 2 ** 20)}"]`, 'a value of more than 6 MiB'],
  ['deep nesting', '['.repeat(33), 'more than 32 levels'],
])('%s is refused by name', async (_, json, message) => {
  await expect(inPieces(json)).rejects.toThrow(message);
});

it('white space is no value, however long', async () => {
  expect(await inPieces(`[1,${' '.repeat(7 * 2 ** 20)}2]`)).toEqual([1, 2]);
});

it('counting stops past the limit', async () => {
  expect((await scan('[{},{"a":[]}]', undefined, 4)).values).toBe(4);
  expect(await scan('[{},{"a":[1]}]', undefined, 4)).toBeUndefined();
});
