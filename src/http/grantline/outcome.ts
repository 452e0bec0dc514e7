import type { Caller } from '../../model/caller.js';
import type { Change } from '../../model/change.js';
import type { ScopeRef } from '../../model/scope.js';
import { ok, type Reply } from '../operation.js';
import type { Warn } from '../warnings.js';
import { wireOutcome } from './rule-wire.js';

/** Answers a change of rules with its counts, and with its warnings in the header that the compatible APIs use. */
export async function outcomeReply(
  warn: Warn,
  caller: Caller,
  change: Promise<Change | undefined>,
  removedFrom?: readonly ScopeRef[],
): Promise<Reply<'changeRules'>> {
  const headers = await warn(caller, change, removedFrom);
  return { ...ok(wireOutcome(await change)), headers };
}
