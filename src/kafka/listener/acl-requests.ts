import type { Logger } from 'pino';
import type { Acl, AclFilter } from '../../model/acl.js';
import type { Caller } from '../../model/caller.js';
import { GrantlineError, isKind } from '../../model/errors.js';
import { requireFreeHeap } from '../../model/heap.js';
import { MAX_BATCH_SIZE } from '../../model/limits.js';
import { mapInSteps } from '../../model/pace.js';
import type { Scope } from '../../model/scope.js';
import type { AclService, AclWrite } from '../../services/acls.js';
import { listOf, mapped } from './codec.js';
import { MAX_BROAD_FILTERS, SHORT_LISTING_SIZE, SMALL_BATCH_SIZE } from './limits.js';
import type { CREATE_ACLS, DELETE_ACLS, DESCRIBE_ACLS, ResponseOf, WireAcl, WireFilter } from './messages.js';
import { failureOf, type Outcome, SUCCESS } from './outcomes.js';
import { ProtocolError } from './reader.js';
import { aclOf, filterOf, resourcesOf, wireAclOf } from './wire-acls.js';

type Described = ResponseOf<typeof DESCRIBE_ACLS>;
type Created = ResponseOf<typeof CREATE_ACLS>;
type Deleted = ResponseOf<typeof DELETE_ACLS>;

/** Runs a long listing once there is room for so many ACLs. */
export type WhenRoom = (size: number, list: () => Promise<Described['resources']>) => Promise<Described['resources']>;

/** DescribeAcls, CreateAcls and DeleteAcls for one cluster. Every error is part of the response. */
export class AclRequests {
  constructor(
    private readonly acls: AclService,
    private readonly scope: Scope,
    private readonly log: Logger,
  ) {}

  async describe(caller: Caller, wire: WireFilter, whenRoom: WhenRoom): Promise<Described> {
    try {
      const filter = filterOf(wire);
      const list = async (): Promise<Described['resources']> =>
        resourcesOf(await this.acls.list(caller, this.scope, filter));
      const size = this.acls.sizeOfListing(caller, this.scope, filter);
      return {
        throttleMs: 0,
        ...SUCCESS,
        resources: await (size > SHORT_LISTING_SIZE ? whenRoom(size, list) : list()),
      };
    } catch (error) {
      if (error instanceof ProtocolError) throw error;
      return { throttleMs: 0, ...failureOf(error, this.log), resources: [] };
    }
  }

  /** The response to a large write that is not worth reading. It fits CreateAcls and DeleteAcls alike. */
  refusalOf(caller: Caller, action: AclWrite, count: number): Deleted | undefined {
    try {
      this.acls.precheck(caller, this.scope, action);
      checkCount(count, MAX_BATCH_SIZE, 'ACLs or filters');
      // Never for a delete, which frees memory and may be a revocation.
      if (action === 'CreateAcls') requireFreeHeap();
      return undefined;
    } catch (error) {
      const told = { ...failureOf(error, this.log), acls: [] };
      // Or the answer would be thirty times as long as the request.
      const untold = { ...told, errorMessage: null };
      return { throttleMs: 0, results: listOf(count, (index) => (index < SMALL_BATCH_SIZE ? told : untold)) };
    }
  }

  async create(caller: Caller, creations: readonly WireAcl[]): Promise<Created> {
    const results = await this.outcomesOf(creations, aclOf, (acls) => this.acls.create(caller, this.scope, acls));
    return { throttleMs: 0, results };
  }

  async delete(caller: Caller, filters: readonly WireFilter[]): Promise<Deleted> {
    let matches: readonly Acl[][] = [];
    const outcomes = await this.outcomesOf(filters, filterOf, async (valid) => {
      checkCount(
        valid.filter(isBroad).length,
        MAX_BROAD_FILTERS,
        'filters with neither a resource name nor a principal',
      );
      matches = await this.acls.delete(caller, this.scope, valid);
    });
    let next = 0;
    const deleted = outcomes.map((outcome) => (outcome === SUCCESS && matches[next++]) || []);
    const results = mapped(outcomes, (outcome, index) => ({
      ...outcome,
      acls: mapped(deleted[index] ?? [], (acl) => Object.assign(wireAclOf(acl), SUCCESS)),
    }));
    return { throttleMs: 0, results };
  }

  /** Commits the valid elements as one change. Each of the others gets its own error, unless the right is missing. */
  private async outcomesOf<Wire, Element>(
    elements: readonly Wire[],
    parse: (wire: Wire) => Element,
    commit: (valid: readonly Element[]) => Promise<unknown>,
  ): Promise<Outcome[]> {
    const valid: Element[] = [];
    const failures = new Map<number, Outcome>();
    let common = SUCCESS;
    try {
      await mapInSteps(elements, (wire, index) => {
        try {
          valid.push(parse(wire));
        } catch (error) {
          failures.set(index, failureOf(error, this.log));
        }
      });
      await commit(valid);
    } catch (error) {
      common = failureOf(error, this.log);
      if (isKind(error, 'forbidden')) failures.clear();
    }
    return elements.map((_wire, index) => failures.get(index) ?? common);
  }
}

function checkCount(count: number, limit: number, what: string): void {
  if (count <= limit) return;
  throw new GrantlineError('too-large', `The request has ${count} ${what}; send at most ${limit} at a time`);
}

const isBroad = ({ name, principal }: AclFilter): boolean => name === undefined && principal === undefined;
