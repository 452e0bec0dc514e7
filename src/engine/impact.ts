import { isDeepStrictEqual } from 'node:util';
import type { Edit } from '../model/change.js';
import { contains, type ResourcePattern } from '../model/pattern.js';
import { EVERYONE, type Principal, type Subject, userPrincipal } from '../model/principal.js';
import type { AccessChange, Reach } from '../model/reach.js';
import { type AccessRule, isAcl, isDeny, operationsOn, patternsOfRule, wildcardOf } from '../model/rule.js';
import type { Scope } from '../model/scope.js';
import { decide, superUserOf } from './decide.js';
import { type Directory, expanded, STRANGER } from './directory.js';
import type { EditedPolicy } from './edited-policy.js';
import type { PolicyView } from './policy.js';
import { isOpen, reachIn } from './reach.js';
import { patternKey, regionOf } from './regions.js';
import { kept, type Steps, sorted, type Work } from './steps.js';
import { Survey } from './survey.js';

/** Patterns by their keys. */
type Patterns = Map<string, ResourcePattern>;

/** The rules that may allow more in one policy than in the other. A loss is a gain on the way back. */
function* widening(edited: EditedPolicy, edits: readonly Edit[], side: 'gains' | 'losses'): Steps<AccessRule> {
  const roles = new Set<string>();
  for (const edit of edits) {
    if (edit.kind === 'role' && edit.before) roles.add(edit.before.name);
    if (edit.kind !== 'acl' && edit.kind !== 'binding') continue;
    const [gone, come] = side === 'gains' ? [edit.before, edit.after] : [edit.after, edit.before];
    yield come && !isDeny(come) ? come : undefined;
    if (gone && (isDeny(gone) || (isAcl(gone) && edited.options.allowEveryoneIfNoAcl))) yield gone;
  }
  if (roles.size === 0) return;
  for (const scope of edited.base.scopes()) {
    for (const binding of edited.base.rulesIn(scope).bindings.all())
      yield roles.has(binding.role) ? binding : undefined;
  }
}

/**
 * Who gains, or who loses, which access by the edits that made `edited`, by scope and then by principal. Super users
 * never do either, and are not mentioned. Only the principals and patterns that the edits touch are looked at.
 */
export function* impactOf(
  edited: EditedPolicy,
  edits: readonly Edit[],
  directory: Directory,
  side: 'gains' | 'losses',
): Steps<AccessChange> {
  const [without, within] = side === 'gains' ? [edited.base, edited] : [edited, edited.base];
  // Nothing can be lost where nothing was allowed, as before a first import.
  const mayAllowIn = (scope: Scope): boolean =>
    side === 'gains' || edited.base.hasRulesIn(scope) || edited.options.allowEveryoneIfNoAcl;
  const comparisons = new Map<Scope, Comparison>();
  for (const rule of widening(edited, edits, side)) {
    if (rule && mayAllowIn(rule.scope)) {
      const { scope } = rule;
      const survey = (): Survey => new Survey([edited.base, edited.added], scope);
      kept(comparisons, scope, () => new Comparison(without, within, scope, survey(), directory)).touch(rule);
    }
    yield;
  }
  for (const scope of [...comparisons.keys()].sort()) yield* comparisons.get(scope)?.changes() ?? [];
}

/** What one policy allows in a scope and another does not. */
class Comparison {
  private readonly touched = new Map<Principal, ResourcePattern[]>();
  /** The same by key, only for the principals that an answer gets to. */
  private readonly keyed = new Map<Principal, Patterns>();
  private readonly operations = new Map<string, string[]>();

  constructor(
    private readonly without: PolicyView,
    private readonly within: PolicyView,
    private readonly scope: Scope,
    private readonly survey: Survey,
    private readonly directory: Directory,
  ) {}

  touch(rule: AccessRule): void {
    for (const pattern of patternsOfRule(rule).map(regionOf)) {
      // The last ACL on a pattern opens it to everyone as it goes.
      const principal = isAcl(rule) && isOpen(this.within, this.scope, pattern) ? EVERYONE : rule.principal;
      kept(this.touched, principal, () => []).push(pattern);
      this.survey.choose(pattern);
    }
  }

  *changes(): Steps<AccessChange> {
    for (const root of yield* this.outermost([EVERYONE])) yield* this.changesForEveryone(root);
    // Members are users, who sort after groups. A list that is full by then never needs to know them.
    const isEarly = (principal: Principal): boolean => principal < userPrincipal('');
    yield* this.changesFor([...this.touched.keys()].filter(isEarly));
    const all = yield* expanded(this.directory, this.touched.keys());
    yield* this.changesFor([...all].filter((principal) => !isEarly(principal)));
  }

