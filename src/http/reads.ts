// A read that runs in steps holds what it has found so far, and shares the processor with every other such read. So
// hundreds from one caller, however short their bodies, would fill the heap and hold up other people's batches.
import type { ContractOperation } from './contract.js';
import type { OperationId } from './operation.js';

/** For each caller. Its other reads wait. */
export const MAX_READS_AT_ONCE = 8;

/** What a user with no role may call, which changes nothing. */
const OPEN_TO_ALL: readonly string[] = ['authenticated', 'admins-or-self'];
const OTHER_READS_BY_POST: readonly OperationId[] = [
  'exportPolicy',
  'listManagedBindings',
  'listPrincipals',
  'listWhoCan',
  'planPolicy',
  'previewRules',
  'searchAcls',
];

/** A decision or a change never waits for its caller's reads. */
export function isRead({ operationId, method, 'x-access': access }: ContractOperation): boolean {
  if (operationId === 'authorize') return false;
  return method === 'get' || OPEN_TO_ALL.includes(access) || OTHER_READS_BY_POST.includes(operationId);
}
