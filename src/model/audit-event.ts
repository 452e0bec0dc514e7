import type { AuditCategory, Outcome } from './audit-config.js';
import { crnOf, formatCrn, formatElement, resourceElementOf } from './crn.js';
import type { Principal } from './principal.js';
import type { Scope } from './scope.js';

/** Each kind has a buffer and a size cap of its own, so that a flood of one cannot push out another. */
export const AUDIT_KINDS = ['change', 'refused-change', 'sign-in', 'refused-sign-in', 'decision'] as const;
export type AuditKind = (typeof AUDIT_KINDS)[number];

/** The part of a full buffer or trail that a caller may hold before its own events are the first to go. */
export const CALLER_SHARE = 0.1;

type Pattern = readonly [resourceType: string, name: string, patternType: string];

export type AuditTarget = readonly [operation: string, ...Pattern];

/** The rule that decided. */
export type AuditRule =
  | readonly ['super-user' | 'no-acl-found']
  | readonly ['acl', permission: string, host: string, principal: Principal, operation: string, ...Pattern]
  | readonly ['role', role: string, scope: Scope, principal: Principal, ...(Pattern | [])];

/** An audit event that has its destination, in the compact form that is stored. Its CloudEvent is made from it. */
export interface AuditRecord {
  readonly topic: string;
  readonly kind: AuditKind;
  /** Unique. The CloudEvent's ID is made from it. */
  readonly key: string;
  readonly time: number;
  readonly category: AuditCategory;
  readonly outcome: Outcome;
  readonly methodName: string;
  readonly caller: Principal;
  readonly impersonator: Principal | null;
  readonly address: string | null;
  /** Whom the decision or change was about. */
  readonly principal: Principal;
  readonly authority: string;
  readonly scope: Scope;
  readonly target: AuditTarget | null;
  readonly rule: AuditRule | null;
  readonly signIn: readonly [mechanism: string, identifier: string, message: string] | null;
  /** Whether a text was too long, and was cut. */
  readonly isTruncated: boolean;
  /** A JSON object, or empty. */
  readonly request: string;
}

export interface StoredAuditRecord {
  /** Ascending, in the order of commits. */
  readonly id: number;
  readonly topic: string;
  /** A text is a CloudEvent in JSON, as earlier releases stored it. */
  readonly event: AuditRecord | string;
}

/** A CloudEvent in JSON, with its place in the trail. */
export interface AuditEvent extends StoredAuditRecord {
  readonly event: string;
}

export interface AuditQuery {
  /** The caller, its impersonator, or whom the event is about. */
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

/** About as many as its stored form has before compression. */
export function charactersOf(record: AuditRecord): number {
  const { caller, impersonator, address, principal, scope, target, rule, signIn, request } = record;
  let count = 120 + caller.length + principal.length + scope.length + request.length;
  count += (impersonator?.length ?? 0) + (address?.length ?? 0);
  for (const texts of [target, rule, signIn]) if (texts) for (const text of texts) count += text.length;
  return count;
}

/** Whose share an event counts against. A refused sign-in has no caller but its address. */
export function originatorOf({ kind, caller, impersonator, address }: AuditRecord): string {
  return kind === 'refused-sign-in' ? (address ?? '') : (impersonator ?? caller);
}

/** Whether it took a right to cause this event, as a change and a question about somebody else do. */
export function isPrivileged({ kind, caller, principal }: AuditRecord): boolean {
  return kind === 'change' || (kind === 'decision' && caller !== principal);
}

/** Events that follow each other mostly share their scope. */
let latest: { readonly authority: string; readonly scope: Scope; readonly source: string } | undefined;

/** The CRN of the event's cluster. */
export function sourceOf({ authority, scope }: AuditRecord): string {
  if (latest?.scope !== scope || latest.authority !== authority)
    latest = { authority, scope, source: formatCrn(crnOf(authority, scope)) };
  return latest.source;
}

/** What the event's resource adds to the CRN of its cluster, with the slash before it, or nothing. */
export function resourcePathOf({ scope, target }: AuditRecord): string {
  const element = target && resourceElementOf(scope, { resourceType: target[1], name: target[2] });
  return element ? `/${formatElement(element)}` : '';
}

export const resourceOf = (record: AuditRecord): string => sourceOf(record) + resourcePathOf(record);
