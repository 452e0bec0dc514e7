import { hash } from 'node:crypto';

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
