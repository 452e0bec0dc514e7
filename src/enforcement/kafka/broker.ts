import type { Acl, AclFilter } from '../../model/acl.js';

/** Why the broker refused an ACL or a filter for good, or undefined where it took it. */
export type Refusal = string | undefined;

/** A write that certainly had no effect and never will: it was not sent, or the cluster turned all of it down. */
export class WriteRejected extends Error {}

export interface Listing {
  readonly acls: Acl[];
  /** How many further ACLs matched that hold a code of a newer Kafka. */
  readonly unreadable: number;
}

export interface Answer<Result> {
  /** One for each ACL or filter, in their order. */
  readonly results: readonly Result[];
  /** From sending to the answer, without any wait for a quota. */
  readonly elapsedMs: number;
}

export interface Deletion {
  readonly refusal: Refusal;
  /** What the filter took. */
  readonly removed: readonly Acl[];
}

/** Positions in a KRaft cluster's metadata log. Each is the offset after the last record, so they compare directly. */
export interface Replication {
  /** What the controller had committed when it was asked. */
  readonly committed: number;
  /** What the connected broker had applied a moment later. */
  readonly applied: number;
  /** What each live broker has fetched, by its ID. */
  readonly fetched: ReadonlyMap<number, number>;
  /** The IDs of the brokers that are down or cut off from the controller. Kafka tells from 4.0 on. */
  readonly fenced?: readonly number[];
}

/**
 * One cluster's ACLs, through one of its brokers. Calls may overlap. A write that rejects with anything but
 * `WriteRejected` may have had its effect, or may yet have it. Each call first waits out the cluster's `throttle_time_ms`.
 */
export interface Broker {
  readonly clusterId: string;
  /** Whether the broker's configuration names `allow.everyone.if.no.acl.found`, whose value Kafka hides. */
  readonly allowEveryone: 'true' | 'false' | 'unknown';
  /** Why ACLs that we did not create must not be removed from this service, if so. */
  readonly unfitForExclusive?: string;
  /** What this service lacks, in sentences for the status. */
  readonly warnings: readonly string[];
  isConnected(): boolean;
  /** Why this cluster cannot enforce the ACL, if so. */
  cannotExpress(acl: Acl): string | undefined;
  /** From the broker's own copy, which can lag behind the controller. */
  describe(filter: AclFilter): Promise<Listing>;
  create(acls: readonly Acl[]): Promise<Answer<Refusal>>;
  /** An ACL is the filter that matches exactly itself. The controller scans all its ACLs for each filter. */
  delete(filters: readonly AclFilter[]): Promise<Answer<Deletion>>;
  /** Undefined where the cluster cannot tell, as on ZooKeeper or a hosted service. */
  replication(): Promise<Replication | undefined>;
  /** With `isFaulty`, the next connection tries the other brokers first. */
  close(isFaulty?: boolean): void;
}
