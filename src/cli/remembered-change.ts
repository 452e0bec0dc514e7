import type { Command } from 'commander';
import { printChanges } from './preview.js';
import type { Schemas } from './rules.js';
import { confirm, print, printJson, printNote } from './terminal.js';

export interface ChangeOptions {
  readonly yes?: boolean;
  readonly dryRun?: boolean;
  readonly json?: boolean;
}

type Outcome = Schemas['RememberedChange'];

export function withChangeOptions(command: Command): Command {
  return command
    .option('--dry-run', 'show who would gain what, and change nothing')
    .option('-y, --yes', 'do not ask')
    .option('--json', 'print JSON');
}

function showUser({ name, endedGroups, newGroups, unlocked, released }: Outcome['users'][number]): string {
  const parts = [
    endedGroups.length > 0 && `no longer remembered in ${endedGroups.join(', ')}`,
    newGroups.length > 0 && `gets the grants of ${newGroups.join(', ')}`,
    unlocked && 'no longer disabled',
    released && 'free for a token or a certificate to sign in under',
  ];
  return `~ ${name}: ${parts.filter(Boolean).join('; ') || 'no change of access'}`;
}

/** Shows who would gain what, asks, and makes exactly the change that was shown. `ifNone` says why nothing matched. */
export async function changeRemembered(
  send: (terms: { dryRun?: boolean; previewId?: string }) => Promise<Outcome>,
  { yes, dryRun, json }: ChangeOptions,
  ifNone: string,
): Promise<void> {
  const preview = await send({ dryRun: true });
  const { count, users, gains, omissions, previewId } = preview;
  if (count === 0) {
    printNote(`Nothing matched, and nothing was changed: ${ifNone}.`);
    process.exitCode = 1;
  } else if (!json) {
    print(...users.map(showUser));
    printChanges('GAINS', gains);
    print('', ...(gains.length + omissions.length === 0 ? ['Nobody gains any access.'] : omissions));
  } else if (!yes && !dryRun) printNote(...users.map(showUser));
  if (count === 0 || dryRun) return json ? printJson(preview) : undefined;
  const whom = count === 1 ? '1 user' : `${count} users`;
  await confirm(`Change this for ${whom}?`, yes);
  const outcome = await send({ previewId });
  if (json) printJson(outcome);
  else print(`Changed what is remembered of ${whom}.`);
}
