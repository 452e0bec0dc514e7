// What the commands that change rules have in common.
import type { Command } from 'commander';
import { OperatorError } from '../model/errors.js';
import type { ResourcePattern } from '../model/pattern.js';
import { fixedNameOf } from '../model/products.js';
import type { Call, Client } from './client.js';
import {
  callConfirmed,
  type Expected,
  expectedOf,
  followChange,
  type WaitOptions,
  withWaitOptions,
} from './enforcement.js';
import { printPreview, printUrgentWarnings, showRule } from './preview.js';
import {
  parseResource,
  type Schemas,
  type ScopeOptions,
  showAcl,
  showBinding,
  showEdit,
  withScopeOptions,
} from './rules.js';
import { confirm, print, printJson, printNote } from './terminal.js';

export interface ConsentOptions extends WaitOptions {
  readonly yes?: boolean;
  readonly dryRun?: boolean;
  readonly json?: boolean;
}

export interface WriteOptions extends ScopeOptions, ConsentOptions {
  readonly prefix?: boolean;
}

type RuleChange = NonNullable<Call<'changeRules'>['body']>;

export const NO_CHANGE: Schemas['Outcome'] = { revision: null, added: 0, removed: 0, updated: 0 };

export function withConsentOptions(command: Command): Command {
  return withWaitOptions(command)
    .option('--dry-run', 'show what would change, and change nothing')
    .option('-y, --yes', 'do not ask')
    .option('--json', 'print JSON');
}

export function withWriteOptions(command: Command): Command {
  return withConsentOptions(withScopeOptions(command).option('--prefix', 'the resource names are prefixes'));
}

/** A type with only one name, such as `Cluster`, stays literal beside prefixes. */
export function patternsIn(resources: readonly string[], { prefix }: Pick<WriteOptions, 'prefix'>): ResourcePattern[] {
  if (prefix && resources.length === 0) throw new OperatorError('--prefix needs a resource whose name is the prefix');
  return resources.map(parseResource).map(({ resourceType, name }) => ({
    resourceType,
    name,
    patternType: prefix && fixedNameOf(resourceType) === undefined ? 'PREFIXED' : 'LITERAL',
  }));
}

/** Shows a change with its warnings, asks if it takes a rule away, and makes it. Rules are named whole, never by a filter. */
export async function changeRules(client: Client, body: RuleChange, options: ConsentOptions): Promise<void> {
  const preview = await client.call('previewRules', { body });
  const { added, removed, updated } = preview.counts;
  if (added + removed + updated === 0) {
    const say = options.json ? printNote : print;
    say(
      body.remove ? 'Nothing matched, and nothing was changed.' : 'That is all in place already; nothing was changed.',
    );
    const isAwaited = body.add && !options.dryRun;
    const brokers = isAwaited
      ? await followChange(client, { part: { rules: body.add }, minRevision: preview.revision }, options)
      : undefined;
    if (options.json) printJson({ ...NO_CHANGE, preview, brokers });
    if (body.remove) process.exitCode = 1;
    if (body.remove && options.wait)
      printNote('An earlier removal may not be on the brokers yet; grantline access and grantline can tell.');
    return;
  }
  showPreview({ ...preview, warnings: withoutEchoes(preview) }, options);
  if (preview.edits.length < removed) showUnlisted(preview, body, options);
  if (options.dryRun) return report(NO_CHANGE, { preview }, options);
  if (removed > 0) await confirm(`Remove ${removed === 1 ? 'this rule' : `these ${removed} rules`}?`, options.yes);
  else if (preview.edits.some(endsSooner))
    await confirm('This ends access sooner than it was granted for. Go ahead?', options.yes);
  // A script that adds such a DENY has never needed --yes, so only a person is asked.
  if (process.stdin.isTTY && preview.warnings.some(({ code }) => code === 'lockout'))
    await confirm('This shuts admins out of the ACLs. Go ahead?', options.yes);
  const isAgreed = removed > 0 || preview.edits.some(endsSooner) || options.yes === true;
  const { answer: outcome, headers } = await callConfirmed(isAgreed, (query) =>
    client.callWithHeaders('changeRules', { body, query }),
  );
  // Somebody else may have made the same change since the preview.
  const scopes = [...(body.remove?.acls ?? []), ...(body.remove?.bindings ?? [])].slice(0, 1).map(({ scope }) => scope);
  const part = body.add ? { rules: body.add } : { scopes };
  await reportChange(client, outcome, expectedOf(outcome.revision, part, headers), { preview }, options);
}

/** The shortcuts add Describe beside the Read or Write that implies it, which is no news to whoever used one. */
function withoutEchoes({ edits, warnings }: Schemas['Preview']): Schemas['Finding'][] {
  const written = new Set(edits.map(showRule));
  return warnings.filter(
    ({ code, rule, related }) =>
      code !== 'redundant' ||
      rule.acl?.operation !== 'Describe' ||
      !related.some((other) => written.has(showRule(other))),
  );
}

/** A preview lists only so many edits, but nothing may be removed unseen. */
function showUnlisted({ edits }: Schemas['Preview'], { remove }: RuleChange, options: ConsentOptions): void {
  const listed = new Set(edits.map(showRule));
  const named = new Set([...(remove?.acls ?? []).map(showAcl), ...(remove?.bindings ?? []).map(showBinding)]);
  const say = options.json ? printNote : print;
  say('The other rules to remove:');
  for (const rule of named) if (!listed.has(rule)) say(`- ${rule}`);
}

function endsSooner({ binding, previous }: Schemas['Edit']): boolean {
  if (!previous || binding?.expiresAt === undefined) return false;
  return previous.expiresAt === undefined || binding.expiresAt < String(previous.expiresAt);
}

/** With `--json`, only somebody who is about to be asked needs to see the edits. */
export function showPreview(preview: Schemas['Preview'], { json, yes, dryRun }: ConsentOptions): void {
  if (!json) printPreview(preview);
  else if (!yes && !dryRun) for (const edit of preview.edits) printNote(showEdit(edit));
  if (json) printUrgentWarnings(preview);
}

export function report(outcome: Schemas['Outcome'], details: object, { json }: ConsentOptions): void {
  const { revision, added, removed, updated } = outcome;
  if (json) printJson({ ...details, ...outcome });
  else if (revision === null) print('Nothing was changed.');
  else print(`Revision ${revision}: ${added} added, ${removed} removed, ${updated} updated.`);
}

/** Reports a change that was sent, and then what the brokers make of it. */
export async function reportChange(
  client: Client,
  outcome: Schemas['Outcome'],
  expected: Expected,
  details: object,
  options: ConsentOptions,
): Promise<void> {
  if (!options.json) report(outcome, details, options);
  const brokers = await followChange(client, expected, options);
  if (options.json) report(outcome, { ...details, brokers }, options);
}
