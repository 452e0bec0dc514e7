// Where OAUTHBEARER tokens come from. openid-client does not fit: it cannot be given a trust store, and it always
// form-encodes the credentials, which Kafka's clients do only when told to.
import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { fileURLToPath } from 'node:url';
import { readNamedFile } from '../config/sources.js';
import { codeOf, messageOf, OperatorError } from '../model/errors.js';
import { decodeText } from '../model/text.js';
import { claimsOf, type Token } from './token-cache.js';

export interface TokenEndpoint {
  readonly url: URL;
  readonly clientId: string;
  readonly clientSecret: string;
  readonly scope: string | undefined;
  readonly encodesHeader: boolean;
  readonly ca: string[] | undefined;
  readonly timeoutMs: number;
}

interface Answer {
  readonly status: number;
  readonly fields: Readonly<Record<string, unknown>>;
}

const LARGEST_ANSWER_BYTES = 1_000_000;
const LONGEST_REASON = 300;
const REUSE_WITHOUT_EXPIRY_MS = 60_000;
/** Anything else would break out of its field in the SASL message. */
const TOKEN = /^[\x21-\x7e]+$/;

/** The file is read for each sign-in, since another program replaces it. */
export function readTokenFile(url: URL, namedBy: string): Token {
  const path = fileURLToPath(url);
  const text = decodeText(readNamedFile(path, namedBy), 'latin1').trim();
  if (!TOKEN.test(text)) throw new OperatorError(`${path} (${namedBy}) must hold one token and nothing else`);
  return { text, expiresAt: expiryOf(text), reuseUntil: 0 };
}

/** OAuth's client credentials grant. Follows no redirect, and no error holds the secret. */
export async function requestToken(endpoint: TokenEndpoint, signal: AbortSignal): Promise<Token> {
  const { url, clientSecret } = endpoint;
  const askedAt = performance.now();
  try {
    return tokenIn(await post(endpoint, signal), askedAt);
  } catch (error) {
    signal.throwIfAborted();
    const reason = [basicOf(endpoint), formEncoded(clientSecret), clientSecret].reduce(
      (text, secret) => text.replaceAll(secret, '********'),
      messageOf(error) || (codeOf(error) ?? 'no connection'),
    );
    throw new Error(`Cannot get a token from ${url.origin}${url.pathname}: ${reason.slice(0, LONGEST_REASON)}`);
  }
}

function tokenIn({ status, fields }: Answer, askedAt: number): Token {
  const { access_token: text, expires_in: seconds, error, error_description } = fields;
  if (status !== 200) {
    const details = [error, error_description].filter((detail) => typeof detail === 'string');
    throw new Error([`it answered ${status}`, ...details].join(': ').replace(/\s+/g, ' '));
  }
  if (typeof text !== 'string' || !TOKEN.test(text)) throw new Error('its answer holds no access_token');
  const stated = Number(seconds) > 0 ? askedAt + Number(seconds) * 1000 : Number.POSITIVE_INFINITY;
  const expiresAt = Math.min(stated, expiryOf(text));
  const reuseUntil = Number.isFinite(expiresAt) ? (askedAt + expiresAt) / 2 : askedAt + REUSE_WITHOUT_EXPIRY_MS;
  return { text, expiresAt, reuseUntil };
}

/** By `performance.now`. */
function expiryOf(token: string): number {
  const { exp } = claimsOf(token);
  return typeof exp === 'number' ? performance.now() + (exp * 1000 - Date.now()) : Number.POSITIVE_INFINITY;
}

const formEncoded = (text: string): string => new URLSearchParams({ '': text }).toString().slice(1);

function basicOf({ clientId, clientSecret, encodesHeader }: TokenEndpoint): string {
  const parts = [clientId, clientSecret].map((part) => (encodesHeader ? formEncoded(part) : part));
  return Buffer.from(parts.join(':')).toString('base64');
}

async function post(endpoint: TokenEndpoint, signal: AbortSignal): Promise<Answer> {
  const { url, scope, ca, timeoutMs } = endpoint;
  const request = (url.protocol === 'https:' ? httpsRequest : httpRequest)(url, {
    method: 'POST',
    headers: {
      Accept: 'application/json',
      Authorization: `Basic ${basicOf(endpoint)}`,
      'Content-Type': 'application/x-www-form-urlencoded',
    },
    agent: false,
    signal,
    ...(ca && { ca, allowPartialTrustChain: true }),
  });
  let isLate = false;
  const timer = setTimeout(() => {
    isLate = true;
    request.destroy();
  }, timeoutMs);
  try {
    const form = new URLSearchParams({ grant_type: 'client_credentials', ...(scope && { scope }) });
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      request.on('response', resolve).on('error', reject).end(form.toString());
    });
    let body = Buffer.alloc(0);
    for await (const chunk of response) {
      body = Buffer.concat([body, chunk]);
      if (body.length > LARGEST_ANSWER_BYTES) throw new Error('its answer is larger than 1 MB');
    }
    return { status: response.statusCode ?? 0, fields: fieldsIn(body) };
  } catch (error) {
    throw isLate ? new Error(`no answer within ${timeoutMs} ms`) : error;
  } finally {
    clearTimeout(timer);
    request.destroy();
  }
}

/** The parser's own message would quote the body, which may hold a token. */
function fieldsIn(body: Buffer): Answer['fields'] {
  try {
    return JSON.parse(body.toString()) ?? {};
  } catch {
    return {};
  }
}
