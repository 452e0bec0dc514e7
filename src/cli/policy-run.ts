// What `plan`, `apply` and `import` share: plan a file, show the plan, ask, and apply exactly that plan.
import { setTimeout } from 'node:timers/promises';
import { messageOf, OperatorError } from '../model/errors.js';
import { ApiError, type Client } from './client.js';
import { callConfirmed, followChange, type WaitOptions } from './enforcement.js';
import { type Input, isLong, report } from './policy-input.js';
import { printPreview, printUrgentWarnings } from './preview.js';
import { type Schemas, showWarning } from './rules.js';
import { confirm, print, printJson } from './terminal.js';

export interface RunOptions extends WaitOptions {
  readonly prune?: boolean;
  readonly json?: boolean;
  readonly yes?: boolean;
  /** Stop after the plan. */
  readonly dryRun?: boolean;
  readonly ifRevision?: number;
}

type Plan = Schemas['PolicyPlan'];

const NO_OUTCOME: Schemas['Outcome'] = { revision: null, added: 0, removed: 0, updated: 0 };

export async function runFile(client: Client, input: Input, options: RunOptions): Promise<void> {
  const { prune, json, yes, dryRun, ifRevision } = options;
  const body = { parts: input.parts, prune };
  input.notes.forEach(report);
  if (input.isEmpty) report(`There are no rules in ${input.name}${prune ? ', and so nothing is pruned' : ''}.`);
  if (isLong(input)) report(`Comparing ${input.size} rules with the policy…`);
  // Parsing may have outlasted an idle connection, and fetch must notice that before it would use it again.
  if (isLong(input)) await setTimeout(50);
  const plan = await namingFile(input, client.call('planPolicy', { body }));
  const { revision, counts } = plan.preview;
  if (ifRevision !== undefined && ifRevision !== revision) {
    throw new OperatorError(
      `The policy has moved from revision ${ifRevision} to ${revision}, so nothing was changed; plan again`,
    );
  }
  const total = counts.added + counts.removed + counts.updated;
  const hasFailed = plan.expectations.failed > 0;
  if (hasFailed) process.exitCode = 1;
  if (json) printUrgentWarnings(plan.preview);
  else printPlan(plan, total);
  const listed = new Set(json ? [] : plan.preview.warnings.map(({ message }) => message));
  for (const warning of plan.scopeWarnings ?? []) if (!listed.has(warning.message)) report(showWarning(warning));
  if (dryRun) {
    if (json) printJson(plan);
    else if (total > 0 && !hasFailed) print(`Planned at revision ${revision}. Nothing was changed.`);
    return;
  }
  let outcome = NO_OUTCOME;
  if (total > 0 && !hasFailed) {
    // With --json the plan has not been shown, and nobody should agree to what they have not seen.
    if (json && !yes) throw new OperatorError('Nothing was changed; with --json, add --yes to go ahead');
    await confirm(`Add ${counts.added}, remove ${counts.removed} and update ${counts.updated}?`, yes);
    if (isLong(input)) report(`Applying ${total} edits…`);
    // With --yes alone nobody has seen this plan, and the sync's hold is the guard against a truncated file.
    const applying = callConfirmed(!yes || ifRevision !== undefined, (consent) =>
      client.call('applyPolicy', { body, query: { ifRevision: revision, ...consent } }),
    );
    outcome = await namingFile(input, applying).catch((error: unknown) => {
      if (error instanceof ApiError && error.status < 500) throw error;
      throw new OperatorError(`${messageOf(error)}. The change was made in whole or not at all; run this again to see`);
    });
  }
  if (!json && hasFailed) print('Nothing was changed.');
  else if (!json && outcome.revision !== null) {
    const { added, removed, updated } = outcome;
    print(`Applied as revision ${outcome.revision}: ${added} added, ${removed} removed, ${updated} updated.`);
  }
  const expected =
    outcome.revision === null
      ? { part: { scopes: plan.scopes }, minRevision: revision }
      : { revision: outcome.revision };
  const brokers = hasFailed ? undefined : await followChange(client, expected, options);
  if (json) printJson({ plan, outcome, brokers });
}

async function namingFile<Result>(input: Input, call: Promise<Result>): Promise<Result> {
  try {
    return await call;
  } catch (error) {
    if (!(error instanceof ApiError) || !error.message.startsWith('Line ')) throw error;
    throw new ApiError(error.status, `${input.name}: ${error.message}`);
  }
}

function printPlan({ preview, unchanged, expired, expectations }: Plan, total: number): void {
  if (total > 0) printPreview(preview);
  else print('Nothing to change.');
  if (unchanged > 0) print(`Rules of the file that are already in place: ${unchanged}.`);
  if (expired > 0) print(`Bindings of the file that have expired: ${expired}.`);
  const { held, failed, failures } = expectations;
  if (failed > 0) print('', ...failures.map(({ place, message }) => `FAILED ${place}: ${message}`));
  if (held + failed > 0) print(`Expectations: ${held} held, ${failed} failed.`);
}
