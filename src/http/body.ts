import { isAscii } from 'node:buffer';
import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http';
import express from 'express';
import { messageOf, quote } from '../model/errors.js';
import { decodeText } from '../model/text.js';
import type { ContractOperation } from './contract.js';
import { HttpError } from './errors.js';
import { parseJson } from './json.js';

const MIB = 1024 * 1024;
const MAX_BODY_BYTES = 4 * MIB;
/** For the operations marked `x-bulk`. */
const MAX_BULK_BODY_BYTES = 64 * MIB;

const FORM = 'application/x-www-form-urlencoded';
const JSON_TYPE = /^application\/([\w.-]+\+)?json$/;

const readers = {
  plain: express.raw({ type: () => true, limit: MAX_BODY_BYTES }),
  bulk: express.raw({ type: () => true, limit: MAX_BULK_BODY_BYTES }),
};

/** Whether the body may turn out larger than an ordinary one can be. */
export function mayBeLarge(operation: ContractOperation, { headers }: IncomingMessage): boolean {
  if (!operation['x-bulk']) return false;
  return isOfUnknownSize(headers) || Number(headers['content-length']) > MAX_BODY_BYTES;
}

function isOfUnknownSize(headers: IncomingHttpHeaders): boolean {
  return headers['transfer-encoding'] !== undefined || headers['content-encoding'] !== undefined;
}

/** The parsed body, or undefined when there is none or the operation takes none. A promise unless it has all arrived. */
export function readBody(operation: ContractOperation, request: IncomingMessage, response: ServerResponse): unknown {
  const { requestBody } = operation;
  if (!requestBody || !('content' in requestBody)) return undefined;
  const isForm = FORM in requestBody.content;
  const bytes = readBytes(operation, request, response);
  return Buffer.isBuffer(bytes) ? parse(bytes, request, isForm) : bytes.then((read) => parse(read, request, isForm));
}

function parse(bytes: Buffer | undefined, { headers }: IncomingMessage, isForm: boolean): unknown {
  if (!bytes?.length) return undefined;
  const given = headers['content-type'];
  if (given === 'application/json' && !isForm) return parseJson(textOf(bytes, false));
  const [type = '', ...parameters] = (given ?? '').toLowerCase().split(';');
  if (isForm ? type.trim() !== FORM : !JSON_TYPE.test(type.trim())) {
    const found = given ? `not ${quote(given)}` : 'but it is missing';
    throw new HttpError(415, `The Content-Type must be ${isForm ? FORM : 'application/json'}, ${found}`);
  }
  const text = textOf(bytes, /charset="?iso-8859-1/.test(parameters.join()));
  return isForm ? Object.fromEntries(new URLSearchParams(text)) : parseJson(text);
}

/** Bytes that are no text are refused, since a stand-in character would make a rule for another name. */
function textOf(bytes: Buffer, isLatin1: boolean): string {
  // The usual case needs no decoder. A zero among the first two bytes is a sign of UTF-16.
  if (bytes[0] !== 0 && bytes[1] !== 0 && isAscii(bytes)) return bytes.toString('latin1');
  try {
    return decodeText(bytes, isLatin1 ? 'latin1' : undefined);
  } catch {
    throw new HttpError(400, 'The body is not UTF-8 text; send it as UTF-8');
  }
}

function readBytes(
  operation: ContractOperation,
  request: IncomingMessage & { body?: Buffer },
  response: ServerResponse,
): Buffer | Promise<Buffer | undefined> {
  const limit = operation['x-bulk'] ? MAX_BULK_BODY_BYTES : MAX_BODY_BYTES;
  const tooLarge = (): HttpError => new HttpError(413, `The body is larger than the limit of ${limit / MIB} MiB`);
  const length = Number(request.headers['content-length']);
  // The reader would wait for the whole body before it refused.
  if (length > limit) return Promise.reject(tooLarge());
  if (length > 0 && !isOfUnknownSize(request.headers)) {
    const hasArrived = request.readableLength === length && !request.destroyed;
    return hasArrived ? (request.read() as Buffer) : readExactly(request, length);
  }
  return new Promise((resolve, reject) => {
    (operation['x-bulk'] ? readers.bulk : readers.plain)(request, response, (error?: unknown) => {
      if (!error) return resolve(request.body);
      const { status = 400 } = error as { status?: number };
      reject(status === 413 ? tooLarge() : new HttpError(status, `The body cannot be read: ${messageOf(error)}`));
    });
  });
}

/** A body that is neither compressed nor of unknown length, without the many listeners of the general reader. */
function readExactly(request: IncomingMessage, length: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let missing = length;
    const onClose = (): void => {
      if (missing > 0) reject(new HttpError(400, 'The body cannot be read: request aborted'));
    };
    if (request.destroyed) return onClose();
    request.on('close', onClose).on('data', (chunk: Buffer) => {
      chunks.push(chunk);
      missing -= chunk.length;
      if (missing === 0) resolve(chunks.length === 1 ? chunk : Buffer.concat(chunks.splice(0)));
    });
  });
}
