import fc from 'fast-check';

/** Any value of a message in one version. It is read from a source that makes up each primitive as it is asked for. */
export function randomValue(type, version, pick) {
  const raw = (size) => Buffer.from(pick(fc.uint8Array, { minLength: size, maxLength: size }));
  const orNull = (make) => () => (pick(fc.nat, 3) === 0 ? null : make());
  // The longer ones need a varint of two bytes.
  const string = () => pick(fc.string, { unit: 'binary', maxLength: 6 }).repeat(pick(fc.constantFrom, 1, 1, 40));
  const count = () => pick(fc.nat, 3);
  return type.read({
    version,
    int: (size) => raw(size).readIntBE(0, size),
    raw,
    bytes: () => raw(pick(fc.nat, 200)),
    string,
    nullableString: orNull(string),
    count,
    nullableCount: orNull(count),
    skipTags: () => undefined,
  });
}

const byte = fc.oneof(fc.constantFrom(0, 1, 0x7f, 0x80, 0xff), fc.nat(255));

export const mutations = fc.array(
  fc.record({ at: fc.noBias(fc.nat()), removed: fc.nat(2), added: fc.array(byte, { maxLength: 4 }) }),
  { minLength: 1, maxLength: 3 },
);

export function mutate(bytes, edits) {
  const mutated = [...bytes];
  for (const { at, removed, added } of edits) mutated.splice(at % (mutated.length + 1), removed, ...added);
  return Buffer.from(mutated);
}
