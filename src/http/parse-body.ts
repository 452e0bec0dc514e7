import type { IncomingMessage } from 'node:http';
import { OversizedJson } from '../formats/json-outline.js';
import { LongJson } from '../formats/long-json.js';
import { BadJson, countValues, parseJson } from '../formats/strict-json.js';
import { quote } from '../model/errors.js';
import type { Limit } from './body-limits.js';
import { textOf, utf8Of } from './body-text.js';
import { HttpError } from './errors.js';

export const FORM = 'application/x-www-form-urlencoded';
const JSON_TYPE = /^application\/([\w.-]+\+)?json$/;

/** Undefined for an empty body, and for `null`. */
export function parseSmallJson(bytes: Buffer, request: IncomingMessage): unknown {
  if (bytes.length === 0) return undefined;
  const text = textOf(bytes, isLatin1(request, false));
  try {
    return objectOf(parseJson(text));
  } catch (error) {
    throw refusalOf(error);
  }
}

/** For a body whose `limit` in bytes is small. */
export function parseWithin(bytes: Buffer, request: IncomingMessage, isForm: boolean, limit: Limit): unknown {
  if (bytes.length === 0) return undefined;
  if (!isForm) {
    const body = parseSmallJson(bytes, request);
    if (countValues(body) > limit.values) throw limit.refusal('values');
    return body;
  }
  const text = textOf(bytes, isLatin1(request, true));
  if (text.split('&', limit.values + 1).length > limit.values) throw limit.refusal('values');
  return Object.fromEntries(new URLSearchParams(text));
}

/** In steps. `reserve` is told how many values there are before any is built. */
export async function parseLargeJson(
  bytes: Buffer,
  request: IncomingMessage,
  limit: Limit,
  reserve: (values: number) => Promise<unknown>,
): Promise<unknown> {
  try {
    const json = await LongJson.scan(await utf8Of(bytes, isLatin1(request, false)), limit.values);
    if (!json) throw limit.refusal('values');
    await reserve(json.values);
    return objectOf(await json.parse());
  } catch (error) {
    throw refusalOf(error);
  }
}

/** Whether the Content-Type declares ISO-8859-1. Throws unless it is the type that the operation takes. */
function isLatin1({ headers }: IncomingMessage, isForm: boolean): boolean {
  const given = headers['content-type'];
  if (given === 'application/json' && !isForm) return false;
  const [type = ''] = (given ?? '').toLowerCase().split(';', 1);
  if (isForm ? type.trim() === FORM : JSON_TYPE.test(type.trim())) return /charset="?iso-8859-1/i.test(given ?? '');
  const found = given ? `not ${quote(given)}` : 'but it is missing';
  throw new HttpError(415, `The Content-Type must be ${isForm ? FORM : 'application/json'}, ${found}`);
}

function objectOf(value: unknown): unknown {
  if (typeof value === 'object') return value ?? undefined;
  throw new HttpError(400, `The body must be a JSON object or array, not a ${typeof value}`);
}

function refusalOf(error: unknown): unknown {
  if (!(error instanceof BadJson)) return error;
  return new HttpError(error instanceof OversizedJson ? 413 : 400, `The body ${error.message}`);
}
