import { Command, Option } from 'commander';
import { OperatorError, quote } from '../../model/errors.js';
import { type Call, type Client, connect } from '../client.js';
import { type WaitOptions, withWaitOptions } from '../enforcement.js';
import { showFinding } from '../preview.js';
import { type Schemas, showAcl, showBinding, showPattern } from '../rules.js';
import { waitForRemovals } from '../sync-wait.js';
import { confirm, print, printJson, printNote, printTable } from '../terminal.js';

type Status = Schemas['SyncStatus'];
type Filter = NonNullable<Call<'getSyncDiff'>['query']>;

interface Options extends WaitOptions {
  readonly json?: boolean;
  readonly yes?: boolean;
  readonly dryRun?: boolean;
  readonly strict?: boolean;
}

const NAME = "the NAME in the sync's settings; not needed where there is only one";
const STATES = ['all', 'synced', 'missing', 'withheld', 'surplus', 'kept', 'foreign', 'stranded'];
const RECOVERIES = ['remove', 'adopt', 'keep'] as const;
const PAGE_SIZE = 1000;
const MOST_SHOWN = 100;

export function command(): Command {
  const sync = new Command('sync').description('see and steer how real Kafka clusters follow the policy');
  const add = (name: string, description: string): Command =>
    sync.command(name).description(description).argument('[name]', NAME).option('--json', 'print JSON');
  add('status', 'show lag, drift, warnings and the last error; exits 1 unless every sync is in step')
    .option('--strict', 'also exit 1 when a foreign ALLOW lets in somebody whom Grantline denies')
    .action(status);
  add('diff', "compare the policy with a cluster's ACLs, and show the rule behind each")
    .addOption(new Option('--state <state>', 'only ACLs in this state (default: all but synced)').choices(STATES))
    .option('--principal <principal>', 'only the ACLs for this principal')
    .action(diff);
  add('adopt', "make a cluster's existing ACLs rules of Grantline")
    .option('--dry-run', 'only show what would be adopted')
    .option('-y, --yes', 'do not ask')
    .action(adopt);
  withWaitOptions(add('confirm', 'let a held mass removal go ahead'))
    .option('-y, --yes', 'do not ask')
    .action(confirmRemoval);
  withWaitOptions(
    add('recover', 'after a restore, list the ALLOWs that may have been pushed since, and deal with them'),
  )
    .addOption(new Option('--remove', 'remove those that no rule gives').conflicts(['adopt', 'keep']))
    .addOption(new Option('--adopt', 'make them rules of Grantline').conflicts('keep'))
    .option('--keep', "leave them on the brokers as somebody else's")
    .option('-y, --yes', 'do not ask')
    .action(recover);
  return sync.addHelpText(
    'after',
    `
Examples:
  grantline sync status --strict
  grantline sync diff main --state synced --principal User:ann
  grantline sync adopt main --dry-run
  grantline sync confirm main
  grantline sync recover main --remove`,
  );
}

async function statusesOf(client: Client, name: string | undefined): Promise<readonly Status[]> {
  const { data } = await client.call('listSyncs', { query: { limit: PAGE_SIZE } });
  if (data.length === 0)
    throw new OperatorError('No sync is set up; start the service with sync.NAME.bootstrap.servers');
  const chosen = data.filter((sync) => name === undefined || sync.name === name);
  if (chosen.length === 0) throw new OperatorError(`There is no sync ${quote(name)}; use ${namesOf(data)}`);
  return chosen;
}

async function oneSync(client: Client, name: string | undefined): Promise<Status> {
  const chosen = await statusesOf(client, name);
  if (chosen[0] && chosen.length === 1) return chosen[0];
  throw new OperatorError(`Name the sync: ${namesOf(chosen)}`);
}

const namesOf = (syncs: readonly Status[]): string => syncs.map((sync) => sync.name).join(' or ');

