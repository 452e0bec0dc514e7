// Names as Java's X500Principal.getName() writes them (RFC 2253), which is the text that a broker maps.
import { invalid, isKind, quote } from './errors.js';

/** By the hexadecimal content of the object identifier. Java writes every other attribute as numbers and hex. */
const KEYWORDS: ReadonlyMap<string, string> = new Map([
  ['550403', 'CN'],
  ['550406', 'C'],
  ['550407', 'L'],
  ['550408', 'ST'],
  ['550409', 'STREET'],
  ['55040a', 'O'],
  ['55040b', 'OU'],
  ['0992268993f22c640119', 'DC'],
  ['0992268993f22c640101', 'UID'],
]);

const TAG = { utf8: 0x0c, printable: 0x13, t61: 0x14, ia5: 0x16, general: 0x1b, bmp: 0x1e, version: 0xa0 };

interface Element {
  readonly tag: number;
  readonly content: Buffer;
  readonly whole: Buffer;
}

/** The DER elements that follow one another in these bytes, which OpenSSL has already found well-formed. */
function elementsIn(bytes: Buffer = Buffer.alloc(0)): Element[] {
  const elements: Element[] = [];
  for (let at = 0; at < bytes.length; ) {
    const first = bytes.readUInt8(at + 1);
    const extra = first < 0x80 ? 0 : first - 0x80;
    const start = at + 2 + extra;
    const end = start + (first < 0x80 ? first : bytes.readUIntBE(at + 2, extra));
    elements.push({ tag: bytes.readUInt8(at), content: bytes.subarray(start, end), whole: bytes.subarray(at, end) });
    at = end;
  }
  return elements;
}

export function subjectOfCertificate(der: Buffer): string {
  const [signed] = elementsIn(elementsIn(der)[0]?.content);
  const [_serial, _algorithm, _issuer, _validity, subject] = elementsIn(signed?.content).filter(
    ({ tag }) => tag !== TAG.version,
  );
  return elementsIn(subject?.content)
    .map((part) => elementsIn(part.content).map(attributeOf).join('+'))
    .reverse()
    .join(',');
}

function attributeOf(attribute: Element): string {
  const [type, value] = elementsIn(attribute.content);
  if (!type || !value) throw new Error("The certificate's subject has an attribute without a value");
  const keyword = KEYWORDS.get(type.content.toString('hex'));
  const text = keyword && textOf(value);
  if (text !== undefined) return `${keyword}=${escaped(text)}`;
  return `${keyword ?? dotted(type.content)}=#${value.whole.toString('hex')}`;
}

function textOf({ tag, content }: Element): string | undefined {
  if (tag === TAG.bmp) return new TextDecoder('utf-16be').decode(content);
  if (tag === TAG.t61) return content.toString('latin1');
  return [TAG.utf8, TAG.printable, TAG.ia5, TAG.general].includes(tag) ? content.toString() : undefined;
}

function dotted(oid: Buffer): string {
  const numbers: bigint[] = [];
  let number = 0n;
  for (const byte of oid) {
    number = (number << 7n) | BigInt(byte & 0x7f);
    if (byte >= 0x80) continue;
    numbers.push(number);
    number = 0n;
  }
  const [first = 0n, ...rest] = numbers;
  const root = first < 80n ? first / 40n : 2n;
  return [root, first - root * 40n, ...rest].join('.');
}

function escaped(text: string): string {
  return text
    .replace(/[,=+<>#;"\\]/g, '\\$&')
    .replaceAll('\0', '\\00')
    .replace(/^[ \r]+|(?<![ \r])[ \r]+$/g, (blanks) => blanks.replace(/./gs, '\\$&'));
}

const EMAIL = '1.2.840.113549.1.9.1';
const ATTRIBUTE = / *([\w.]+) *= *(?! )(?:"((?:\\.|[^"\\])*)"|((?: *(?:\\.|[^\\,;+" ]))*)) *([,;+](?!$)|$)/gsy;

