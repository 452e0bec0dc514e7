// The controller scans all its ACLs for each filter of a delete, so one filter for 5,000 ACLs costs as much as one for one.
import { kept } from '../../engine/steps.js';
import type { Acl, AclFilter } from '../../model/acl.js';
import { forEachInSteps, mapInSteps } from '../../model/pace.js';
import type { AclSet } from './acl-set.js';

/** Kafka refuses a request of more than 10,000 records. The rest is room for ACLs that others make meanwhile. */
export const MAX_RECORDS = 9900;
/** For fewer ACLs, the read that a wide filter needs costs as much as it saves. */
export const LEAST_WIDTH = 4;

export interface WideFilter {
  readonly filter: AclFilter;
  /** The ALLOWs to remove that it matches, by key. */
  readonly acls: Map<string, Acl>;
}

interface Candidate extends WideFilter {
  matches: number;
  isBlocked: boolean;
}

/** One pattern without a principal, or one principal without a pattern; each for all operations, or for one. */
const SHAPES: readonly { idOf(acl: Acl): string; filterOf(acl: Acl): AclFilter }[] = [
  {
    idOf: (acl) => `${acl.resourceType}\0${acl.patternType}\0${acl.name}`,
    filterOf: ({ resourceType, name, patternType }) => ({ resourceType, name, patternType }),
  },
  {
    idOf: (acl) => `${acl.resourceType}\0${acl.patternType}\0${acl.name}\0${acl.operation}`,
    filterOf: ({ resourceType, name, patternType, operation }) => ({ resourceType, name, patternType, operation }),
  },
  { idOf: (acl) => acl.principal, filterOf: ({ principal }) => ({ principal }) },
  {
    idOf: (acl) => `${acl.principal}\0${acl.operation}`,
    filterOf: ({ principal, operation }) => ({ principal, operation }),
  },
];

/**
 * Filters for ALLOWs alone that take many of `surplus` and, going by `present`, nothing that must stay. The widest
 * comes first. They may overlap, so the later ones can be needless by their turn.
 */
export async function wideFiltersFor(
  surplus: ReadonlyMap<string, Acl>,
  present: AclSet,
  isRemovable: (key: string) => boolean,
): Promise<WideFilter[]> {
  const shapes = SHAPES.map((shape) => ({ ...shape, candidates: new Map<string, Candidate>() }));
  const [names, principals] = [new Set<string>(), new Set<string>()];
  await mapInSteps(surplus, ([key, acl]) => {
    for (const { idOf, filterOf, candidates } of shapes) {
      const { acls, filter } = kept(candidates, idOf(acl), (): Candidate => {
        return { filter: { ...filterOf(acl), permission: 'ALLOW' }, acls: new Map(), matches: 0, isBlocked: false };
      });
      if (acls.set(key, acl).size !== LEAST_WIDTH) continue;
      if (filter.principal === undefined) names.add(acl.name);
      else principals.add(acl.principal);
    }
  });
  if (names.size + principals.size === 0) return [];
  await mapInSteps(present.entries(), ([key, acl]) => {
    if (acl.permission === 'DENY' || !(names.has(acl.name) || principals.has(acl.principal))) return;
    for (const { idOf, candidates } of shapes) {
      const candidate = candidates.get(idOf(acl));
      if (!candidate) continue;
      candidate.matches++;
      candidate.isBlocked ||= !isRemovable(key);
    }
  });
  return shapes
    .flatMap(({ candidates }) => [...candidates.values()])
    .filter(({ acls, matches, isBlocked }) => !isBlocked && acls.size >= LEAST_WIDTH && matches <= MAX_RECORDS)
    .sort((a, b) => b.acls.size - a.acls.size);
}

/** How many filters it takes to remove `count` ACLs, with these wide ones in their order and exact ones for the rest. */
export async function filtersNeeded(filters: readonly WideFilter[], count: number): Promise<number> {
  const taken = new Set<string>();
  let used = 0;
  await forEachInSteps(filters, ({ acls }) => {
    const left = [...acls.keys()].filter((key) => !taken.has(key));
    if (left.length < LEAST_WIDTH) return;
    used++;
    for (const key of left) taken.add(key);
  });
  return used + count - taken.size;
}
