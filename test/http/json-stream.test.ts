import { text } from 'node:stream/consumers';
import { expect, it } from 'vitest';
import { jsonOf } from '../../src/http/json-stream.js';

it('a long answer comes in pieces that join to its JSON, and a short one whole', async () => {
  const item = (n) => ({ n, name: `"é\u0001${n}`, absent: undefined, list: [null, undefined, {}, []] });
  const items = Array.from({ length: 5000 }, (_, n) => item(n));
  const body = { absent: undefined, 'a"b': { items, long: ['x'.repeat(100_000), undefined] }, last: [items] };
  const pieces = jsonOf(body);
  expect(pieces).toBeTypeOf('object');
  expect(await text(pieces)).toBe(JSON.stringify(body));
  expect(jsonOf(item(1))).toBe(JSON.stringify(item(1)));
});
