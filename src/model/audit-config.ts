import type { Principal } from './principal.js';

export const AUDIT_CATEGORIES = [
  'authentication',
  'authorize',
  'consume',
  'describe',
  'heartbeat',
  'interbroker',
  'management',
  'other',
  'produce',
] as const;
export type AuditCategory = (typeof AUDIT_CATEGORIES)[number];

export type Outcome = 'allowed' | 'denied';

/** A topic for each outcome. The empty string discards the event. */
export type Topics = Readonly<Record<Outcome, string>>;

/** A null or absent topic falls to the default, not to the next route. */
export type AuditRoute = Readonly<
  Partial<Record<AuditCategory, Readonly<Partial<Record<Outcome, string | null>>> | null>>
>;

export interface AuditConfig {
  /** Retention in milliseconds, by destination topic. */
  readonly retentions: Readonly<Record<string, number>>;
  readonly bootstrapServers?: readonly string[];
  readonly defaultTopics: Topics;
  readonly excludedPrincipals: readonly Principal[];
  /** By CRN pattern. */
  readonly routes: Readonly<Record<string, AuditRoute>>;
  /** Opaque, and new with each update. */
  readonly version: string;
  /** Absent until a configuration has been stored. */
  readonly updatedAt?: number;
}
