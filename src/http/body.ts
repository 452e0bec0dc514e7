import express, { type Request, type Response } from 'express';
import { messageOf, quote } from '../model/errors.js';
import type { ContractOperation } from './contract.js';
import { HttpError } from './errors.js';

const MIB = 1024 * 1024;
export const MAX_BODY_BYTES = 4 * MIB;
/** For the operations marked `x-bulk`. */
export const MAX_BULK_BODY_BYTES = 64 * MIB;
export const MAX_NESTING = 32;

const FORM = 'application/x-www-form-urlencoded';
const JSON_TYPES = ['application/json', 'application/*+json'];

const readers = {
  plain: express.text({ type: () => true, limit: MAX_BODY_BYTES }),
  bulk: express.text({ type: () => true, limit: MAX_BULK_BODY_BYTES }),
};

/** The parsed body, or undefined when there is none or the operation takes none. */
export async function readBody(operation: ContractOperation, request: Request, response: Response): Promise<unknown> {
  const { requestBody } = operation;
  if (!requestBody || !('content' in requestBody)) return undefined;
  const text = await readText(operation, request, response);
  if (text === '') return undefined;
  const types = FORM in requestBody.content ? [FORM] : JSON_TYPES;
  if (!request.is(types)) {
    const given = request.headers['content-type'];
    throw new HttpError(
      415,
      `The Content-Type must be ${types[0]}, ${given ? `not ${quote(given)}` : 'but it is missing'}`,
    );
  }
  return types === JSON_TYPES ? parseJson(text) : Object.fromEntries(new URLSearchParams(text));
}

function readText(operation: ContractOperation, request: Request, response: Response): Promise<string> {
  return new Promise((resolve, reject) => {
    (operation['x-bulk'] ? readers.bulk : readers.plain)(request, response, (error?: unknown) => {
      if (!error) return resolve(typeof request.body === 'string' ? request.body : '');
      const { status = 400, limit = 0 } = error as { status?: number; limit?: number };
      const problem = status === 413 ? `it is larger than the limit of ${limit / MIB} MiB` : messageOf(error);
      reject(new HttpError(status, `The body cannot be read: ${problem}`));
    });
  });
}

function parseJson(text: string): unknown {
  checkNesting(text);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    // The parser's own message quotes the text, which may hold a password.
    const position = /position (\d+)/.exec(messageOf(error))?.[1];
    throw new HttpError(400, `The body is not valid JSON${position ? ` at character ${position}` : ''}`);
  }
  if (typeof value !== 'object')
    throw new HttpError(400, `The body must be a JSON object or array, not a ${typeof value}`);
  return value ?? undefined;
}

function checkNesting(text: string): void {
  let depth = 0;
  let inString = false;
  for (let index = 0; index < text.length; index++) {
    const character = text[index];
    if (inString) {
      if (character === '\\') index++;
      else if (character === '"') inString = false;
    } else if (character === '"') inString = true;
    else if (character === '}' || character === ']') depth--;
    else if ((character === '{' || character === '[') && ++depth > MAX_NESTING) {
      throw new HttpError(400, `The body is nested more than ${MAX_NESTING} levels deep`);
    }
  }
}
