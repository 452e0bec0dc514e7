import { HeapPace, MIB } from '../model/heap.js';
import { Pace } from '../model/pace.js';
import { type Container, JsonOutline, OversizedJson, type Piece } from './json-outline.js';
import { namedTwice, notJson, parseCounted } from './strict-json.js';

/** A string cannot be cut. The longest that makes sense is a policy file's part of 4 MiB, in base64. */
const MAX_PIECE_BYTES = 6 * MIB;

/** JSON in valid UTF-8, read as `parseJson` would, but making way for other requests. */
export class LongJson {
  private readonly pace = new HeapPace();

  private constructor(
    private readonly bytes: Buffer,
    private readonly outline: JsonOutline,
  ) {}

  /** Counts the values without building any. It gives up once there are more than `maxValues`. */
  static async scan(bytes: Buffer, maxValues: number, pieceBytes?: number): Promise<LongJson | undefined> {
    const outline = new JsonOutline(bytes, pieceBytes);
    const pace = new Pace();
    while (outline.advance() && outline.values <= maxValues) if (pace.isDue()) await pace.rest();
    return outline.values <= maxValues ? new LongJson(bytes, outline) : undefined;
  }

  get values(): number {
    return this.outline.values;
  }

  async parse(): Promise<unknown> {
    const whole = this.outline.whole();
    const value = parseCounted(this.textOf(whole), whole.fields, 0);
    return whole.inner ? this.build(whole.inner) : value;
  }

  private async build({ isObject, pieces }: Container): Promise<unknown> {
    const items: unknown[] = [];
    const fields = {};
    for (const piece of pieces) {
      if (this.pace.isDue()) await this.pace.rest();
      const text = this.textOf(piece);
      const parsed = parseCounted(isObject ? `{${text}}` : `[${text}]`, piece.fields, piece.from - 1);
      const inner = piece.inner && (await this.build(piece.inner));
      const keys = Array.isArray(parsed) ? undefined : Object.keys(parsed as object);
      // An empty piece is a comma too many.
      if ((keys ?? (parsed as unknown[])).length === 0) throw notJson(piece.to);
      if (keys) for (const key of keys) addField(fields, key, inner ?? (parsed as Record<string, unknown>)[key]);
      else for (const item of parsed as unknown[]) items.push(inner ?? item);
    }
    return isObject ? fields : items;
  }

  /** An inner container stands in it as `[]`, which is valid in exactly the places where the container is. */
  private textOf({ from, to, inner }: Piece): string {
    return inner ? `${this.between(from, inner.from)}[]${this.between(inner.to, to)}` : this.between(from, to);
  }

  private between(from: number, to: number): string {
    const blanks = this.outline.blanks.filter(([start]) => start > from && start < to);
    if (blanks.reduce((length, [start, end]) => length - (end - start), to - from) > MAX_PIECE_BYTES) {
      throw new OversizedJson(`has a value of more than ${MAX_PIECE_BYTES / MIB} MiB`);
    }
    let [text, at] = ['', from];
    for (const [start, end] of blanks) {
      text += this.bytes.toString('utf8', at, start);
      at = end;
    }
    return text + this.bytes.toString('utf8', at, to);
  }
}

/** Not by assignment, since the key may be `__proto__`. */
function addField(fields: object, key: string, value: unknown): void {
  if (Object.hasOwn(fields, key)) throw namedTwice(key);
  Object.defineProperty(fields, key, { value, enumerable: true, writable: true, configurable: true });
}