async function status(name: string | undefined, { json, strict }: Options): Promise<void> {
  const syncs = await statusesOf(connect(), name);
  if (syncs.some((sync) => sync.state !== 'in-step' || (strict && sync.foreignAllows !== 0))) process.exitCode = 1;
  if (json) return printJson(syncs);
  const counted = ['synced', 'missing', 'withheld', 'surplus', 'foreign'] as const;
  printTable(
    ['NAME', 'CLUSTER', 'MODE', 'STATE', 'LAG', 'DRIFT', ...counted.map((state) => state.toUpperCase())],
    syncs.map(({ name, clusterId, mode, state, lagSeconds, drift, counts }) =>
      [name, clusterId, mode, state, `${lagSeconds.toFixed(1)} s`, drift, ...counted.map((key) => counts?.[key])].map(
        (cell) => String(cell ?? '-'),
      ),
    ),
  );
  for (const { name, progress, hold, lastError, warnings, stranded } of syncs) {
    if (progress?.total) print(`${name}: has written ${progress.done} of ${progress.total} ACLs`);
    if (hold) print(`${name}: holds the removal of ${hold.removals} ACLs (${hold.reason}); see grantline sync confirm`);
    if (lastError) print(`${name}: last error at ${lastError.time}: ${lastError.message}`);
    for (const warning of warnings) print(`${name}: ${warning}`);
    for (const acl of stranded?.examples ?? []) print(`  ${showBrokerAcl(acl)}`);
    if (stranded) printRest(stranded.allows, stranded.examples.length);
  }
}

async function diff(name: string | undefined, { json, state, principal }: Options & Filter): Promise<void> {
  const client = connect();
  const path = { name: (await oneSync(client, name)).name };
  const entries: Schemas['SyncEntry'][] = [];
  let cursor: string | undefined;
  do {
    const page = await client.call('getSyncDiff', { path, query: { state, principal, cursor, limit: PAGE_SIZE } });
    entries.push(...page.data);
    cursor = page.next ?? undefined;
  } while (cursor);
  if (json) printJson(entries);
  else if (entries.length > 0) printEntries(entries);
  else print(state || principal ? 'No ACL matched.' : 'The cluster holds exactly what the policy gives.');
}

function showBrokerAcl(acl: Schemas['BrokerAcl']): string {
  const host = acl.host === '*' ? '' : ` from ${acl.host}`;
  return `${acl.permission} ${acl.principal} ${acl.operation} on ${showPattern(acl)}${host}`;
}

function printEntries(entries: readonly Schemas['SyncEntry'][]): void {
  const showSource = ({ acl, binding }: Schemas['SyncEntry']['sources'][number]): string =>
    binding ? showBinding(binding) : acl ? showAcl(acl) : '';
  printTable(
    ['STATE', 'ACL', 'FROM', 'NOTE'],
    entries.map(({ state, acl, sources, note = '' }) => [
      state,
      showBrokerAcl(acl),
      sources.map(showSource).join('; '),
      note,
    ]),
  );
}

function printRest(total: number, shown: number): void {
  if (total > shown) print(`… and ${total - shown} more`);
}

async function adopt(name: string | undefined, { json, yes, dryRun }: Options): Promise<void> {
  const client = connect();
  const path = { name: (await oneSync(client, name)).name };
  const preview = await client.call('adoptSyncAcls', { path, body: { dryRun: true } });
  const { counts, added, skipped, digest, clusterId, warnings = [] } = preview;
  const total = counts.added + counts.claimed;
  if (!json) {
    for (const acl of added) print(`+ ${showBrokerAcl(acl)}`);
    printRest(counts.added, added.length);
    for (const { acl, reason } of skipped) print(`skipped ${showBrokerAcl(acl)}: ${reason}`);
    printRest(counts.skipped, skipped.length);
    print(`${counts.added} to add as rules, ${counts.claimed} that a rule already gives, ${counts.skipped} skipped.`);
  }
  for (const warning of warnings) printNote(...showFinding(warning));
  if (dryRun || total === 0) return json ? printJson(preview) : undefined;
  await confirm(`Adopt ${total} ACLs of the cluster ${clusterId}?`, yes);
  const adoption = await client.call('adoptSyncAcls', { path, body: { digest } });
  if (json) printJson(adoption);
  else print(`Adopted ${total} ACLs. Outside observe mode, removing such a rule now removes it from the brokers.`);
}

