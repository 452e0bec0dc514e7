import { CREATE_ACLS, DELETE_ACLS, DESCRIBE_ACLS } from '../../../kafka/listener/messages.js';
import type { Reader } from '../../../kafka/listener/reader.js';
import { wireAclOf } from '../../../kafka/listener/wire-acls.js';
import type { Acl, AclFilter } from '../../../model/acl.js';
import { isCidr } from '../../../model/host.js';
import type { Answer, Deletion, Listing, Refusal } from '../broker.js';
import { readFilterResults, readListing, readOutcome, wireFilterOf } from './acl-wire.js';
import type { Channel } from './channel.js';
import type { Outcomes } from './outcomes.js';
import type { Versions } from './versions.js';

const VERSION_WITH_USERS = 3;
const LEVEL_WITH_TWO_PHASE_COMMIT = 27;
const LEVEL_WITH_CIDR = 32;

/** The broker answered DescribeAcls with an error. */
export class ListingRefused extends Error {}

const afterThrottle = (reader: Reader): { throttleMs: number; reader: Reader } => ({
  throttleMs: reader.int(4),
  reader,
});

/** DescribeAcls, CreateAcls and DeleteAcls. */
export class AclRequests {
  /** How many ACLs that hold a code of a newer Kafka the deletes have taken. */
  unreadableRemoved = 0;
  private readonly version: Readonly<Record<'describe' | 'create' | 'delete', number>>;
  private readonly metadataLevel: number;

  /** Throws where the cluster lacks one of the three. */
  constructor(
    private readonly channel: Channel,
    versions: Versions,
    private readonly outcomes: Outcomes,
  ) {
    this.version = {
      describe: versions.require(DESCRIBE_ACLS),
      create: versions.require(CREATE_ACLS),
      delete: versions.require(DELETE_ACLS),
    };
    this.metadataLevel = versions.metadataLevel;
  }

  /** An older broker fails a whole request over a code that it does not know, and stores a range but never matches it. */
  cannotExpress(acl: Acl): string | undefined {
    const { metadataLevel, version } = this;
    if (isCidr(acl.host) && metadataLevel < LEVEL_WITH_CIDR) return 'an address range needs metadata version 4.4-IV1';
    if (acl.operation === 'TwoPhaseCommit' && metadataLevel < LEVEL_WITH_TWO_PHASE_COMMIT) {
      return 'TwoPhaseCommit needs metadata version 4.1-IV1';
    }
    const isAboutUsers = acl.resourceType === 'User' || acl.operation.endsWith('Tokens');
    return isAboutUsers && Math.min(...Object.values(version)) < VERSION_WITH_USERS
      ? 'the User resource and its operations need Kafka 3.3'
      : undefined;
  }

  async describe(filter: AclFilter): Promise<Listing> {
    const { channel, version } = this;
    const { response } = await channel.exchange(DESCRIBE_ACLS, version.describe, wireFilterOf(filter), afterThrottle);
    const outcome = readOutcome(response.reader);
    if (outcome.errorCode !== 0) throw new ListingRefused(this.outcomes.explain(outcome));
    return readListing(response.reader);
  }

  async create(acls: readonly Acl[]): Promise<Answer<Refusal>> {
    const request = { creations: acls.map(wireAclOf) };
    const { response, elapsedMs } = await this.channel.exchange(CREATE_ACLS, this.version.create, request, (reader) =>
      CREATE_ACLS.response.read(reader),
    );
    const outcomes = Array.from(response.results, (outcome) => [outcome]);
    return { results: this.outcomes.refusalsIn(outcomes, acls.length, this.metadataLevel > 0), elapsedMs };
  }

  async delete(filters: readonly AclFilter[]): Promise<Answer<Deletion>> {
    const request = { filters: filters.map(wireFilterOf) };
    const { response, elapsedMs } = await this.channel.exchange(
      DELETE_ACLS,
      this.version.delete,
      request,
      afterThrottle,
    );
    const results = await readFilterResults(response.reader);
    for (const { unreadable } of results) this.unreadableRemoved += unreadable;
    const outcomes = results.map((result) => result.outcomes);
    const refusals = this.outcomes.refusalsIn(outcomes, filters.length, this.metadataLevel > 0);
    return { results: results.map(({ acls }, index) => ({ refusal: refusals[index], removed: acls })), elapsedMs };
  }
}