/** A name as keytool or a person writes it, such as `CN=Ann, O="Acme, Inc."`, in the form that a broker sees. */
export function normalizeName(typed: string): string {
  const attributes = [...typed.matchAll(ATTRIBUTE)];
  if (attributes.at(-1)?.[4] !== '') {
    throw invalid(`${quote(typed)} is not a distinguished name such as CN=ann,OU=Payments,O=Acme`);
  }
  return attributes
    .map(([, type = '', quoted, bare = '', separator = '']) => {
      const written = quoted === undefined && /^#([0-9a-f]{2})+$/i.test(bare) ? bare.toLowerCase() : undefined;
      return attributeFor(type.toUpperCase(), unescaped(quoted ?? bare), written) + separator.replace(';', ',');
    })
    .join('');
}

function attributeFor(type: string, text: string, hex: string | undefined): string {
  const keyword = type === 'S' ? 'ST' : type;
  if ([...KEYWORDS.values()].includes(keyword)) return `${keyword}=${hex ?? escaped(text)}`;
  if (hex && /^\d+(\.\d+)+$/.test(type)) return `${type}=${hex}`;
  if (['EMAILADDRESS', 'EMAIL', 'E'].includes(type) && /^[ -~]{1,127}$/.test(text)) {
    return `${EMAIL}=#${Buffer.from([TAG.ia5, text.length, ...Buffer.from(text)]).toString('hex')}`;
  }
  throw invalid(`A broker sees ${quote(type)} as numbers and hex that depend on the certificate; write it as OID=#hex`);
}

function unescaped(value: string): string {
  return value.replace(/((?:\\[0-9a-f]{2})+)|\\(.)/gis, (_, hex: string | undefined, character: string) =>
    hex ? Buffer.from(hex.replaceAll('\\', ''), 'hex').toString() : character,
  );
}

/** The same, or undefined for a text that is no such name or whose form depends on the certificate. */
export function normalizedIfName(text: string): string | undefined {
  try {
    return text.includes('=') ? normalizeName(text) : undefined;
  } catch (error) {
    if (isKind(error, 'invalid')) return undefined;
    throw error;
  }
}

/** Each attribute as `type=value` in lower case, without spaces, quotes and escapes. None for any other text. */
export function foldedAttributesOf(text: string): string[] {
  const attributes = text.includes('=') ? [...text.matchAll(ATTRIBUTE)] : [];
  if (attributes.at(-1)?.[4] !== '') return [];
  return attributes.map(([, type, quoted, bare = '']) => `${type}=${unescaped(quoted ?? bare)}`.toLowerCase());
}

/** The CN, in lower case, of a name that has other attributes too. */
export function commonNameIn(text: string): string | undefined {
  const attributes = foldedAttributesOf(text);
  return attributes.length > 1 ? attributes.find((one) => one.startsWith('cn='))?.slice('cn='.length) : undefined;
}

/** In lower case, the CN that a short name may stand for: `app` for both `CN=app` and `app`. */
export function asCommonName(text: string): string | undefined {
  const [first, second] = foldedAttributesOf(text);
  if (first === undefined) return text.toLowerCase();
  return second === undefined && first.startsWith('cn=') ? first.slice('cn='.length) : undefined;
}

/** Whether two texts are one name in two spellings, or a name and its CN alone. */
export function resemblesName(a: string, b: string): boolean {
  if (!a.includes('=') && !b.includes('=')) return false;
  const [shortA, shortB] = [asCommonName(a), asCommonName(b)];
  if (shortA !== undefined) return shortA === (shortB ?? commonNameIn(b));
  if (shortB !== undefined) return shortB === commonNameIn(a);
  // OpenSSL prints the attributes in the opposite order.
  const fold = (text: string): string => String(foldedAttributesOf(normalizedIfName(text) ?? text).sort());
  return fold(a) === fold(b);
}
