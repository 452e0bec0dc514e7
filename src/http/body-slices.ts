// Cuts a body into smaller ones that are all valid exactly when it is, so that it can be validated in steps.

export interface BodySchema {
  readonly properties?: Readonly<Record<string, BodySchema>>;
  readonly items?: BodySchema;
  readonly maxItems?: number;
}

export interface Slice {
  /** The body with its long lists empty, or with a stretch of one of them. */
  readonly value: unknown;
  /** Turns a JSON pointer into `value` into one into the whole body. */
  pointerInWhole(pointer: string): string;
}

const ITEMS_PER_SLICE = 500;
/** Under any other keyword, such as `uniqueItems` or `anyOf`, a part says nothing about the whole. */
const SEPARABLE_KEYWORDS: ReadonlySet<string> = new Set([
  'type',
  'nullable',
  'description',
  'example',
  'items',
  'maxItems',
  'properties',
  'required',
  'additionalProperties',
]);

const same = (pointer: string): string => pointer;

/** `at` is the pointer to `value`. The first slice has every long list empty. */
export function* slicesOf(schema: BodySchema | undefined, value: unknown, at: string): Generator<Slice> {
  const isObject = typeof value === 'object' && value !== null;
  if (!isObject || !schema || !Object.keys(schema).every((keyword) => SEPARABLE_KEYWORDS.has(keyword))) {
    yield { value, pointerInWhole: same };
  } else if (Array.isArray(value)) yield* listSlices(schema, value, at);
  else yield* objectSlices(schema, value as Record<string, unknown>, at);
}

function* listSlices({ maxItems = Infinity }: BodySchema, items: readonly unknown[], at: string): Generator<Slice> {
  const isWhole = items.length <= ITEMS_PER_SLICE || items.length > maxItems;
  yield { value: isWhole ? items : [], pointerInWhole: same };
  for (let start = 0; !isWhole && start < items.length; start += ITEMS_PER_SLICE) {
    const shifted = (index: string): string => String(start + Number(index));
    yield {
      value: items.slice(start, start + ITEMS_PER_SLICE),
      pointerInWhole: (pointer) => `${at}/${pointer.slice(at.length + 1).replace(/^\d+/, shifted)}`,
    };
  }
}

function* objectSlices({ properties = {} }: BodySchema, fields: Record<string, unknown>, at: string): Generator<Slice> {
  const slicesByField = Object.keys(properties)
    .filter((name) => Object.hasOwn(fields, name))
    .map((name) => [name, slicesOf(properties[name], fields[name], `${at}/${name}`)] as const);
  const bare = { ...fields };
  for (const [name, slices] of slicesByField) bare[name] = slices.next().value?.value;
  yield { value: bare, pointerInWhole: same };
  for (const [name, slices] of slicesByField) {
    for (const slice of slices) yield { ...slice, value: { ...bare, [name]: slice.value } };
  }
}
