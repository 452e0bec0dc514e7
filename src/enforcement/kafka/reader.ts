import { explain } from '../../kafka/client.js';
import { type Acl, aclKey } from '../../model/acl.js';
import { mapInSteps } from '../../model/pace.js';
import type { Failure } from '../../model/sync.js';
import type { Origin } from '../work-queue.js';
import type { Broker } from './broker.js';
import { anonymous, type Comparison } from './comparison.js';
import { byKey, type Drift, ECHO_MS } from './copy.js';
import type { KafkaSyncOptions } from './options.js';
import { isCurrent } from './propagation.js';
import type { Standings } from './standings.js';

/** A list of all the cluster's ACLs, compared with the copy. */
export interface Reading {
  readonly drift: Drift;
  readonly aliases: ReadonlySet<string>;
  /** False where the broker is known to lag behind the controller. */
  readonly isCurrent: boolean;
  /** By `performance.now`. */
  readonly askedAt: number;
  readonly broker: Broker;
}

/** Early readings take at most a tenth of the time. */
const REST_FACTOR = 10;
/** After this many lists in a row from lagging brokers, the copy is no longer trusted. */
const MOST_LAGGING_LISTS = 3;

export async function readAll(broker: Broker, standings: Standings, signal: AbortSignal): Promise<Reading> {
  const askedAt = performance.now();
  const isUpToDate = await isCurrent(broker, signal);
  const owned = standings.isExclusive ? [...standings.ownership.owned] : [];
  const listed = await byKey((await broker.describe({})).acls);
  const drift = await standings.copy.driftIn(listed, askedAt);
  return { drift, aliases: await aliasesIn(listed, owned, standings), isCurrent: isUpToDate, askedAt, broker };
}

/** An ACL of ours that is not listed, beside a new one that differs only in its principal, may be that very one. */
async function aliasesIn(
  listed: ReadonlyMap<string, Acl>,
  owned: readonly [string, Acl][],
  { copy, ownership, aliases }: Standings,
): Promise<Set<string>> {
  const withoutPrincipal = (acl: Acl): string => aclKey({ ...acl, principal: '' });
  const [unlisted, found] = [new Set<string>(), new Set<string>()];
  await mapInSteps(owned, ([key, acl]) => listed.has(key) || unlisted.add(withoutPrincipal(acl)));
  await mapInSteps(unlisted.size > 0 ? listed : [], ([key, acl]) => {
    const isNew = aliases.has(key) || !copy.acls.has(key, acl);
    if (isNew && !ownership.isOurs(key) && unlisted.has(withoutPrincipal(acl))) found.add(key);
  });
  return found;
}

export interface ReaderContext {
  readonly signal: AbortSignal;
  /** A further connection to the same cluster. */
  connect(): Promise<Broker>;
  wake(): void;
}

/** Reads all of the cluster's ACLs from time to time, beside the writes, to find drift and writes that landed late. */
export class Reader {
  comparedAt: number | undefined;
  drift = 0;
  /** Set while the last reading has failed. */
  failure: Failure | undefined;
  private dueAt = Number.POSITIVE_INFINITY;
  /** The earliest time for a reading ahead of the interval. */
  private earliestAt = 0;
  private laggingLists = MOST_LAGGING_LISTS;
  private isReading = false;
  private result: Reading | undefined;

  constructor(
    private readonly comparison: Comparison,
    private readonly options: KafkaSyncOptions,
    private readonly context: ReaderContext,
  ) {}

  /** Whether one of the last few lists came from a broker that was not known to lag. */
  get hasCurrentList(): boolean {
    return this.laggingLists < MOST_LAGGING_LISTS;
  }

  /** After a failure, when the cluster's state is less certain. */
  hurry(): void {
    this.dueAt = Math.min(this.dueAt, this.earliestAt);
  }

  /** Starts a reading if one is due, and hands over one that has ended. */
  poll(): Reading | undefined {
    const { result } = this;
    this.result = undefined;
    if (!result && !this.isReading && performance.now() >= this.dueAt) void this.readAside();
    return result;
  }

  /** Takes a reading into the standings. Returns the origin of what it found. Not while a write is under way. */
  async apply(reading: Reading): Promise<Origin> {
    const { comparison } = this;
    const { standings } = comparison;
    const isFirst = this.comparedAt === undefined;
    let origin = anonymous();
    this.schedule(reading.drift.askedAt, true);
    this.failure = undefined;
    this.laggingLists = reading.isCurrent ? 0 : this.laggingLists + 1;
    // What we have is better than a list that is known to be old.
    if (!isFirst && !reading.isCurrent) {
      await this.takeLateAllows(reading.drift);
      return origin;
    }

    const { changed, isLagging } = await standings.copy.apply(reading.drift);
    const { aliases, kept, refused, withheld, ownership } = standings;
    const hasNewAliases = [...reading.aliases].some((key) => !aliases.has(key));
    const among = (acls: Map<string, Acl>, keys: { has(key: string): boolean }): Acl[] =>
      [...acls].flatMap(([key, acl]) => (keys.has(key) ? [acl] : []));
    const retried = [...among(withheld, refused), ...among(kept, aliases)];
    // These had passed the holds before the broker refused to delete them.
    comparison.noteAcls(among(kept, refused), anonymous('exempt'));
    refused.clear();
    standings.aliases = reading.aliases;
    standings.broker = reading.broker;
    if (isFirst) origin = comparison.noteAll();
    else {
      comparison.noteAcls(changed.concat(retried), origin);
      comparison.noteAll('audit');
    }
    [this.comparedAt, this.drift] = [Date.now(), isFirst ? 0 : changed.length];

    if (reading.isCurrent) {
      const expired = await ownership.expire(reading.askedAt - ECHO_MS);
      comparison.noteAcls(expired.filter((acl) => standings.copy.acls.has(aclKey(acl), acl)));
    }
    const mayLandLate = ownership.unanswered > 0;
    if (!isFirst && !isLagging && !hasNewAliases && !mayLandLate) this.schedule(reading.drift.askedAt, false);
    return origin;
  }

  /** Deleting an unwanted ALLOW of ours once more does no harm, so for that even an old list is good enough. */
  private async takeLateAllows({ askedAt, appeared }: Drift): Promise<void> {
    const { standings } = this.comparison;
    const isLate = ([key, acl]: [string, Acl]): boolean =>
      acl.permission === 'ALLOW' && standings.ownership.isOurs(key) && !standings.isWanted(key, acl);
    const late = { askedAt, appeared: new Map([...appeared].filter(isLate)), vanished: new Map() };
    this.comparison.noteAcls((await standings.copy.apply(late)).changed);
  }

  private schedule(askedAt: number, isUnsure: boolean): void {
    const now = performance.now();
    this.earliestAt = now + Math.min(Math.max(ECHO_MS, (now - askedAt) * REST_FACTOR), this.options.compareEveryMs);
    this.dueAt = isUnsure ? this.earliestAt : now + this.options.compareEveryMs;
  }

  /** Over a connection of its own, since a broker answers one request at a time on each. */
  private async readAside(): Promise<void> {
    const { connect, signal, wake } = this.context;
    this.isReading = true;
    let broker: Broker | undefined;
    try {
      broker = await connect();
      this.result = await readAll(broker, this.comparison.standings, signal);
    } catch (error) {
      this.failure = { time: Date.now(), message: `Cannot read the cluster's ACLs: ${explain(error)}` };
      this.schedule(performance.now(), true);
    } finally {
      broker?.close(!this.result?.isCurrent);
      this.isReading = false;
      wake();
    }
  }
}
