import { aclKey } from '../../model/acl.js';
import { sleep } from '../sleep.js';
import type { Broker } from './broker.js';
import type { ClusterCopy } from './copy.js';

/** The pauses between the questions of one check. */
const RETRIES_MS = [25, 50, 100, 200, 400, 800];
/** A broker learns that a record is committed with its next fetch, which waits this long at most. */
const FETCH_WAIT_MS = 500;
const FENCED_CHECKED_EVERY_MS = 5000;

/** Whether the connected broker has all that the controller had when asked. True where the cluster cannot tell. */
export async function isCurrent(broker: Broker, signal: AbortSignal): Promise<boolean> {
  const first = await broker.replication();
  if (!first || first.applied >= first.committed) return true;
  return retry(signal, async () => ((await broker.replication())?.applied ?? 0) >= first.committed);
}

async function retry(signal: AbortSignal, isDone: () => Promise<boolean>): Promise<boolean> {
  for (const ms of RETRIES_MS) {
    await sleep(ms, signal);
    if (await isDone()) return true;
  }
  return false;
}

/** The controller acknowledges a write before the brokers enforce it. This finds out when they do. */
export class Propagation {
  laggingBrokers: readonly number[] = [];
  /** They may lack our writes. Nobody waits for them, since one that is down for good stays in this list. */
  fencedBrokers: readonly number[] = [];
  private askedAt = 0;
  /** The last write that every broker is known to have. Null until the writes of the node before us are, too. */
  private arrived: ClusterCopy['lastWrite'] | null = null;
  /** The last that the connected broker has listed. Each such look makes it scan all its ACLs. */
  private shown: ClusterCopy['lastWrite'];

  /** `onLag` is called when the connected broker is among those that are behind. */
  constructor(
    private readonly copy: ClusterCopy,
    private readonly signal: AbortSignal,
    private readonly onLag: () => void,
  ) {}

  get isComplete(): boolean {
    return this.arrived === this.copy.lastWrite;
  }

  /** Waits a little for all brokers to have the writes made so far, and returns whether they do. */
  async check(broker: Broker | undefined): Promise<boolean> {
    if (broker && this.isComplete) await this.watchFenced(broker);
    if (this.isComplete || !broker) return this.isComplete;
    const write = this.copy.lastWrite;
    let target: number | undefined;
    let state = { lagging: [] as number[], brokers: 0, isApplied: false };
    const hasArrived = async (): Promise<boolean> => {
      const now = await broker.replication();
      [this.fencedBrokers, this.askedAt] = [now?.fenced ?? [], performance.now()];
      target ??= now?.committed;
      const lagging = [...(now?.fetched ?? [])].filter(([, offset]) => offset < (target ?? 0)).map(([id]) => id);
      const isApplied = (!now || now.applied >= (target ?? 0)) && (await this.shows(broker, write));
      state = { lagging, brokers: now?.fetched.size ?? 0, isApplied };
      return isApplied && lagging.length === 0;
    };
    const isArrived = (await hasArrived()) || (await retry(this.signal, hasArrived));
    this.laggingBrokers = state.lagging.sort((a, b) => a - b);
    if (!state.isApplied) this.onLag();
    if (!isArrived) return false;
    if (state.brokers > 1) await sleep(FETCH_WAIT_MS, this.signal);
    this.arrived = write;
    return true;
  }

  /** A broker that comes back has to catch up like any other. */
  private async watchFenced(broker: Broker): Promise<void> {
    if (this.fencedBrokers.length === 0 || performance.now() - this.askedAt < FENCED_CHECKED_EVERY_MS) return;
    this.askedAt = performance.now();
    const fenced = (await broker.replication())?.fenced ?? [];
    if (this.fencedBrokers.some((id) => !fenced.includes(id))) this.arrived = null;
  }

  /** A broker applies writes in order, so the last one speaks for all, unless it has been undone since. */
  private async shows(broker: Broker, write: ClusterCopy['lastWrite']): Promise<boolean> {
    if (!write || write === this.shown || broker.unfitForExclusive) return true;
    const { acl, isPresent } = write;
    if (this.copy.acls.has(aclKey(acl), acl) !== isPresent) return true;
    if ((await broker.describe(acl)).acls.length > 0 === isPresent) this.shown = write;
    return this.shown === write;
  }
}
