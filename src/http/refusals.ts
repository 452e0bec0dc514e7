import type { AuditTrail } from '../audit/trail.js';
import type { Caller } from '../model/caller.js';
import { recordRefusal } from '../services/refusals.js';
import type { AnyReply, Handlers } from './operation.js';

type Handler = (request: { readonly caller: Caller | undefined }) => AnyReply | Promise<AnyReply>;

/** Records what any handler refuses for lack of a right, so that a new operation cannot forget to. */
export function recordingRefusals(handlers: Handlers, trail: Pick<AuditTrail, 'record'>): Handlers {
  const wrapped = Object.entries(handlers as Record<string, Handler>).map(([operationId, handler]) => {
    const action = operationId.charAt(0).toUpperCase() + operationId.slice(1);
    function refuse(caller: Caller | undefined, error: unknown): never {
      if (caller) recordRefusal(trail, { caller, action }, error);
      throw error;
    }
    // Not async, so that a handler which answers at once, as `authorize` does, still costs no promise.
    const recording: Handler = (request) => {
      try {
        const reply = handler(request);
        return reply instanceof Promise ? reply.catch((error) => refuse(request.caller, error)) : reply;
      } catch (error) {
        return refuse(request.caller, error);
      }
    };
    return [operationId, recording];
  });
  return Object.fromEntries(wrapped);
}
