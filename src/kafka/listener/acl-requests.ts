import type { Logger } from 'pino';
import type { Acl } from '../../model/acl.js';
import type { Caller } from '../../model/caller.js';
import { GrantlineError, isKind } from '../../model/errors.js';
import { MAX_BATCH_SIZE } from '../../model/limits.js';
import { mapInSteps, Pace } from '../../model/pace.js';
import type { Scope } from '../../model/scope.js';
import type { AclService } from '../../services/acls.js';
import { MAX_BROAD_FILTERS } from './limits.js';
import type { CREATE_ACLS, DELETE_ACLS, DESCRIBE_ACLS, ResponseOf, WireAcl, WireFilter } from './messages.js';
import { failureOf, type Outcome, SUCCESS } from './outcomes.js';
import { aclOf, filterOf, wireAclOf } from './wire-acls.js';

type Described = ResponseOf<typeof DESCRIBE_ACLS>;
type Deleted = ResponseOf<typeof DELETE_ACLS>;

/** DescribeAcls, CreateAcls and DeleteAcls for one cluster. Every error is part of the response. */
export class AclRequests {
  constructor(
    private readonly acls: AclService,
    private readonly scope: Scope,
    private readonly log: Logger,
  ) {}

  async describe(caller: Caller, filter: WireFilter): Promise<Described> {
    try {
      const resources = await byResource(await this.acls.list(caller, this.scope, filterOf(filter)));
      return { throttleMs: 0, ...SUCCESS, resources };
    } catch (error) {
      return { throttleMs: 0, ...failureOf(error, this.log), resources: [] };
    }
  }

  async create(caller: Caller, creations: readonly WireAcl[]): Promise<ResponseOf<typeof CREATE_ACLS>> {
    const results = await this.outcomesOf(creations, aclOf, (acls) => this.acls.create(caller, this.scope, acls));
    return { throttleMs: 0, results };
  }

  async delete(caller: Caller, filters: readonly WireFilter[]): Promise<Deleted> {
    let matches: readonly Acl[][] = [];
    const outcomes = await this.outcomesOf(filters, filterOf, async (valid) => {
      const broad = valid.filter(({ name, principal }) => name === undefined && principal === undefined);
      checkCount(broad.length, MAX_BROAD_FILTERS, 'filters with neither a resource name nor a principal');
      matches = await this.acls.delete(caller, this.scope, valid);
    });
    const results: Deleted['results'][number][] = [];
    const pace = new Pace(32);
    let next = 0;
    for (const outcome of outcomes) {
      const deleted = (outcome === SUCCESS && matches[next++]) || [];
      results.push({ ...outcome, acls: await mapInSteps(deleted, (acl) => Object.assign(wireAclOf(acl), SUCCESS)) });
      if (pace.isDue()) await pace.rest();
    }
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
      checkCount(elements.length, MAX_BATCH_SIZE, 'ACLs or filters');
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

/** In the order of listings, the ACLs of one pattern are neighbours. */
async function byResource(acls: readonly Acl[]): Promise<Described['resources']> {
  const resources: (Pick<WireAcl, 'resourceType' | 'name' | 'patternType'> & { acls: WireAcl[] })[] = [];
  const pace = new Pace(32);
  for (const acl of acls) {
    const wire = wireAclOf(acl);
    const { resourceType, name, patternType } = wire;
    const last = resources.at(-1);
    if (last?.name === name && last.resourceType === resourceType && last.patternType === patternType) {
      last.acls.push(wire);
    } else {
      resources.push({ resourceType, name, patternType, acls: [wire] });
    }
    if (pace.isDue()) await pace.rest();
  }
  return resources;
}
