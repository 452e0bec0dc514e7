import { expect, it } from 'vitest';
import { readJson } from '../../src/formats/json.js';

function unfolded(node) {
  const value = node.value();
  if (value instanceof Map) return [node.at, [...value].map(([key, child]) => [key, ...unfolded(child)])];
  return [node.at, Array.isArray(value) ? value.map(unfolded) : value];
}

it('gives each JSON value its line, and keys in the order written', () => {
  const text = String.raw`{"b\\": "\\\" : [{",
    "2": [-1.5e+3,
      {}, null],
    "__proto__":
      true, "1": []}`;
  const list = [
    [2, -1500],
    [3, []],
    [3, null],
  ];
  expect(unfolded(readJson(text))).toEqual([
    1,
    [
      ['b\\', 1, '\\" : [{'],
      ['2', 2, list],
      ['__proto__', 5, true],
      ['1', 5, []],
    ],
  ]);
});

it('refuses a key that is given twice in another spelling', () => {
  const text = '[{"permission": "DENY",\n"p\\u0065rmission":\n"ALLOW"}]';
  expect(() => unfolded(readJson(text))).toThrow(/^Line 2: The key .permission. is given twice/);
});
