// Reads a body only as far as its sender's rights go, and within the memory that such requests may take together.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { countValues } from '../formats/strict-json.js';
import type { Caller } from '../model/caller.js';
import { type BodyLimits, limitWithoutCredentials, SMALL_BYTES } from './body-limits.js';
import { Bursts, SHORT_BYTES } from './bursts.js';
import type { ContractOperation } from './contract.js';
import type { OpenRequest } from './open-requests.js';
import { FORM, parseLargeJson, parseSmallJson, parseWithin } from './parse-body.js';
import { Upload } from './upload.js';

/** A body as it is parsed, and what a handler makes of it. */
const heapFor = (bytes: number, values: number): number => 4 * bytes + 128 * values;

/** One for the process, as the event loop is. */
const bursts = new Bursts();

export interface Sending {
  readonly operation: ContractOperation;
  readonly caller: Caller | undefined;
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly open: OpenRequest;
}

/** The bytes of a short body that is all there, neither compressed nor in chunks. */
export function takeArrivedBody(request: IncomingMessage): Buffer | undefined {
  const { headers, readableLength } = request;
  if (readableLength === 0 || readableLength > SHORT_BYTES || request.destroyed) return undefined;
  if (readableLength !== Number(headers['content-length']) || headers['content-encoding']) return undefined;
  return request.read();
}

/** The parsed body, or undefined when there is none or the operation takes none. */
export async function readBody(sending: Sending, limits: BodyLimits): Promise<unknown> {
  const { operation, caller, request, response, open } = sending;
  const { requestBody } = operation;
  if (!requestBody || !('content' in requestBody)) return undefined;
  const upload = new Upload(request, response);
  if (!caller) {
    const limit = limitWithoutCredentials(operation);
    open.add(upload.sizeWithin(limit.bytes));
    const bytes = await upload.within(limit.bytes);
    if (!bytes) throw limit.refusal('bytes');
    await bursts.admit('', bytes.length);
    return parseWithin(bytes, request, FORM in requestBody.content, limit);
  }
  open.add(upload.sizeWithin(SMALL_BYTES));
  const bytes = await upload.within(SMALL_BYTES);
  if (!bytes) return readLargeBody(sending, caller, upload, limits);
  await bursts.admit(caller.principal, bytes.length);
  const body = parseSmallJson(bytes, request);
  open.add(heapFor(bytes.length, countValues(body)));
  return body;
}

async function readLargeBody(sending: Sending, caller: Caller, upload: Upload, limits: BodyLimits): Promise<unknown> {
  const allowance = await limits.allowanceOf(sending.operation, caller);
  const { bytes: maxBytes, memory } = allowance;
  if ((upload.declaredLength ?? 0) > maxBytes) throw allowance.refusal('bytes');
  // A sender that only announces a large body takes no memory from anybody, not even from its own other requests.
  await upload.endsWithin(SMALL_BYTES);
  const release = await sending.open.reserve(memory.bytes, caller.principal, upload.sizeWithin(maxBytes));
  const bytes = await upload.within(maxBytes);
  if (!bytes) throw allowance.refusal('bytes');
  const body = await parseLargeJson(bytes, sending.request, allowance, (values) =>
    sending.open.reserve(memory.heap, caller.principal, heapFor(bytes.length, values)),
  );
  release();
  return body;
}
