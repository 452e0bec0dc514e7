// How large a body may be, by operation and by sender. An operation that is named nowhere here gets the usual limits.
import { Budget } from '../model/budget.js';
import type { Caller } from '../model/caller.js';
import { HEAP_BYTES, MIB } from '../model/heap.js';
import {
  ACL_WRITERS,
  ADMINS_AND_WRITERS,
  AUDIT_ADMINS,
  type LargeRequestService,
  RULE_READERS,
  RULE_WRITERS,
  type Senders,
} from '../services/large-requests.js';
import type { ContractOperation } from './contract.js';
import { HttpError } from './errors.js';
import type { OperationId } from './operation.js';

const KIB = 1024;

/** Bytes count both as sent and unpacked. */
export interface Size {
  readonly bytes: number;
  readonly values: number;
}

export interface Limit extends Size {
  refusal(exceeded: keyof Size): Error;
}

/** Kinds of request have memory of their own, so that an import holds up no decision, and no question an import. */
export interface Memory {
  /** For the bytes of bodies, outside the heap. */
  readonly bytes: Budget;
  /** For what they are parsed into, until they are answered. */
  readonly heap: Budget;
}

export interface Allowance extends Limit {
  readonly memory: Memory;
}

/** Up to this a signed-in caller's body is read and parsed at once, with no look at its rights. */
export const SMALL_BYTES = 64 * KIB;
/** More than a small body can hold. */
const QUESTION: Size = { bytes: 512 * KIB, values: SMALL_BYTES / 2 };
export const USUAL: Size = sizeWithin(4 * MIB);
const BULK: Size = sizeWithin(64 * MIB);

/** No useful body has more than a value for every 7 bytes, and none takes 256 bytes of the heap for a value. */
function sizeWithin(bytes: number): Size {
  return {
    bytes: Math.min(bytes, Math.floor(HEAP_BYTES / 8 / MIB) * MIB),
    values: Math.floor(Math.min(bytes / 7, HEAP_BYTES / 256) / 100_000) * 100_000,
  };
}

const WITHOUT_CREDENTIALS = strangersLimit(16 * KIB);
/** Its body is a token, which with many groups may be as long as the headers of another request. */
const WITH_TOKEN = strangersLimit(128 * KIB);

function strangersLimit(bytes: number): Limit {
  const size = { bytes, values: 100 };
  const advice = ' for an operation that needs no credentials';
  return { ...size, refusal: (exceeded) => new HttpError(413, `The body ${excessOf(size, exceeded)}${advice}`) };
}

export const limitWithoutCredentials = ({ operationId }: ContractOperation): Limit =>
  operationId === 'extendSignIn' ? WITH_TOKEN : WITHOUT_CREDENTIALS;

function excessOf({ bytes, values }: Size, exceeded: keyof Size): string {
  if (exceeded === 'values') return `has more values than the limit of ${values}`;
  return `is larger than the limit of ${bytes < MIB ? `${bytes / KIB} KiB` : `${bytes / MIB} MiB`}`;
}

interface LargeUse {
  /** Who may send more than a question. */
  readonly senders: Senders;
  /** For a change, its name in the audit trail. */
  readonly action?: string;
}

const OTHER_USE: LargeUse = { senders: ADMINS_AND_WRITERS };
const LARGE_USES: { readonly [Id in OperationId]?: LargeUse } = {
  createAcls: { senders: ACL_WRITERS, action: 'CreateAcls' },
  changeRules: { senders: RULE_WRITERS, action: 'ChangeRules' },
  previewRules: { senders: RULE_WRITERS, action: 'PreviewRules' },
  applyPolicy: { senders: RULE_WRITERS, action: 'ApplyPolicy' },
  addPatterns: { senders: RULE_WRITERS, action: 'AddRoleBindings' },
  replacePatterns: { senders: RULE_WRITERS, action: 'ReplaceRoleBindings' },
  removePatterns: { senders: RULE_WRITERS, action: 'RemoveRoleBindings' },
  registerClusters: { senders: RULE_WRITERS, action: 'RegisterClusters' },
  putUser: { senders: RULE_WRITERS, action: 'PutUser' },
  putAuditConfig: { senders: AUDIT_ADMINS, action: 'PutAuditConfig' },
  planPolicy: { senders: RULE_READERS },
};

const memoryOf = (share: number): Memory => ({
  bytes: new Budget(HEAP_BYTES * share),
  heap: new Budget((HEAP_BYTES * share) / 2),
});

export class BodyLimits {
  private readonly changes = memoryOf(1 / 2);
  private readonly plans = memoryOf(1 / 4);
  private readonly batches = memoryOf(1 / 8);
  private readonly questions = memoryOf(1 / 16);

  constructor(private readonly largeRequests: LargeRequestService) {}

  /** For a body that is not small. */
  async allowanceOf(operation: ContractOperation, caller: Caller): Promise<Allowance> {
    const { senders, action } = LARGE_USES[operation.operationId] ?? OTHER_USE;
    const size = operation['x-bulk'] ? BULK : USUAL;
    if (await this.largeRequests.isAmong(senders, caller)) {
      const forReads = operation['x-bulk'] ? this.plans : this.batches;
      const refusal: Limit['refusal'] = (exceeded) =>
        new HttpError(413, `The body ${excessOf(size, exceeded)}; send it in several requests`);
      return { ...size, memory: action ? this.changes : forReads, refusal };
    }
    const refusal: Limit['refusal'] = (exceeded) => {
      const excess = excessOf(QUESTION, exceeded);
      if (!action) return new HttpError(413, `The body ${excess}; sending more needs ${senders.needs}`);
      return this.largeRequests.refuseChange(caller, action, `${senders.needs}. The body ${excess} for other callers`);
    };
    return { ...QUESTION, memory: this.questions, refusal };
  }
}
