import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { array, encode, string } from '../../src/kafka/listener/codec.js';
import { APIS, DESCRIBE_ACLS, versionOf } from '../../src/kafka/listener/messages.js';
import { ProtocolError, Reader } from '../../src/kafka/listener/reader.js';
import { Writer } from '../../src/kafka/listener/writer.js';
import { framesFrom } from '../support/kafka/wire.js';
import { anyAcl, sized } from './client.js';
import { mutate, mutations, randomValue } from './random.js';

const RUNS = { seed: 9095, numRuns: 100 };
const FLEXIBLE = { number: 3, isFlexible: true };
const CLASSIC = { number: 1, isFlexible: false };

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const bytesOf = async (type, version, value) => Buffer.concat(await encode(new Writer(version), type, value));

const messages = APIS.flatMap((api) =>
  ['request', 'response'].map((side) => ({
    title: `${api.name} ${side}`,
    type: api[side],
    versions: fc.integer({ min: api.minVersion, max: api.maxVersion }).map((number) => versionOf(api, number)),
  })),
);

describe.each(messages)('$title', ({ type, versions }) => {
  it('reads back what was written, in every version', () =>
    fc.assert(
      fc.asyncProperty(versions, fc.gen(), async (version, pick) => {
        const value = randomValue(type, version, pick);
        const reader = new Reader(await bytesOf(type, version, value), version);
        expect(type.read(reader)).toEqual(value);
        expect(reader.remaining).toBe(0);
      }),
      RUNS,
    ));

  it('is refused when it is cut short', () =>
    fc.assert(
      fc.asyncProperty(versions, fc.gen(), fc.nat(), async (version, pick, cut) => {
        const bytes = await bytesOf(type, version, randomValue(type, version, pick));
        if (bytes.length === 0) return;
        expect(() => type.read(new Reader(bytes.subarray(0, cut % bytes.length), version))).toThrow(ProtocolError);
      }),
      RUNS,
    ));

  it('is read or refused as a protocol error when it is mutated', () =>
    fc.assert(
      fc.asyncProperty(versions, fc.gen(), mutations, async (version, pick, edits) => {
        const bytes = mutate(await bytesOf(type, version, randomValue(type, version, pick)), edits);
        try {
          type.read(new Reader(bytes, version));
        } catch (error) {
          expect(error).toBeInstanceOf(ProtocolError);
        }
      }),
      RUNS,
    ));
});

describe('the encoding', () => {
  const filter = anyAcl({ resourceType: 2, name: 'é', host: '' });

  it.each([
    [CLASSIC, '02 0002c3a9 01 ffff 0000 01 01'],
    [FLEXIBLE, '02 03c3a9 01 00 01 01 01 00'],
  ])('tells null from empty, and counts bytes: %j', async (version, expected) => {
    expect(await bytesOf(DESCRIBE_ACLS.request, version, filter)).toEqual(hex(expected));
  });

  it('skips tagged fields that it does not know', () => {
    const reader = new Reader(hex('02 03c3a9 01 00 01 01 01 02 05 02 abcd 904e 00'), FLEXIBLE);
    expect(DESCRIBE_ACLS.request.read(reader)).toEqual(filter);
    expect(reader.remaining).toBe(0);
  });

  it.each([
    ['a count beyond the frame', CLASSIC, '7fffffff 0000', /does not fit/],
    ['a negative count', CLASSIC, 'fffffffe', /does not fit/],
    ['a null array', FLEXIBLE, '00', /null/],
    ['a null string', CLASSIC, '00000001 ffff', /null/],
    ['an endless varint', FLEXIBLE, 'ffffffffffff', /five bytes/],
    ['a varint beyond 32 bits', FLEXIBLE, '8180808010', /does not fit/],
    ['bytes that are not UTF-8', FLEXIBLE, '02 02 e9', /not UTF-8/],
    ['too many elements', CLASSIC, `00030d41 ${'0000'.repeat(200_001)}`, /limit of 200000/],
    ['too long a string', FLEXIBLE, `02 818002 ${'61'.repeat(32_768)}`, /limit of 32767/],
  ])('refuses %s', (_title, version, bytes, message) => {
    expect(() => array(string).read(new Reader(hex(bytes), version))).toThrow(message);
  });

  it('lets other work run while it writes a long list', async () => {
    const names = Array.from({ length: 50_000 }, (_, index) => `\uFEFF\uFFFDtopic-${index}`);
    let turns = 0;
    let timer = setImmediate(function count() {
      turns++;
      timer = setImmediate(count);
    });
    const bytes = await bytesOf(array(string), FLEXIBLE, names);
    clearImmediate(timer);
    expect(turns).toBeGreaterThan(10);
    expect(array(string).read(new Reader(bytes, FLEXIBLE))).toEqual(names);
  });
});

it('finds the same frames however the stream is cut', () =>
  fc.assert(
    fc.asyncProperty(fc.array(fc.uint8Array({ maxLength: 40 })), fc.gen(), async (contents, pick) => {
      const frames = contents.map((content) => Buffer.from(content));
      async function* stream() {
        for (let rest = Buffer.concat(frames.map(sized)); rest.length > 0; ) {
          const size = pick(fc.integer, { min: 1, max: 60 });
          yield rest.subarray(0, size);
          rest = rest.subarray(size);
        }
      }
      const found = [];
      for await (const frame of framesFrom(stream())) found.push(frame);
      expect(found).toEqual(frames);
    }),
    RUNS,
  ));
