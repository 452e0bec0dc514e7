import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Logger } from 'pino';
import { codeOf, isKind, quote } from '../model/errors.js';
import { Turns } from '../model/turns.js';
import type { LivePolicy } from '../services/live-policy.js';
import { mayBeLarge, readBody } from './body.js';
import type { Contract, ContractOperation } from './contract.js';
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
  /** Told of every answer, for the metrics. */
  readonly observe: (operationId: string, status: number, seconds: number) => void;
}

/** What is known of a request so far. */
interface Exchange {
  readonly id: string;
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  path: string;
  operation?: ContractOperation;
  /** The revision that a listing was taken from, which a later change must not be mistaken for. */
  readAt?: number;
}

/** Serves every operation of the contract: route, authenticate, read, validate, handle, answer. */
export function api(options: ApiOptions): (request: IncomingMessage, response: ServerResponse) => Promise<void> {
  const { contract, handlers, identify, live, log, observe } = options;
  const unhandled = contract.operations.find(({ operationId }) => !handlers[operationId]);
  if (unhandled) throw new Error(`The operation ${unhandled.operationId} has no handler`);
  // One large body at a time is in memory; the others wait unread.
  const largeBodies = new Turns();

  async function answer(exchange: Exchange): Promise<AnyReply> {
    const { request, response } = exchange;
    const { path, search, base } = targetOf(request.url ?? '');
    exchange.path = path;
    const operation = contract.match(request.method ?? '', path);
    exchange.operation = operation;
    // Before the caller is identified, since the awaited change may be to that very account.
    const minRevision = minRevisionOf(request);
    if (minRevision !== undefined) await live.reach(minRevision);
    // Before the body, so that a stranger cannot make us read a large one.
    const caller = operation['x-access'] === 'anyone' ? undefined : await identify(request);
    const pathValues = pathValuesOf(operation, path);
    const query = queryOf(operation, search);
    const readAndHandle = async (): Promise<AnyReply> => {
      const body = await readBody(operation, request, response);
      contract.validate(operation, path, query, body);
      if (operation.method === 'get') exchange.readAt = live.revision;
      const handle = handlers[operation.operationId] as (request: unknown) => AnyReply | Promise<AnyReply>;
      return handle({ caller, path: pathValues, query, body, base, raw: request });
    };
    return mayBeLarge(operation, request) ? largeBodies.take(readAndHandle) : readAndHandle();
  }

  function refuse({ id: requestId, request, response, path }: Exchange, error: unknown): AnyReply {
    const reply = errorReply(error, path);
    if (reply.status === 401) response.setHeader('WWW-Authenticate', challengeFor(request));
    if (reply.status === 500) log.error({ requestId, err: error, method: request.method, path }, 'A request failed');
    if (isKind(error, 'unavailable') && error.cause) {
      log.warn({ requestId, err: error.cause, path }, 'A request was refused for now');
    }
    return reply;
  }

  return async (request, response) => {
    const startedAt = performance.now();
    const exchange: Exchange = { id: requestIdOf(request), request, response, path: '' };
    const reply = await answer(exchange).catch((error: unknown) => refuse(exchange, error));
    const { id: requestId, path, operation, readAt } = exchange;
    response.setHeader('X-Request-Id', requestId);
    response.setHeader('Grantline-Revision', readAt ?? live.revision);
    try {
      await send(response, reply);
    } catch (err) {
      if (codeOf(err) !== 'ERR_STREAM_PREMATURE_CLOSE') log.error({ requestId, err, path }, 'An answer broke off');
      response.destroy();
    }
    const ms = performance.now() - startedAt;
    observe(operation?.operationId ?? 'none', reply.status, ms / 1000);
    log.debug({ requestId, method: request.method, path, status: reply.status, ms }, 'Answered');
  };
}

/** A proxy's own ID is kept, so that its log and ours can be read together. */
function requestIdOf({ headers }: IncomingMessage): string {
  const given = headers['x-request-id'];
  return typeof given === 'string' && /^[\w.:-]{1,128}$/.test(given) ? given : randomUUID();
}

function minRevisionOf({ headers }: IncomingMessage): number | undefined {
  const given = headers['grantline-min-revision'];
  if (given === undefined) return undefined;
  if (/^\d{1,15}$/.test(String(given))) return Number(given);
  throw new HttpError(
    400,
    `Grantline-Min-Revision must be the Grantline-Revision of an earlier answer, not ${quote(given)}`,
  );
}

async function send(response: ServerResponse, { status, headers = {}, body, text }: AnyReply): Promise<void> {
  const content = text ?? JSON.stringify(body);
  response.statusCode = status;
  response.setHeader('Cache-Control', 'no-store');
  if (content !== undefined) response.setHeader('Content-Type', 'application/json');
  for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
  if (content === undefined || typeof content === 'string') response.end(content);
  else await pipeline(Readable.from(content), response);
}
