// The worst requests for each operation, made from the OpenAPI document, so that a new operation has them at once.
import { once } from 'node:events';
import { request } from 'node:http';
import { connect } from 'node:net';
import { gzipSync } from 'node:zlib';
import { contract } from '../support/contract.js';
import { ADMIN_PASSWORD, environmentOf, shortcutsOf, signIn } from '../support/grantline.js';
import { BIN, launch } from '../support/process.js';

export const KIB = 1024;
export const MIB = 1024 * KIB;
const FORM = 'application/x-www-form-urlencoded';
const LONGEST_NAME = '%'.repeat(4096);

/** A process of its own with a heap of 512 MB. */
export async function serveSmall(settings, nodeArgs = []) {
  const env = environmentOf({ listeners: 'http://127.0.0.1:0', 'admin.password': ADMIN_PASSWORD, ...settings });
  const running = launch(process.execPath, ['--max-old-space-size=512', ...nodeArgs, BIN, 'serve'], { env });
  const [, url] = await running.printed(/listening on (\S+)/);
  const admin = await signIn(url, 'admin', ADMIN_PASSWORD);
  return { ...running, url, admin, ...shortcutsOf(url, admin) };
}

export const operations = contract.operations.map((operation) => {
  const [type, media] = Object.entries(operation.requestBody?.content ?? {})[0] ?? [];
  const parameters = (place) => (operation.parameters ?? []).filter((parameter) => parameter.in === place);
  const exampleOf = ({ example, schema }) => String(example ?? schema.example ?? schema.enum?.[0] ?? 1);
  /** With the examples of the required parameters, or with `text` for all of them. */
  const pathWith = (text?) => {
    const value = (parameter) => encodeURIComponent(text ?? exampleOf(parameter));
    const path = parameters('path').reduce((all, one) => all.replace(`{${one.name}}`, value(one)), operation.path);
    const query = parameters('query').filter(({ required, schema }) => required || (text && isFreeText(schema)));
    return [path, query.map((one) => `${one.name}=${value(one)}`).join('&')].filter(Boolean).join('?');
  };
  return {
    id: operation.operationId,
    method: operation.method.toUpperCase(),
    path: pathWith(),
    pathWith,
    type,
    example: media?.example,
    isOpen: operation['x-access'] === 'anyone',
    isBulk: operation['x-bulk'] === true,
  };
});

function isFreeText({ type, enum: values }) {
  return type === 'string' && !values;
}

export const operationNamed = (name) => operations.find(({ id }) => id === name);

/** As the manual states them, for a caller without any right. */
export function limitsOf({ id, isOpen }) {
  if (isOpen) return { bytes: (id === 'extendSignIn' ? 128 : 16) * KIB, values: 100 };
  return { bytes: 512 * KIB, values: 32_768 };
}

/** `[item,item,…]` in at most so many bytes. */
export const listOf = (item, bytes) => `[${`${item},`.repeat(Math.floor((bytes - 1) / (item.length + 1)) - 1)}${item}]`;

let bomb = null;
/** 30 MiB of empty objects in 30 kB. */
export function gzipBomb() {
  bomb ??= gzipSync(listOf('{}', 30 * MIB));
  return { body: bomb, headers: { 'content-encoding': 'gzip' } };
}

export function tooManyValues({ type }, { values }) {
  return { body: type === FORM ? 'a&'.repeat(values + 1) : `[${'0,'.repeat(values)}0]` };
}

const isObject = (value) => typeof value === 'object' && value !== null;
const valuesIn = (value) => (isObject(value) ? Object.values(value) : []).reduce((sum, one) => sum + valuesIn(one), 1);
const mapFields = (object, map) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, map(value, key)]));

/** The example with each outermost list `times` as long, and its names and IDs changed by `rename`. */
function grown(value, times, rename, serial = 0, key = '') {
  if (typeof value === 'string')
    return /^(resource_?)?name$|^kafka-cluster$/i.test(key) ? rename(value, serial) : value;
  if (!Array.isArray(value)) {
    return isObject(value) ? mapFields(value, (field, name) => grown(field, times, rename, serial, name)) : value;
  }
  const length = value.length * times;
  return Array.from({ length }, (_, index) => grown(value[index % value.length], 1, rename, serial + index));
}

const withStrings = (value, text) =>
  JSON.parse(JSON.stringify(value), (_, one) => (typeof one === 'string' ? text : one));

