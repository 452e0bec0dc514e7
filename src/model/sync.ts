import { hash } from 'node:crypto';
import type { Acl } from './acl.js';

export const SYNC_MODES = ['observe', 'manage', 'exclusive'] as const;
export type SyncMode = (typeof SYNC_MODES)[number];

/** Where an ACL stands between the policy and a broker. */
export type AclState = 'synced' | 'missing' | 'withheld' | 'surplus' | 'kept' | 'foreign';

/** Removals that wait for an admin. */
export interface Hold {
  /** A digest of the ACLs, so that a confirmation covers no others. */
  readonly id: string;
  readonly removals: number;
  readonly reason: string;
}

export interface Failure {
  readonly time: number;
  readonly message: string;
}

/** How many ACLs the policy may put on a cluster. Grants beyond that wait. */
export interface Budget {
  readonly limit: number;
  readonly used: number;
  /** ALLOWs that wait because the budget is used up. */
  readonly blocked: number;
}

/** ALLOWs on the brokers that Grantline may have pushed after the backup from which its store was restored. */
export interface Stranded {
  readonly backedUpAt: number;
  readonly allows: number;
  /** The first few. */
  readonly examples: readonly Acl[];
}

/** The brokers to fall back on after a restart. They count only while the bootstrap servers are the same. */
export interface KnownBrokers {
  readonly bootstrap: string;
  readonly addresses: readonly { readonly host: string; readonly port: number }[];
}

/** What the node that runs a sync knows about it. This shape is stored as JSON. */
export interface SyncReport {
  readonly state: 'starting' | 'syncing' | 'in-step' | 'differs' | 'held' | 'failing' | 'stopped' | 'unattended';
  /** The last revision that the brokers were brought to, or compared with. */
  readonly revision?: number;
  /** Since when a change has been waiting. */
  readonly behindSince?: number;
  readonly comparedAt?: number;
  /** How many ACLs the last full comparison found changed by others since the one before. */
  readonly drift?: number;
  readonly counts?: Readonly<Record<AclState, number>>;
  /** The ACLs written since the sync was last idle, and those together with the ones still to write. */
  readonly progress?: { readonly done: number; readonly total: number };
  /** Foreign ALLOWs that let in somebody whom Grantline denies. */
  readonly foreignAllows?: number;
  /** The brokers' `allow.everyone.if.no.acl.found`. A broker that names the setting and hides its value counts as `true`. */
  readonly allowEveryone?: 'true' | 'false' | 'unknown';
  /** The IDs of brokers that lack writes which the controller has taken. */
  readonly laggingBrokers?: readonly number[];
  /** The IDs of brokers that were down or cut off from the controller at the last write, and still are. */
  readonly fencedBrokers?: readonly number[];
  /** Revoked ALLOWs whose create got no answer, and is still expected to land. */
  readonly lateAllows?: number;
  readonly budget?: Budget;
  readonly stranded?: Stranded;
  readonly knownBrokers?: KnownBrokers;
  readonly hold?: Hold;
  readonly lastError?: Failure;
  readonly warnings: readonly string[];
}

export function lagSecondsOf({ behindSince }: SyncReport): number {
  return behindSince === undefined ? 0 : Math.max(0, Date.now() - behindSince) / 1000;
}

/** Tells one set of ACLs, given by their keys, from any other. */
export function digestOf(keys: Iterable<string>): string {
  return hash('sha256', [...keys].sort().join('\0\0'), 'hex').slice(0, 16);
}
