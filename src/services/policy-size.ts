// The policy lives in the heap of every node, so a change that would make it too large for that is refused.
import { FullNames } from '../engine/full-names.js';
import type { Policy } from '../engine/policy.js';
import { type Edit, type Entities, type EntityKind, entityOf } from '../model/change.js';
import { GrantlineError } from '../model/errors.js';
import { HOW_TO_RAISE, LITTLE_BYTES, MIB, OLD_SPACE_BYTES, requireFreeHeap } from '../model/heap.js';
import { mapInSteps } from '../model/pace.js';
import { type AccessRule, isAcl, isDeny, patternOfRule } from '../model/rule.js';
import type { Scope } from '../model/scope.js';

/** The heap without what a node with an empty policy takes. */
const USABLE_BYTES = Math.max(OLD_SPACE_BYTES - 48 * MIB, 16 * MIB);
/** The other half is for requests, and for working on large changes. */
const MAX_POLICY_BYTES = USABLE_BYTES / 2;
/** For small changes that add no grant: a DENY must still get in when the policy is full. */
const MAX_BYTES_WITH_RESERVE = USABLE_BYTES * 0.7;

/** The objects and their places in the indexes, without the texts. */
const RULE_BYTES = 170;
const SCOPE_BYTES = 6000;
const USER_BYTES = 400;
const GROUP_BYTES = 40;
/** Of a role, a cluster or the audit configuration, for each character of its JSON. */
const BYTES_PER_CHARACTER = 6;
/** What committing takes beside the edits: the rows' IDs and then the index, or the list of the rows to remove. */
const [BYTES_TO_ADD, BYTES_TO_REMOVE] = [130, 40];

/** V8 keeps a text in one byte a character where it can. */
const textBytes = (text: string): number => (/[^\0-\xff]/.test(text) ? 2 : 1) * text.length;

function ruleBytes(rule: AccessRule): number {
  const principal = textBytes(rule.principal) * (FullNames.mayKeep(rule.principal) ? 2 : 1);
  const others = textBytes(patternOfRule(rule)?.name ?? '') + textBytes(isAcl(rule) ? rule.host : rule.role);
  return RULE_BYTES + rule.scope.length + principal + others;
}

const documentBytes = (entity: object): number => BYTES_PER_CHARACTER * JSON.stringify(entity).length;

/** Secrets do not count, since the change log lacks them and every node must come to the same sum. */
const BYTES: { readonly [K in EntityKind]: (entity: Entities[K]) => number } = {
  acl: ruleBytes,
  binding: ruleBytes,
  cluster: documentBytes,
  role: documentBytes,
  auditConfig: documentBytes,
  user: ({ name, groups }) =>
    groups.reduce((sum, group) => sum + GROUP_BYTES + textBytes(group), USER_BYTES + name.length),
  signingKey: () => 0,
};

/** An estimate of what the entities take in the heap. */
export function bytesOf<K extends EntityKind>(kind: K, entities: readonly Entities[K][]): number {
  return entities.reduce((sum, entity) => sum + BYTES[kind](entity), 0);
}

function growthBy<K extends EntityKind>({ kind, before, after }: Edit<K>): number {
  return (after ? BYTES[kind](after) : 0) - (before ? BYTES[kind](before) : 0);
}

/** By how much the edits change the sum of `bytesOf`. */
export async function growthOf(edits: readonly Edit[]): Promise<number> {
  let growth = 0;
  await mapInSteps(edits, (edit) => {
    growth += growthBy(edit);
  });
  return growth;
}

/** `entityBytes` is the sum of `bytesOf` over the policy. */
const sizeOf = (policy: Policy, entityBytes: number): number => entityBytes + policy.scopes().length * SCOPE_BYTES;

/** Whether a policy of the largest size can be loaded while this one is still held. */
export const leavesRoomForAnother = (policy: Policy, entityBytes: number): boolean =>
  sizeOf(policy, entityBytes) + MAX_POLICY_BYTES <= MAX_BYTES_WITH_RESERVE;

/** Throws unless the policy may grow by the edits, and there is memory to commit them. Afterwards it is too late. */
export async function requireRoomFor(policy: Policy, entityBytes: number, edits: readonly Edit[]): Promise<void> {
  const newScopes = new Set<Scope>();
  let [growth, working, grants] = [0, 0, false];
  await mapInSteps(edits, (edit) => {
    growth += growthBy(edit);
    working += edit.after ? BYTES_TO_ADD : BYTES_TO_REMOVE;
    if (!edit.after || (edit.kind !== 'acl' && edit.kind !== 'binding')) return;
    const rule = entityOf<'acl' | 'binding'>(edit);
    grants ||= !isDeny(rule);
    if (!policy.hasRulesIn(rule.scope)) newScopes.add(rule.scope);
  });
  growth += newScopes.size * SCOPE_BYTES;
  working += newScopes.size * SCOPE_BYTES;
  const limit = grants || growth >= LITTLE_BYTES ? MAX_POLICY_BYTES : MAX_BYTES_WITH_RESERVE;
  const size = sizeOf(policy, entityBytes) + growth;
  if (growth > 0 && size > limit) {
    throw new GrantlineError(
      'too-large',
      `The policy would take ${Math.ceil(size / MIB)} MiB of memory and may take ${Math.floor(limit / MIB)}, so nothing was changed; remove rules, or on every node ${HOW_TO_RAISE}`,
    );
  }
  if (working >= LITTLE_BYTES) requireFreeHeap(working);
}
