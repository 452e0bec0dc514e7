import type { Acl, AclFilter } from '../../model/acl.js';

/** Why the broker refused an ACL for good, or undefined where it took it. */
export type Refusal = string | undefined;

/** One cluster's ACLs. A call that rejects may still have had its effect. */
export interface Broker {
  readonly clusterId: string;
  /** Whether the broker's configuration names `allow.everyone.if.no.acl.found`. Kafka hides the value. */
  readonly mayBeOpen: boolean;
  isConnected(): boolean;
  /** Why this cluster cannot enforce the ACL, if so. */
  cannotExpress(acl: Acl): string | undefined;
  describe(filter: Pick<AclFilter, 'name' | 'principal'>): Promise<Acl[]>;
  create(acls: readonly Acl[]): Promise<Refusal[]>;
  /** Removes exactly these. */
  delete(acls: readonly Acl[]): Promise<Refusal[]>;
  close(): void;
}
