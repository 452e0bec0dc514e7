// Every refusal for lack of a right leaves one audit event.
import { type Actor, refusedChangeFact, type Target } from '../audit/facts.js';
import type { AuditTrail } from '../audit/trail.js';
import { GrantlineError } from '../model/errors.js';
import type { Principal, Subject } from '../model/principal.js';
import { Refusal } from './access.js';

export interface RefusedAttempt {
  readonly caller: Actor;
  /** The use case, as history and the audit trail name it: `CreateAcls`. */
  readonly action: string;
  /** Whose access it would change, for the event of a refusal. */
  readonly about?: Principal;
}

/**
 * Does nothing for any other error, or for a refusal that has its event. So a service records under its own name for
 * the use case, and the edge passes every error here, in case no service did.
 */
export function recordRefusal(
  trail: Pick<AuditTrail, 'record'>,
  { caller, action, about }: RefusedAttempt,
  error: unknown,
): void {
  const refusal = error instanceof GrantlineError && error.kind === 'not-found' ? error.cause : error;
  if (!(refusal instanceof Refusal) || refusal.isRecorded) return;
  refusal.isRecorded = true;
  trail.record(refusedChangeFact(caller, action, refusal.target, refusal.decision, about ?? refusal.about));
}

/** The same "not found" as for a thing that does not exist, which the audit trail still knows for a refusal. */
export function concealed({ message }: Error, caller: Subject, target: Target): GrantlineError {
  return new GrantlineError('not-found', message, { cause: new Refusal(caller, 'the right to see it', target) });
}
