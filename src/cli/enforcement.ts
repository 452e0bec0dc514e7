// What a command does about the brokers: it passes on a person's consent, and follows its change to them.
import { setTimeout } from 'node:timers/promises';
import { type Command, Option } from 'commander';
import { messageOf } from '../model/errors.js';
import { showNotices } from './answers.js';
import { parseDuration } from './arguments.js';
import { ApiError, type Call, type Client } from './client.js';
import type { Schemas } from './rules.js';
import { print, printNote } from './terminal.js';

export interface WaitOptions {
  readonly wait?: boolean;
  /** In milliseconds. */
  readonly waitTimeout?: number;
  readonly json?: boolean;
}

type Part = NonNullable<Call<'checkEnforcement'>['body']>;
type Enforcement = Schemas['Enforcement'];
type Sync = Schemas['SyncEnforcement'];

/** What is to be on the brokers: one change, or where none was made, a part of the policy. */
export type Expected = { readonly revision: number } | { readonly part: Part; readonly minRevision?: number };

interface Polled {
  /** The last answer. */
  readonly enforcement?: Enforcement;
  /** Why the last request failed, if it did. */
  readonly failure?: string;
  /** Whether asking again would not help, as with an older service or a right that is gone. */
  readonly isRefused?: boolean;
  readonly hasTimedOut?: boolean;
}

const GLANCE_MS = 2000;
export const DEFAULT_TIMEOUT_MS = 10 * 60_000;
/** After this, a request is given up and sent again, since a load balancer may then choose another node. */
const LONGEST_REQUEST_MS = 30_000;
const [FIRST_PAUSE_MS, LONGEST_PAUSE_MS] = [25, 500];
const LONGEST_REST_MS = 5000;
const PROGRESS_EVERY_MS = 2000;

const VERDICTS: Readonly<Record<Exclude<Sync['state'], 'enforced'>, string>> = {
  pending: 'the brokers do not have it yet',
  held: 'its removal from the brokers is held',
  blocked: 'it cannot be written to the brokers',
  undercut: 'the brokers still allow what it takes away',
  failing: 'the sync is not working',
  observing: 'the sync only observes',
};

export function withWaitOptions(command: Command): Command {
  return command
    .option('--wait', 'return once the brokers have the change, or exit with 1 and the reason')
    .addOption(
      new Option('--wait-timeout <duration>', 'wait no longer than this, such as 90s (default: 10m)')
        .argParser(parseDuration)
        .implies({ wait: true }),
    );
}

/** Sends a change with `confirmed`, if a person agreed to it. A server from before that parameter refuses it unmade. */
export async function callConfirmed<Result>(
  isConfirmed: boolean,
  call: (query: { confirmed?: true }) => Promise<Result>,
): Promise<Result> {
  try {
    return await call(isConfirmed ? { confirmed: true } : {});
  } catch (error) {
    const isUnknown =
      error instanceof ApiError && error.status === 400 && /^Unknown query parameter "?confirmed/.test(error.message);
    if (isConfirmed && isUnknown) return call({});
    throw error;
  }
}

/** From the answer to a write, whose revision is null when all was in place. */
export function expectedOf(revision: number | null, part: Part, headers: Headers): Expected {
  return revision === null ? { part, minRevision: Number(headers.get('Grantline-Revision')) } : { revision };
}

/**
 * Says what the brokers make of a saved change, and never throws. With `wait` it returns once they have it, or else
 * sets the exit code to 1. Without, it looks for two seconds at most, and says nothing unless something is amiss.
 * The result is the `brokers` of `--json`, and is undefined where no sync is concerned.
 */
export async function followChange(
  client: Client,
  expected: Expected,
  options: WaitOptions,
): Promise<Enforcement | undefined> {
  const isMade = 'revision' in expected;
  if (!isMade && !options.wait) return undefined;
  const polled = await poll(client, expected, options);
  const { enforcement } = polled;
  const syncs = enforcement?.syncs ?? [];
  const saved = isMade ? 'The change is saved' : 'The policy has this already';
  const problems = syncs.flatMap((sync) =>
    sync.state === 'enforced'
      ? []
      : [`${saved}, but ${VERDICTS[sync.state]} (${showSync(sync)}).`, ...showNotices(sync.notices)],
  );
  if (options.wait) problems.push(...whyNotWaited(polled).map((reason) => `${saved}, but ${reason}.`));
  else if (!enforcement && !polled.isRefused) {
    problems.push(
      `${saved}, and the service could not say whether the brokers have it.`,
      '    Next: grantline sync status',
    );
  }
  const remarks = syncs.flatMap(({ state, sync, notices }) =>
    state === 'enforced' && notices.length > 0
      ? [`The brokers have this (sync ${sync}), but note:`, ...showNotices(notices)]
      : [],
  );
  if (problems.length + remarks.length > 0) printNote(...problems, ...remarks);
  if (options.wait && problems.length > 0) process.exitCode = 1;
  else if (options.wait && !options.json) {
    const names = syncs.map(({ sync }) => sync).join(', ');
    print(syncs.length > 0 ? `The brokers have it (sync ${names}).` : 'This puts nothing on any Kafka cluster.');
  }
  return options.wait || syncs.length > 0 ? enforcement : undefined;
}

