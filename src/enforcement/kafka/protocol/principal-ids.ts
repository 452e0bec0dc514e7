// Confluent Cloud takes `User:sa-…` and lists it as `User:12345`. Only a filter for `UserV2:…` shows it by its own name.
import { type Acl, type AclFilter, aclKey } from '../../../model/acl.js';
import { forEachInSteps } from '../../../model/pace.js';
import type { Answer, Deletion, Listing } from '../broker.js';
import { type AclRequests, ListingRefused } from './acl-requests.js';

const BY_NAME = 'UserV2:';
/** To Apache Kafka this is a principal like any other, which has no ACLs. */
const EVERYONE_BY_NAME = `${BY_NAME}*`;
const NUMERIC = /^User:\d+$/;
const CLOUD_CLUSTER_ID = /^lkc-[a-z0-9]+$/;

/** Notices a service that lists principals by numeric IDs, and there finds ACLs under the names that they were given. */
export class PrincipalIds {
  private isUsed: boolean | undefined;

  constructor(private readonly requests: AclRequests) {}

  get areUsed(): boolean {
    return this.isUsed === true;
  }

  /** A service without any ACL cannot be told by its answers, so `describe` looks again. */
  async detect(clusterId: string): Promise<void> {
    if (CLOUD_CLUSTER_ID.test(clusterId) || (await this.probe())) this.isUsed = true;
  }

  /** Where IDs are used, it lists an ACL under both spellings, since a rule may have either. */
  async describe(filter: AclFilter): Promise<Listing> {
    const listing = await this.requests.describe(filter);
    if (this.isUsed === undefined && listing.acls.some(({ principal }) => NUMERIC.test(principal))) {
      this.isUsed = await this.probe();
    }
    if (!this.isUsed) return listing;
    const principal = filter.principal?.replace(/^User:/, BY_NAME) ?? EVERYONE_BY_NAME;
    const byName = await this.requests.describe({ ...filter, principal });
    const acls = new Map<string, Acl>();
    await forEachInSteps([...listing.acls, ...byName.acls], (listed) => {
      const acl = { ...listed, principal: listed.principal.replace(/^UserV2:/, 'User:') };
      if (filter.principal === undefined || filter.principal === acl.principal) acls.set(aclKey(acl), acl);
    });
    return { acls: [...acls.values()], unreadable: Math.max(listing.unreadable, byName.unreadable) };
  }

  /** What a filter for one principal took must not look like somebody else's, or it would be put back. */
  async delete(filters: readonly AclFilter[]): Promise<Answer<Deletion>> {
    const answer = await this.requests.delete(filters);
    if (!this.isUsed) return answer;
    const results = answer.results.map(({ refusal, removed }, index) => ({
      refusal,
      removed: removed.map((acl) => ({ ...acl, principal: filters[index]?.principal ?? acl.principal })),
    }));
    return { ...answer, results };
  }

  private async probe(): Promise<boolean> {
    try {
      const { acls } = await this.requests.describe({ principal: EVERYONE_BY_NAME });
      return acls.some(({ principal }) => principal !== EVERYONE_BY_NAME);
    } catch (error) {
      // Some services refuse a principal type that they do not know.
      if (error instanceof ListingRefused) return false;
      throw error;
    }
  }
}