  private *changesFor(principals: readonly Principal[]): Steps<AccessChange> {
    for (const principal of yield* sorted(principals)) {
      const subject = this.directory.subjectOf(principal);
      yield;
      if (!this.mayBeAllowed(subject)) continue;
      const groups = [...subject.groups, ...(subject.denyOnlyGroups ?? [])].filter((group) => this.touched.has(group));
      const own = yield* this.outermost([principal, ...groups]);
      for (const root of own) {
        if (isInside(root, this.keyed.get(EVERYONE))) continue;
        for (const reach of yield* this.reach(subject, root)) {
          const via = groups.filter((group) => isInside(reach.pattern, this.keyed.get(group)));
          yield { ...reach, scope: this.scope, principal, exceptPrincipals: [], via };
        }
      }
    }
  }

  /** Whom `within` allows nothing has nothing to compare, such as the members of a new team. */
  private mayBeAllowed({ principal, groups }: Subject): boolean {
    const { acls, bindings } = this.within.rulesIn(this.scope);
    const isNamed = (holder: Principal): boolean => acls.names(holder) || bindings.names(holder);
    return this.within.options.allowEveryoneIfNoAcl || [principal, EVERYONE, ...groups].some(isNamed);
  }

  private *changesForEveryone(root: ResourcePattern): Steps<AccessChange> {
    const { scope, survey, directory } = this;
    const usual = yield* this.reach(STRANGER, root);
    const named = [...survey.around(root), ...(yield* survey.inside(root))].map((rule) => rule.principal);
    const others = new Map<Principal, Reach[]>();
    for (const principal of yield* sorted(yield* expanded(directory, named))) {
      const subject = directory.subjectOf(principal);
      if (superUserOf(this.within, subject) !== undefined) continue;
      const own = yield* this.reach(subject, root);
      if (!isDeepStrictEqual(own, usual)) others.set(principal, own);
    }
    const exceptPrincipals = [...others.keys()];
    for (const reach of usual) yield { ...reach, scope, principal: EVERYONE, exceptPrincipals, via: [] };
    for (const [principal, own] of others) {
      for (const reach of own) yield { ...reach, scope, principal, exceptPrincipals: [], via: [] };
    }
  }

  /** The patterns touched for these principals, without those inside another. */
  private *outermost(principals: readonly Principal[]): Work<ResourcePattern[]> {
    const all: Patterns = new Map();
    for (const principal of principals) {
      for (const [key, pattern] of yield* this.patternsOf(principal)) {
        all.set(key, pattern);
        yield;
      }
    }
    return yield* outermostOf(all);
  }

  private *patternsOf(principal: Principal): Work<Patterns> {
    let patterns = this.keyed.get(principal);
    if (patterns) return patterns;
    patterns = new Map();
    for (const pattern of this.touched.get(principal) ?? []) {
      patterns.set(patternKey(pattern), pattern);
      yield;
    }
    this.keyed.set(principal, patterns);
    return patterns;
  }

  private reach(subject: Subject, root: ResourcePattern): Work<Reach[]> {
    const { without, within, scope } = this;
    const { resourceType } = root;
    return reachIn(this.survey, root, {
      subject,
      operations: kept(this.operations, resourceType, () =>
        operationsOn(resourceType, [...within.roles.values(), ...without.roles.values()]),
      ),
      isOpen: isOpen(within, scope, root) || isOpen(without, scope, root),
      holds: (operation, name, host) => {
        const action = { scope, resourceType, name, operation };
        return decide(within, subject, action, host).allowed && !decide(without, subject, action, host).allowed;
      },
    });
  }
}

/** In order, without those inside another. */
export function* outermostOf(all: Patterns): Work<ResourcePattern[]> {
  const roots: ResourcePattern[] = [];
  for (const key of yield* sorted(all.keys())) {
    const [last, pattern] = [roots.at(-1), all.get(key)];
    if (pattern && !(last && contains(last, pattern))) roots.push(pattern);
    yield;
  }
  return roots;
}

/** Whether one of the patterns contains this one. */
function isInside(pattern: ResourcePattern, patterns: Patterns | undefined): boolean {
  if (!patterns?.size) return false;
  const { resourceType, name } = pattern;
  const has = (outer: ResourcePattern): boolean => patterns.has(patternKey(outer)) && contains(outer, pattern);
  for (let length = 1; length <= name.length; length++) {
    if (has({ resourceType, name: name.slice(0, length), patternType: 'PREFIXED' })) return true;
  }
  return has(pattern) || has(wildcardOf(resourceType));
}
