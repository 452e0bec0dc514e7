import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Logger } from 'pino';
import { networkOf } from '../identity/throttle.js';
import { Budget } from '../model/budget.js';
import type { Caller } from '../model/caller.js';
import { codeOf, isKind, quote } from '../model/errors.js';
import type { LivePolicy } from '../services/live-policy.js';
import { readBody, takeArrivedBody } from './body.js';
import type { BodyLimits } from './body-limits.js';
import type { Contract, ContractOperation } from './contract.js';
import { errorReply, HttpError } from './errors.js';
import { challengeFor, type Identify } from './identify.js';
import { jsonOf } from './json-stream.js';
import { headBytesOf, type OpenRequest, OpenRequests } from './open-requests.js';
import type { AnyReply, Handlers } from './operation.js';
import { parseSmallJson } from './parse-body.js';
import type { Proxies } from './proxies.js';
import { isRead, MAX_READS_AT_ONCE } from './reads.js';
import { requestIdOf } from './request-id.js';
import { endAfterBody, endAfterLinger, hasLongUnreadBody, wouldCutOffBody } from './unread-body.js';
import { pathValuesOf, queryOf, targetOf } from './url.js';

export interface ApiOptions {
  readonly contract: Contract;
  readonly handlers: Handlers;
  readonly identify: Identify;
  readonly proxies: Proxies;
  readonly bodyLimits: BodyLimits;
  readonly live: Pick<LivePolicy, 'revision' | 'reach'>;
  readonly log: Logger;
  /** Told of every answer, for the metrics. */
  readonly observe: (operationId: string, status: number, seconds: number) => void;
}

const LONG_HEAD_BYTES = 16 * 1024;

/** What is known of a request so far. */
interface Exchange {
  readonly id: string;
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  path: string;
  operation: ContractOperation | undefined;
  /** The revision that a listing was taken from, which a later change must not be mistaken for. */
  readAt: number | undefined;
  /** Absent as long as the request has not had to wait. */
  open: OpenRequest | undefined;
}

