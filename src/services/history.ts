import { securityMetadata } from '../audit/facts.js';
import type { Policy } from '../engine/policy.js';
import type { Caller } from '../model/caller.js';
import { type Edit, entityOf } from '../model/change.js';
import { notFound } from '../model/errors.js';
import { groupPrincipal, type Principal, userPrincipal } from '../model/principal.js';
import { DESCRIBE_ACCESS } from '../model/role.js';
import { matchesBoundResource, matchesPattern, namesResource, type RuleFilter } from '../model/rule-filter.js';
import type { Scope } from '../model/scope.js';
import type { ChangeHeading, HistoryStore } from '../store/history.js';
import { type Core, resolveScope } from './core.js';
import { editSight } from './edit-sight.js';
import { concealed } from './refusals.js';

/** How many of its edits a change shows in a list of changes. */
const EDITS_IN_A_LIST = 20;

export interface HistoryEntry extends ChangeHeading {
  /** Only those that match, and that the caller may read. */
  readonly edits: readonly Edit[];
  /** The position of the next such edit, if there is one. */
  readonly next?: number;
}

export interface HistoryQuery extends RuleFilter {
  /** Who made the change, or impersonated the one who did. */
  readonly actor?: Principal;
  readonly beforeRevision?: number;
  readonly limit: number;
}

type EditTest = (edit: Edit) => boolean;

export class HistoryService {
  constructor(
    private readonly core: Core,
    private readonly store: HistoryStore,
  ) {}

  /**
   * Newest first. A change of which the caller may read nothing is left out. A restore may have changed any rule, so
   * everyone sees it, under every filter of rules.
   */
  async list(
    caller: Caller,
    { actor, beforeRevision = Infinity, limit, ...filter }: HistoryQuery,
  ): Promise<HistoryEntry[]> {
    const isWanted = this.testFor(caller, filter);
    const changes = this.store.changesWith(
      (heading) => actor === undefined || actor === heading.actor || actor === heading.impersonator,
      isWanted,
      Math.min(beforeRevision, this.core.live.revision + 1),
    );
    const entries: HistoryEntry[] = [];
    for await (const heading of changes) {
      if (entries.push(await this.entryOf(heading, isWanted, 0, EDITS_IN_A_LIST)) === limit) break;
    }
    return entries;
  }

  /** One change, with a page of its edits. */
  async get(
    caller: Caller,
    revision: number,
    filter: RuleFilter,
    { from, limit }: { from: number; limit: number },
  ): Promise<HistoryEntry> {
    let isHidden = false;
    const isWanted = this.testFor(caller, filter, () => {
      isHidden = true;
    });
    const heading = revision <= this.core.live.revision ? await this.store.heading(revision) : undefined;
    const entry = heading && (await this.entryOf(heading, isWanted, from, limit));
    if (entry && (entry.edits.length > 0 || entry.restored)) return entry;
    const unknown = notFound(`There is no revision ${revision} with a matching edit that you may read`);
    throw isHidden ? concealed(unknown, caller, securityMetadata(this.core.home, DESCRIBE_ACCESS, 'history')) : unknown;
  }

  private async entryOf(
    heading: ChangeHeading,
    isWanted: EditTest,
    from: number,
    limit: number,
  ): Promise<HistoryEntry> {
    const edits: Edit[] = [];
    for await (const step of this.store.editsOf(heading.revision, from)) {
      for (const { position, edit } of step) {
        if (!isWanted(edit)) continue;
        if (edits.length === limit) return { ...heading, edits, next: position };
        edits.push(edit);
      }
    }
    return { ...heading, edits };
  }

  private testFor(caller: Caller, filter: RuleFilter, onHidden?: () => void): EditTest {
    const policy = this.core.live.current();
    const isSeen = editSight(policy, caller, this.core.home);
    const scope = filter.scope && resolveScope(policy, filter.scope);
    return (edit) => {
      if (!isInScope(edit, scope) || !isAbout(edit, filter.principal) || !isOn(policy, edit, filter)) return false;
      if (isSeen(edit)) return true;
      onHidden?.();
      return false;
    };
  }
}

function isInScope({ before, after }: Edit, scope: Scope | undefined): boolean {
  return scope === undefined || [before, after].some((side) => side && 'scope' in side && side.scope === scope);
}

/** A local user's edit is about the user, and about each group that it joins or leaves. */
function isAbout(edit: Edit, principal: Principal | undefined): boolean {
  if (principal === undefined) return true;
  if (edit.kind === 'acl' || edit.kind === 'binding') return entityOf(edit).principal === principal;
  if (edit.kind !== 'user') return false;
  const [was, is] = [edit.before, edit.after].map(
    (user) => user?.groups.map(groupPrincipal).includes(principal) ?? false,
  );
  return was !== is || userPrincipal(entityOf<'user'>(edit).name) === principal;
}

function isOn(policy: Policy, edit: Edit, filter: RuleFilter): boolean {
  if (edit.kind === 'acl') return matchesPattern(filter, entityOf<'acl'>(edit));
  if (edit.kind !== 'binding') return !namesResource(filter);
  const binding = entityOf<'binding'>(edit);
  return matchesBoundResource(filter, binding, policy.roles.get(binding.role));
}
