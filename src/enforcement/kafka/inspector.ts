import type { Differences } from '../../model/sync-differences.js';
import type { Broker } from './broker.js';
import type { Lists } from './differences.js';
import type { Reconciler } from './reconciler.js';

/** A check shares the connection with the writes, so a long round of grants is checked only this often. */
const GRANTS_CHECKED_EVERY_MS = 2000;

interface Inspection {
  readonly differences: Differences;
  readonly news: number;
  readonly at: number;
}

/** Lists the differences at one moment, and then checks that the brokers have all that was written until then. */
export class Inspector {
  private listed: { readonly basis: string; readonly lists: Lists } | undefined;
  private last: Inspection | undefined;

  constructor(
    private readonly reconciler: Reconciler,
    private readonly list: (earlier: Lists | undefined) => Lists,
    private readonly onFailure: () => void,
  ) {}

  /** `basis` changes whenever the lists may have. Gives the same object for as long as nothing has changed. */
  async inspect(broker: Broker | undefined, basis: string): Promise<Differences> {
    const { comparison, propagation, reader } = this.reconciler;
    const { revision, news } = comparison;
    const last = this.last;
    if (last && this.isOnlyGranting(last)) return last.differences;
    if (this.listed?.basis !== basis) this.listed = { basis, lists: this.list(this.listed?.lists) };
    const { lists } = this.listed;
    // Neither of these shows in the revision: a change of the user store, and a list that may be old.
    const isIncomplete = comparison.isComparingUnnumbered || !reader.hasCurrentList;
    const hasArrived = await propagation.check(broker).catch(() => {
      this.onFailure();
      return false;
    });
    const found: Differences = { ...lists, revision, isPropagating: isIncomplete || !hasArrived };
    const fields = Object.keys(found) as (keyof Differences)[];
    const differences =
      last && fields.every((field) => last.differences[field] === found[field]) ? last.differences : found;
    this.last = { differences, news, at: performance.now() };
    return differences;
  }

  /** Whether the last result still holds, but for grants that it shows as pending and that may be done. */
  private isOnlyGranting({ differences, news, at }: Inspection): boolean {
    const { comparison, isIdle } = this.reconciler;
    const { revision, revocations, grants, isPropagating } = differences;
    const isSame = news === comparison.news && revision === comparison.revision && !isPropagating;
    const isLong = !isIdle && grants.omitted !== undefined && revocations.entries.length === 0;
    return isSame && isLong && performance.now() - at < GRANTS_CHECKED_EVERY_MS;
  }
}