function whyNotWaited({ enforcement, failure, hasTimedOut }: Polled): string[] {
  return [
    ...(enforcement?.unsynced ?? []).map(
      (id) => `no sync covers the Kafka cluster ${id}; set one up with sync.NAME.bootstrap.servers`,
    ),
    ...(failure === undefined ? [] : [`it is unknown whether the brokers have it: ${failure}`]),
    ...(hasTimedOut ? ['the time to wait is over; the sync goes on'] : []),
  ];
}

function showSync({ sync, progress }: Sync): string {
  return `sync ${sync}${progress ? `, ${progress.done} of ${progress.total} ACLs written` : ''}`;
}

async function poll(client: Client, expected: Expected, { wait, waitTimeout }: WaitOptions): Promise<Polled> {
  const endsAt = performance.now() + (wait ? (waitTimeout ?? DEFAULT_TIMEOUT_MS) : GLANCE_MS);
  const left = (): number => Math.max(0, Math.ceil(endsAt - performance.now()));
  const mayPass = ({ state, syncState }: Sync): boolean =>
    state === 'pending' || (wait === true && state === 'failing' && syncState !== 'stopped');
  const progress = { at: performance.now(), line: '' };
  let last: Polled = {};
  for (let pause = FIRST_PAUSE_MS; left() > 0; pause = Math.min(1.5 * pause, LONGEST_PAUSE_MS)) {
    const askedAt = performance.now();
    try {
      const enforcement = await ask(client, expected, AbortSignal.timeout(Math.min(left(), LONGEST_REQUEST_MS)));
      last = { enforcement };
      const open = enforcement.syncs.filter(({ state }) => state !== 'enforced');
      // Once one sync cannot get there, or a cluster has none, a wait for the others would fail all the same.
      const isLost = wait && (enforcement.unsynced.length > 0 || !open.every(mayPass));
      if (isLost || !open.some(mayPass)) return last;
    } catch (error) {
      // A request that the end of the wait cuts short is no news.
      if (left() <= FIRST_PAUSE_MS && (last.enforcement || last.failure)) break;
      last = { ...last, failure: messageOf(error) };
      const isRefused = error instanceof ApiError && error.status < 500 && error.status !== 429;
      if (!wait || isRefused) return { ...last, isRefused };
    }
    const line = wait ? progressOf(last) : '';
    if (line !== progress.line && performance.now() - progress.at >= PROGRESS_EVERY_MS) {
      printNote(line);
      Object.assign(progress, { at: performance.now(), line });
    }
    // A huge change is costly to ask about, and the node that answers may be the one that runs the sync.
    const rest = Math.min(2 * (performance.now() - askedAt), LONGEST_REST_MS);
    await setTimeout(Math.min(wait ? Math.max(pause, rest) : pause, left()));
  }
  return { ...last, hasTimedOut: true };
}

function progressOf({ enforcement, failure }: Polled): string {
  if (failure !== undefined) return `Waiting for the service: ${failure}`;
  const open = (enforcement?.syncs ?? []).filter(({ state }) => state !== 'enforced');
  const shown = open.map((sync) => `${showSync(sync)}${sync.state === 'failing' ? `, ${sync.syncState}` : ''}`);
  return `Waiting for the brokers (${shown.join('; ')})…`;
}

function ask(client: Client, expected: Expected, signal: AbortSignal): Promise<Enforcement> {
  if ('part' in expected) {
    return client.call('checkEnforcement', { body: expected.part, minRevision: expected.minRevision, signal });
  }
  const { revision } = expected;
  return client.call('getEnforcement', { path: { revision: String(revision) }, minRevision: revision, signal });
}
