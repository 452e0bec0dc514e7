import { Command } from 'commander';
import { parseCount } from '../arguments.js';
import { connect } from '../client.js';
import { callConfirmed, expectedOf } from '../enforcement.js';
import {
  type ConsentOptions,
  NO_CHANGE,
  report,
  reportChange,
  showPreview,
  withConsentOptions,
} from '../rule-writes.js';
import { confirm, printNote } from '../terminal.js';

export function command(): Command {
  return withConsentOptions(new Command('revert').description('undo one change as a new change'))
    .argument('<revision>', 'its number in grantline history', parseCount)
    .addHelpText(
      'after',
      `
It shows what would change and asks. It changes nothing, and exits with 1, when later changes
conflict or have undone it already. Changes to local users and their passwords, to signing keys
and to the audit configuration cannot be reverted, and neither can a restore.

Examples:
  grantline revert 42 --dry-run
  grantline revert 42`,
    )
    .action(revert);
}

async function revert(revision: number, options: ConsentOptions): Promise<void> {
  const client = connect();
  const path = { revision: String(revision) };
  const plan = await client.call('previewRevert', { path });
  const { preview, conflicts, conflictCount, alreadyUndone } = plan;
  if (!preview) {
    const unlisted = conflictCount - conflicts.length;
    printNote(
      conflictCount > 0
        ? `Revision ${revision} cannot be reverted, because later changes conflict with it:`
        : `Later changes or expiry have undone all of revision ${revision} already.`,
      ...conflicts.map(({ message }) => `  ${message}`),
      ...(unlisted > 0 ? [`  … and ${unlisted} more`] : []),
    );
    process.exitCode = 1;
    return report(NO_CHANGE, plan, options);
  }
  showPreview(preview, options);
  const { added, removed, updated } = preview.counts;
  if (preview.edits.length < added + removed + updated)
    printNote(`To see every edit, run grantline history ${revision}.`);
  if (alreadyUndone > 0)
    printNote(`Left out, because later changes or expiry have undone them: ${alreadyUndone} of its edits.`);
  if (options.dryRun) return report(NO_CHANGE, plan, options);
  await confirm(`Revert revision ${revision}?`, options.yes);
  // With --yes and nothing left out, the revert cannot grow beyond its preview, so other writers need not stop it.
  const query = { ifRevision: options.yes && alreadyUndone === 0 ? undefined : preview.revision };
  const { answer: outcome, headers } = await callConfirmed(true, (consent) =>
    client.callWithHeaders('revertChange', { path, query: { ...query, ...consent } }),
  );
  // A revert that finds nothing to undo is refused, so there is always a revision.
  await reportChange(client, outcome, expectedOf(outcome.revision, { scopes: [] }, headers), plan, options);
}
