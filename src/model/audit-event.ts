import type { AuditCategory, Outcome } from './audit-config.js';
import type { Principal } from './principal.js';

/** Each kind has a buffer and a size cap of its own, so that a flood of one cannot push out another. */
export const AUDIT_KINDS = ['change', 'refused-change', 'sign-in', 'refused-sign-in', 'decision'] as const;
export type AuditKind = (typeof AUDIT_KINDS)[number];

/** An audit event that has been given its destination, with the fields by which it can be found. */
export interface AuditRecord {
  readonly time: number;
  readonly topic: string;
  readonly category: AuditCategory;
  readonly outcome: Outcome;
  readonly kind: AuditKind;
  readonly caller: Principal;
  /** Whom the decision or change was about. */
  readonly principal: Principal;
  /** A CRN. */
  readonly resource: string;
  /** The CloudEvent, as JSON. */
  readonly event: string;
}

export interface StoredAuditRecord {
  /** Ascending, in the order of commits. */
  readonly id: number;
  readonly topic: string;
  readonly event: string;
}

export interface AuditQuery {
  /** The caller, or whom the event is about. */
  readonly principal?: Principal;
  /** A CRN, for that resource and all below it. A final `*` makes it a plain prefix. */
  readonly resource?: string;
  readonly outcome?: Outcome;
  readonly category?: AuditCategory;
  readonly topic?: string;
  readonly since?: number;
  readonly until?: number;
  readonly beforeId?: number;
  readonly limit: number;
}
