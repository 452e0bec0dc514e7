// The words in which messages.ts describes a message. One description reads and writes all of its versions.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Reader } from './reader.js';
import type { Writer } from './writer.js';

/** Writing that is done by iterating, and that may be paused after each step. */
type Steps = Iterable<void>;

export interface Type<T> {
  read(reader: Reader): T;
  write(writer: Writer, value: T): Steps | undefined;
}

export type ValueOf<Described> = Described extends Type<infer T> ? T : never;

/** An array, or items that are made only as they are written. It can be gone through more than once. */
export interface List<T> extends Iterable<T> {
  readonly length: number;
}

export function listOf<T>(length: number, itemAt: (index: number) => T): List<T> {
  return {
    length,
    *[Symbol.iterator]() {
      for (let index = 0; index < length; index++) yield itemAt(index);
    },
  };
}

export function mapped<T, U>(items: readonly T[], map: (item: T, index: number) => U): List<U> {
  return listOf(items.length, (index) => map(items[index] as T, index));
}

function primitive<T>(read: (reader: Reader) => T, write: (writer: Writer, value: T) => void): Type<T> {
  return { read, write: (writer, value) => void write(writer, value) };
}

function integer(size: 1 | 2 | 4): Type<number> {
  return primitive(
    (reader) => reader.int(size),
    (writer, value) => writer.int(size, value),
  );
}

export const int8 = integer(1);
export const int16 = integer(2);
export const int32 = integer(4);

export const int64: Type<bigint> = primitive(
  (reader) => reader.raw(8).readBigInt64BE(),
  (writer, value) => {
    writer.int(4, Number(value >> 32n));
    writer.int(4, Number(BigInt.asIntN(32, value)));
  },
);

export const boolean: Type<boolean> = primitive(
  (reader) => reader.int(1) !== 0,
  (writer, value) => writer.int(1, Number(value)),
);

export const uuid: Type<Buffer> = primitive(
  (reader) => reader.raw(16),
  (writer, value) => writer.raw(value),
);

export const string: Type<string> = primitive(
  (reader) => reader.string(),
  (writer, value) => writer.string(value),
);

export const nullableString: Type<string | null> = primitive(
  (reader) => reader.nullableString(),
  (writer, value) => writer.string(value),
);

export const bytes: Type<Buffer> = primitive(
  (reader) => reader.bytes(),
  (writer, value) => {
    writer.length(4, value.length);
    writer.raw(value);
  },
);

function readItems<T>(reader: Reader, item: Type<T>, count: number): T[] {
  const items: T[] = [];
  while (items.length < count) items.push(item.read(reader));
  return items;
}

function* writeItems<T>(writer: Writer, item: Type<T>, items: List<T> | null): Steps {
  writer.length(4, items?.length ?? -1);
  for (const value of items ?? []) {
    const steps = item.write(writer, value);
    if (steps) yield* steps;
    if (writer.isPauseDue()) yield;
  }
}

export function array<T>(item: Type<T>): Type<readonly T[]> {
  return {
    read: (reader) => readItems(reader, item, reader.count()),
    write: (writer, items) => writeItems(writer, item, items),
  };
}

/** An array that may be too long to hold while it is written. */
export function list<T>(item: Type<T>): Type<List<T>> {
  return { read: array(item).read, write: (writer, items) => writeItems(writer, item, items) };
}

export function nullableArray<T>(item: Type<T>, limit: number): Type<readonly T[] | null> {
  return {
    read(reader) {
      const count = reader.nullableCount(limit);
      return count === null ? null : readItems(reader, item, count);
    },
    write: (writer, items) => writeItems(writer, item, items),
  };
}

/** The fields in wire order. */
export function struct<T extends object>(fields: { readonly [Name in keyof T]: Type<T[Name]> }): Type<Readonly<T>> {
  const names = Object.keys(fields) as (keyof T)[];
  return {
    read(reader) {
      const value = {} as T;
      for (const name of names) value[name] = fields[name].read(reader);
      reader.skipTags();
      return value;
    },
    *write(writer, value) {
      for (const name of names) {
        const steps = fields[name].write(writer, value[name]);
        if (steps) yield* steps;
      }
      writer.noTags();
    },
  };
}

/** A field that only some versions have. In the others it reads as `absent`. */
export function between<T>(first: number, last: number, type: Type<T>, absent: NoInfer<T>): Type<T> {
  const isIn = ({ version }: Reader | Writer): boolean => version.number >= first && version.number <= last;
  return {
    read: (reader) => (isIn(reader) ? type.read(reader) : absent),
    write: (writer, value) => (isIn(writer) ? type.write(writer, value) : undefined),
  };
}

export function since<T>(first: number, type: Type<T>, absent: NoInfer<T>): Type<T> {
  return between(first, Number.POSITIVE_INFINITY, type, absent);
}

/** Writes a value only as far as its chunks are taken. */
export function* chunksOf<T>(writer: Writer, type: Type<T>, value: T): Generator<Buffer> {
  for (const _step of type.write(writer, value) ?? []) yield* writer.takeFullChunks();
  yield* writer.chunks();
}

/** Writes a value, and lets other work run after every chunk. */
export async function encode<T>(writer: Writer, type: Type<T>, value: T): Promise<Buffer[]> {
  for (const _step of type.write(writer, value) ?? []) await nextTurn();
  return writer.chunks();
}