async function confirmRemoval(name: string | undefined, options: Options): Promise<void> {
  const { json, yes } = options;
  const client = connect();
  const sync = await oneSync(client, name);
  const [path, { hold }] = [{ name: sync.name }, sync];
  if (!hold) return json ? printJson(null) : print(`${sync.name} holds no removal.`);
  if (!json) {
    const { data } = await client.call('getSyncDiff', { path, query: { state: 'surplus', limit: MOST_SHOWN } });
    for (const { acl } of data) print(`- ${showBrokerAcl(acl)}`);
    printRest(hold.removals, data.length);
    print(`Held because ${hold.reason}.`);
  }
  await confirm(`Remove ${hold.removals} ACLs from the cluster ${sync.clusterId}?`, yes);
  const confirmed = await client.call('confirmSyncRemoval', { path, body: { holdId: hold.id } });
  if (json) printJson(confirmed);
  else print(`Confirmed. ${sync.name} now removes ${confirmed.removals} ACLs.`);
  await waitForRemovals(client, sync.name, (now) => now.hold?.id !== hold.id, options);
}

async function recover(
  name: string | undefined,
  { json, yes, ...given }: Options & Partial<Record<(typeof RECOVERIES)[number], boolean>>,
): Promise<void> {
  const client = connect();
  const path = { name: (await oneSync(client, name)).name };
  const action = RECOVERIES.find((word) => given[word]);
  const found = await client.call('recoverSyncAcls', { path, body: {} });
  const { counts, allows, digest, clusterId } = found;
  if (counts.allows === 0) return json ? printJson(found) : print(`No restore has left an ALLOW on ${path.name}.`);
  if (!json) {
    printEntries(allows);
    printRest(counts.allows, allows.length);
    if (counts.allows > allows.length) print(`To see them all, run grantline sync diff ${path.name} --state stranded.`);
    print(
      `Grantline may have pushed these ${counts.allows} ALLOWs after the backup, or somebody else may have made them. No rule gives ${counts.unwanted} of them.`,
    );
    if (counts.denials > 0)
      print(`${counts.denials} DENYs may be as new. They stay in force, and --adopt takes them too.`);
  }
  if (action === 'adopt' && counts.notAdoptable > 0) {
    printNote(
      `${counts.notAdoptable} cannot be adopted, and stay as foreign; grantline sync adopt --dry-run says why.`,
    );
  }
  if (!action) return json ? printJson(found) : print('Nothing was changed. Add --remove, --adopt or --keep.');
  const [question, outcome] = {
    remove: [
      `Remove ${counts.unwanted} ALLOWs from`,
      `${path.name} now removes ${counts.unwanted} ALLOWs; see grantline sync status.`,
    ],
    adopt: [
      `Adopt ${counts.allows + counts.denials - counts.notAdoptable} ACLs of`,
      'Adopted. Removing such a rule now removes it from the brokers.',
    ],
    keep: [`Leave ${counts.allows} ALLOWs in force on`, 'They stay on the brokers, as foreign ACLs.'],
  }[action];
  await confirm(`${question} the cluster ${clusterId}?`, yes);
  const done = await client.call('recoverSyncAcls', { path, body: { action, digest } });
  if (json) printJson(done);
  else print(outcome ?? '');
  if (action === 'remove') await waitForRemovals(client, path.name, (now) => !now.stranded, { json, ...given });
}
