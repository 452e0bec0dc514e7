import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Request, RequestHandler, Response } from 'express';
import type { Logger } from 'pino';
import { codeOf, isKind, quote } from '../model/errors.js';
import type { LivePolicy } from '../services/live-policy.js';
import { readBody } from './body.js';
import type { Contract } from './contract.js';
import { errorReply, HttpError } from './errors.js';
import { challengeFor, type Identify } from './identify.js';
import type { AnyReply, Handlers } from './operation.js';
import { pathValuesOf, queryOf, targetOf } from './url.js';

export interface ApiOptions {
  readonly contract: Contract;
  readonly handlers: Handlers;
  readonly identify: Identify;
  readonly live: Pick<LivePolicy, 'revision' | 'reach'>;
  readonly log: Logger;
}

/** Serves every operation of the contract: route, authenticate, read, validate, handle, answer. */
export function api({ contract, handlers, identify, live, log }: ApiOptions): RequestHandler {
  const unhandled = contract.operations.find(({ operationId }) => !handlers[operationId]);
  if (unhandled) throw new Error(`The operation ${unhandled.operationId} has no handler`);

  async function answer(request: Request, response: Response): Promise<AnyReply> {
    let path = request.path;
    try {
      const target = targetOf(request.url);
      path = target.path;
      const operation = contract.match(request.method, path);
      // Before the caller is identified, since the awaited change may be to that very account.
      const minRevision = minRevisionOf(request);
      if (minRevision !== undefined) await live.reach(minRevision);
      // Before the body, so that a stranger cannot make us read a large one.
      const caller = operation['x-access'] === 'anyone' ? undefined : await identify(request);
      const pathValues = pathValuesOf(operation, path);
      const query = queryOf(operation, target.search);
      const body = await readBody(operation, request, response);
      contract.validate(operation, path, query, body);
      const handle = handlers[operation.operationId] as (request: unknown) => AnyReply | Promise<AnyReply>;
      return await handle({ caller, path: pathValues, query, body, base: target.base, raw: request });
    } catch (error) {
      const reply = errorReply(error, path);
      if (reply.status === 401) response.setHeader('WWW-Authenticate', challengeFor(request));
      if (reply.status === 500) log.error({ err: error, method: request.method, path }, 'A request failed');
      if (isKind(error, 'unavailable') && error.cause)
        log.warn({ err: error.cause, path }, 'A request was refused for now');
      return reply;
    }
  }

  return async (request, response) => {
    const reply = await answer(request, response);
    response.setHeader('Grantline-Revision', live.revision);
    log.debug({ method: request.method, path: request.path, status: reply.status }, 'Answered');
    try {
      await send(response, reply);
    } catch (err) {
      if (codeOf(err) !== 'ERR_STREAM_PREMATURE_CLOSE') log.error({ err, path: request.path }, 'An answer broke off');
      response.destroy();
    }
  };
}

function minRevisionOf({ headers }: Request): number | undefined {
  const given = headers['grantline-min-revision'];
  if (given === undefined) return undefined;
  if (/^\d{1,15}$/.test(String(given))) return Number(given);
  throw new HttpError(
    400,
    `Grantline-Min-Revision must be the Grantline-Revision of an earlier answer, not ${quote(given)}`,
  );
}

async function send(response: Response, { status, headers = {}, body, text }: AnyReply): Promise<void> {
  const content = text ?? JSON.stringify(body);
  response.statusCode = status;
  response.setHeader('Cache-Control', 'no-store');
  if (content !== undefined) response.setHeader('Content-Type', 'application/json');
  for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
  if (content === undefined || typeof content === 'string') response.end(content);
  else await pipeline(Readable.from(content), response);
}