/** Serves every operation of the contract: route, authenticate, read, validate, handle, answer. */
export function api(options: ApiOptions): (request: IncomingMessage, response: ServerResponse) => Promise<void> {
  const { contract, handlers, identify, proxies, bodyLimits, live, log, observe } = options;
  const unhandled = contract.operations.find(({ operationId }) => !handlers[operationId]);
  if (unhandled) throw new Error(`The operation ${unhandled.operationId} has no handler`);
  // Apart, so that strangers at many addresses cannot use up the room of those who have signed in.
  const [callers, strangers] = [new OpenRequests(), new OpenRequests()];
  const reads = new Budget(Infinity, MAX_READS_AT_ONCE);

  /** Only long headers count, or strangers could shut out those who share their address. */
  function countWhileUnknown(exchange: Exchange): void {
    if (headBytesOf(exchange.request) > LONG_HEAD_BYTES) exchange.open ??= admitStranger(exchange);
  }

  function admitStranger({ request, response }: Exchange): OpenRequest {
    return strangers.admit(networkOf(proxies.addressOf(request)), request, response);
  }

  function bodyOf(exchange: Exchange, operation: ContractOperation, caller: Caller | undefined): unknown {
    const { request } = exchange;
    // A short `authorize` is answered at once, and so holds nothing that would have to be counted.
    const arrived = operation.operationId === 'authorize' ? takeArrivedBody(request) : undefined;
    if (arrived) return parseSmallJson(arrived, request);
    // Nor must a probe fail for what others at its address do.
    if (!caller && !operation.requestBody) return undefined;
    return admitAndRead(exchange, operation, caller);
  }

  async function admitAndRead(
    exchange: Exchange,
    operation: ContractOperation,
    caller: Caller | undefined,
  ): Promise<unknown> {
    const { request, response } = exchange;
    const admitted = caller ? callers.admitOrWait(caller.principal, request, response) : admitStranger(exchange);
    // With an `await`, a whole cohort would be admitted before the body of any had been counted.
    const open = admitted instanceof Promise ? await admitted : admitted;
    exchange.open?.handled();
    exchange.open = open;
    return readBody({ operation, caller, request, response, open }, bodyLimits);
  }

  async function answer(exchange: Exchange): Promise<AnyReply> {
    const { request } = exchange;
    const { path, search, base } = targetOf(request.url ?? '');
    exchange.path = path;
    const operation = contract.match(request.method ?? '', path);
    exchange.operation = operation;
    // Before the caller is identified, since the awaited change may be to that very account.
    const minRevision = minRevisionOf(request);
    if (minRevision !== undefined || !isBearer(request)) countWhileUnknown(exchange);
    if (minRevision !== undefined) await live.reach(minRevision);
    // Before the body, so that a stranger cannot make us read a large one.
    const identified = operation['x-access'] === 'anyone' ? undefined : identify(request);
    // An `await` costs as much as a small check, so it is left out where there is nothing to wait for.
    const caller = identified instanceof Promise ? await identified : identified;
    const pathValues = pathValuesOf(operation, path);
    const query = queryOf(operation, search);
    const read = bodyOf(exchange, operation, caller);
    const body = read instanceof Promise ? await read : read;
    if (read instanceof Promise) await contract.validateInSteps(operation, pathValues, query, body);
    else contract.validate(operation, pathValues, query, body);
    if (caller && isRead(operation)) await exchange.open?.reserve(reads, caller.principal, 1);
    if (operation.method === 'get') exchange.readAt = live.revision;
    const handler = handlers[operation.operationId] as (request: unknown) => AnyReply | Promise<AnyReply>;
    return handler({ caller, path: pathValues, query, body, base, raw: request });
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
    const exchange: Exchange = {
      id: requestIdOf(request),
      request,
      response,
      path: '',
      operation: undefined,
      readAt: undefined,
      open: undefined,
    };
    let reply: AnyReply;
    try {
      reply = await answer(exchange);
    } catch (error) {
      reply = refuse(exchange, error);
    }
    const { id: requestId, path, operation, readAt, open } = exchange;
    open?.handled();
    try {
      const streaming = send(exchange, reply, readAt ?? live.revision);
      if (streaming) await streaming;
    } catch (err) {
      if (codeOf(err) !== 'ERR_STREAM_PREMATURE_CLOSE') log.error({ requestId, err, path }, 'An answer broke off');
      response.destroy();
    }
    const ms = performance.now() - startedAt;
    observe(operation?.operationId ?? 'none', reply.status, ms / 1000);
    log.debug({ requestId, method: request.method, path, status: reply.status, ms }, 'Answered');
  };
}

/** A password may have to wait for its hash. */
const isBearer = ({ headers }: IncomingMessage): boolean => headers.authorization?.startsWith('Bearer ') === true;

function minRevisionOf({ headers }: IncomingMessage): number | undefined {
  const given = headers['grantline-min-revision'];
  if (given === undefined) return undefined;
  if (/^\d{1,15}$/.test(String(given))) return Number(given);
  throw new HttpError(
    400,
    `Grantline-Min-Revision must be the Grantline-Revision of an earlier answer, not ${quote(given)}`,
  );
}

/** Returns a promise only for an answer that comes piece by piece. */
function send({ id, request, response, open }: Exchange, reply: AnyReply, revision: number): Promise<void> | undefined {
  const { status, body, text } = reply;
  const content: AnyReply['text'] = text ?? jsonOf(body);
  // Written in one call, which costs much less than setting them one by one.
  const headers: OutgoingHttpHeaders = {
    'X-Content-Type-Options': 'nosniff',
    'X-Request-Id': id,
    'Grantline-Revision': String(revision),
    'Cache-Control': 'no-store',
  };
  if (content !== undefined) headers['Content-Type'] = 'application/json';
  if (reply.headers) Object.assign(headers, reply.headers);
  open?.addAnswer(content);
  const isLast = hasLongUnreadBody(request);
  if (isLast) headers.Connection = 'close';
  if (typeof content === 'object') return pipeline(Readable.from(content), response.writeHead(status, headers));
  if (status !== 204) headers['Content-Length'] = String(Buffer.byteLength(content ?? ''));
  response.writeHead(status, headers);
  if (isLast) endAfterLinger(response, content);
  else if (wouldCutOffBody(request, response)) endAfterBody(request, response, content);
  else response.end(content);
  return undefined;
}
