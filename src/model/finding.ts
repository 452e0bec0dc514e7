import type { AccessRule } from './rule.js';

/** An error never does what it seems to, a warning deserves a look, and a note is often as meant. */
export const SEVERITIES = ['error', 'warning', 'note'] as const;
export type Severity = (typeof SEVERITIES)[number];

export const FINDING_CODES = [
  'glob',
  'impossible-name',
  'principal-type',
  'distinguished-name',
  'cluster-name',
  'host',
  'operation',
  'shadowed',
  'redundant',
  'unknown-principal',
  'unknown-cluster',
  'lockout',
  'broad',
  'escalation',
  'expansion',
] as const;
export type FindingCode = (typeof FINDING_CODES)[number];

/**
 * Something doubtful about a rule. The message speaks of that rule alone, so whoever may see the rule may read it.
 * Only `expansion` sums up several, and it is made from those that its reader may know of.
 */
export interface Finding {
  readonly code: FindingCode;
  readonly severity: Severity;
  readonly message: string;
  readonly rule: AccessRule;
  /** The rules that cancel or repeat it, or that expand most beside it. */
  readonly related: readonly AccessRule[];
}

export type Remark = Pick<Finding, 'code' | 'severity' | 'message'> & Partial<Pick<Finding, 'related'>>;
