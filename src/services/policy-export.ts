import type { Rule } from '../engine/concern.js';
import type { Policy } from '../engine/policy.js';
import { kept, type Work } from '../engine/steps.js';
import { compareForExport, type Export } from '../formats/write.js';
import type { Caller } from '../model/caller.js';
import type { ScopedAcl } from '../model/change.js';
import { withFreeHeap } from '../model/heap.js';
import { compareText } from '../model/names.js';
import { mapInSteps, Pace, sortInSteps } from '../model/pace.js';
import { isPredefined } from '../model/predefined-roles.js';
import type { Principal } from '../model/principal.js';
import { DESCRIBE_ACCESS } from '../model/role.js';
import { compareBindings, isInForce, type RoleBinding } from '../model/role-binding.js';
import type { Scope, ScopeRef } from '../model/scope.js';
import { adminRight } from './access.js';
import { type Core, resolveScope } from './core.js';
import { RuleReader, requireSomeReading } from './rule-reader.js';
import { finish } from './take.js';

/** For the lists that are gathered and sorted. The text is made as it is sent. */
const BYTES_PER_RULE = 64;

interface Gathered extends Export {
  readonly scopes: { scope: Scope; isPartial: boolean; bindings: RoleBinding[]; acls: ScopedAcl[] }[];
}

/** What the caller may read of one scope, or of all, as of one revision. */
export async function exportPolicy(core: Core, caller: Caller, ref?: ScopeRef): Promise<Export> {
  const policy = core.live.current();
  const only = ref && resolveScope(policy, ref);
  if (only) new RuleReader(policy, caller, only).requireAny();
  else requireSomeReading(policy, caller, core.home);
  const rules = (only ? [only] : policy.scopes()).reduce((sum, scope) => sum + policy.rulesIn(scope).size, 0);
  return withFreeHeap(caller.principal, rules * BYTES_PER_RULE, () => sortedExport(core, caller, ref));
}

async function sortedExport({ live, home }: Core, caller: Caller, ref: ScopeRef | undefined): Promise<Export> {
  const { revision } = live;
  let gathered = await finish(gather(live.current(), caller, home, ref));
  // After a change meanwhile, it is gathered again without a pause, so that a busy writer cannot starve the export.
  if (live.revision !== revision) gathered = atOnce(gather(live.current(), caller, home, ref));
  for (const exported of gathered.scopes) {
    exported.bindings = await sortedByPrincipal(exported.bindings, compareBindings);
    exported.acls = await sortedByPrincipal(exported.acls, compareForExport);
  }
  return gathered;
}

/** For an order that starts with the principal. Many small sorts stay in the processor's cache, and one large does not. */
async function sortedByPrincipal<R extends Rule>(rules: readonly R[], compare: (a: R, b: R) => number): Promise<R[]> {
  const byPrincipal = new Map<Principal, R[]>();
  await mapInSteps(rules, (rule) => kept(byPrincipal, rule.principal, () => []).push(rule));
  const pace = new Pace();
  const sorted: R[] = [];
  for (const principal of await sortInSteps([...byPrincipal.keys()], compareText)) {
    for (const rule of await sortInSteps(byPrincipal.get(principal) ?? [], compare)) sorted.push(rule);
    if (pace.isDue()) await pace.rest();
  }
  return sorted;
}

function atOnce<Result>(work: Work<Result>): Result {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}

const RULES_PER_STEP = 16;

function* gather(policy: Policy, caller: Caller, home: Scope, ref: ScopeRef | undefined): Work<Gathered> {
  const only = ref && resolveScope(policy, ref);
  if (only) new RuleReader(policy, caller, only).requireAny();
  else requireSomeReading(policy, caller, home);
  const now = Date.now();
  const scopes: Gathered['scopes'] = [];
  const boundRoles = new Set<string>();
  let count = 0;
  for (const scope of only ? [only] : policy.scopes().sort()) {
    const reader = new RuleReader(policy, caller, scope);
    yield;
    if (!reader.readsAny) continue;
    const rules = policy.rulesIn(scope);
    const exported: Gathered['scopes'][number] = { scope, isPartial: !reader.readsAll, bindings: [], acls: [] };
    for (const binding of rules.bindings.all()) {
      if (++count % RULES_PER_STEP === 0) yield;
      if (!isInForce(binding, now) || !reader.readsBinding(binding)) continue;
      exported.bindings.push(binding);
      boundRoles.add(binding.role);
    }
    if (reader.readsAcls) exported.acls = rules.acls.snapshot();
    if (only || exported.bindings.length + exported.acls.length > 0) scopes.push(exported);
  }
  const administers = (scope: Scope): boolean => adminRight(policy, caller, scope, DESCRIBE_ACCESS) !== undefined;
  const byName = (a: { name: string }, b: { name: string }): number => compareText(a.name, b.name);
  const clusters = [...policy.clusters.values()].filter(
    ({ scope }) => (!only || scope === only) && (administers(home) || administers(scope)),
  );
  const roles = [...policy.roles.values()].filter(({ name }) => !isPredefined(name) && (!only || boundRoles.has(name)));
  return { clusters: clusters.sort(byName), roles: roles.sort(byName), scopes };
}