/** Bodies that come as near to the limits as the operation's example can be stretched, by the way they are stretched. */
export function largestBodies({ type, example }, { bytes, values }, user) {
  const own = JSON.parse(JSON.stringify(example).replaceAll('User:ann', user));
  const write = (body) => (type === FORM ? String(new URLSearchParams(body)) : JSON.stringify(body));
  function largest(make) {
    const [one, two] = [make(1), make(2)];
    const room = (limit, measure) => (0.98 * limit - measure(one)) / (measure(two) - measure(one) || Infinity);
    const size = (body) => Buffer.byteLength(write(body));
    const times = Math.min(room(bytes, size) || Infinity, room(values, valuesIn) || Infinity);
    return write(Number.isFinite(times) ? make(Math.max(1, Math.floor(times))) : one);
  }
  const numbered = (name, serial) => `${String(serial).padStart(6, '0')}${name}`.slice(0, 4096);
  const fields = Array.from({ length: Math.floor(Math.min(values - 1, bytes / 16, 20_000)) }, (_, n) => [`f${n}`, '']);
  return {
    'long lists': largest((times) => grown(own, times, (name) => name)),
    'distinct names': largest((times) => grown(own, times, numbered)),
    'longest names': largest((times) => grown(own, times, (_, serial) => numbered(LONGEST_NAME, serial))),
    'endless texts': largest((times) => withStrings(own, '"'.repeat(times))),
    'unknown fields': write(Object.fromEntries(fields)),
  };
}

export function longestUrls({ pathWith }) {
  return [pathWith(LONGEST_NAME), `${pathWith().split('?')[0]}?${'a=&'.repeat(30_000)}`];
}

function headersOf({ type = 'application/json' }, caller, headers) {
  const authorization = caller?.authorization ? { authorization: caller.authorization } : {};
  return { 'content-type': type, ...authorization, ...headers };
}

/** Resolves with the status and the text of the answer. */
export function send(url, operation, caller, { path = operation.path, body = '', headers = {} } = {}) {
  const length = headers['transfer-encoding'] ? {} : { 'content-length': Buffer.byteLength(body) };
  const all = { connection: 'keep-alive', ...length, ...headersOf(operation, caller, headers) };
  const options = { method: operation.method, path, headers: all, agent: false, maxHeaderSize: MIB };
  return new Promise((resolve, reject) => {
    const sent = request(url, options, (response) => {
      const { statusCode: status, headers } = response;
      response.toArray().then((chunks) => resolve({ status, headers, text: String(Buffer.concat(chunks)) }), reject);
    });
    sent.on('error', reject).end(body);
  });
}

export function headOf(operation, caller, headers = {}) {
  const lines = Object.entries(headersOf(operation, caller, headers)).map(([name, value]) => `${name}: ${value}\r\n`);
  return `${operation.method} ${operation.path} HTTP/1.1\r\nHost: localhost\r\n${lines.join('')}\r\n`;
}

/** A raw connection. `status` resolves with the first one that is answered, or with undefined for none. */
export function open(url, text, localAddress = '127.0.0.1') {
  const socket = connect({ port: Number(new URL(url).port), host: '127.0.0.1', localAddress }).on(
    'error',
    () => undefined,
  );
  const closed = new Promise((resolve) => socket.once('close', () => resolve(undefined)));
  const answered = new Promise((resolve) =>
    socket.once('data', (data) => resolve(Number(data.toString('latin1', 9, 12)))),
  );
  socket.write(text);
  return { socket, closed, status: Promise.race([answered, closed]) };
}

const BLOCK = Buffer.from(' '.repeat(64 * KIB));
const CHUNK = Buffer.concat([Buffer.from('10000\r\n'), BLOCK, Buffer.from('\r\n')]);

/** Keeps sending a body of 63 MiB, whatever the answer. `taken` includes what the kernel's buffers hold. */
export async function flood(url, operation, caller, isChunked) {
  const framing = isChunked ? { 'transfer-encoding': 'chunked' } : { 'content-length': 63 * MIB };
  const { socket, closed, status } = open(url, headOf(operation, caller, framing));
  let taken = 0;
  for (; taken < 63 * MIB && socket.writable; taken += BLOCK.length) {
    if (!socket.write(isChunked ? CHUNK : BLOCK)) await Promise.race([once(socket, 'drain').catch(() => 0), closed]);
  }
  const answer = { status: await status, taken };
  socket.destroy();
  return answer;
}
