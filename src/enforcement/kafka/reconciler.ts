import type { Logger } from 'pino';
import type { Policy } from '../../engine/policy.js';
import { type Acl, aclKey, describeAcl } from '../../model/acl.js';
import { InputSource } from '../inputs.js';
import type { SyncContext } from '../runner.js';
import type { Broker } from './broker.js';
import { anonymous, Comparison } from './comparison.js';
import { Creates } from './creates.js';
import { Deletes } from './deletes.js';
import { ownAccess } from './lockout.js';
import type { KafkaSyncOptions } from './options.js';
import { Plan, type Step } from './plan.js';
import { isCurrent, Propagation } from './propagation.js';
import { Reader, type ReaderContext, type Reading } from './reader.js';
import type { Standings } from './standings.js';
import { Cautions, examplesOf, mayBeOpen } from './warnings.js';
import { Writer } from './writer.js';

export interface Surroundings extends ReaderContext, Pick<SyncContext, 'live' | 'accounts'> {
  readonly log: Logger;
  /** Throws unless this node still runs the sync. */
  checkLease(): Promise<void>;
  /** The connected broker lags, so another would be better. */
  onLag(): void;
}

/** Brings a cluster to the policy, one request at a time, each planned from the policy as it then is. */
export class Reconciler {
  readonly inputs: InputSource;
  readonly comparison: Comparison;
  readonly plan: Plan;
  readonly reader: Reader;
  readonly propagation: Propagation;
  readonly writer: Writer;
  cautions = new Cautions();
  /** What the operator should know about recent writes, by subject. */
  readonly incidents = new Map<'cautions' | 'overreach' | 'unanswered', readonly string[]>();
  private readonly creates: Creates;
  private readonly deletes: Deletes;
  /** What the last plan that found nothing to do was made from. */
  private idleOn: string | undefined;
  private isWriting = true;

  constructor(
    readonly standings: Standings,
    private readonly options: KafkaSyncOptions,
    private readonly around: Surroundings,
  ) {
    this.inputs = new InputSource(around, () => this.comparison.noteAll());
    this.comparison = new Comparison(standings, options, () => this.inputs.current());
    this.plan = new Plan(this.comparison, options);
    this.reader = new Reader(this.comparison, options, around);
    this.propagation = new Propagation(standings.copy, around.signal, around.onLag);
    this.writer = new Writer(this.comparison, around.checkLease);
    this.creates = new Creates(this.comparison, this.writer);
    this.deletes = new Deletes(this.comparison, this.writer, {
      isCurrent: (broker) => this.isCurrent(broker),
      onPutBack: (acls) => this.reportPutBack(acls),
      onUnanswered: () => this.reportUnanswered(),
    });
  }

  /** Whether it has done all that it can for now. */
  get isIdle(): boolean {
    return this.comparison.isSettled && !this.isWriting && this.standings.holds.unvetted.size === 0;
  }

  async apply(reading: Reading): Promise<void> {
    const { reader, around, options } = this;
    if (!reading.isCurrent) around.onLag();
    const { comparedAt } = reader;
    this.creates.listed.add(await reader.apply(reading));
    if (reader.comparedAt === comparedAt && !reading.isCurrent) return;
    if (reader.drift > 0) around.log.warn({ drift: reader.drift }, "Others have changed the cluster's ACLs");
    this.cautions = await Cautions.of(
      this.standings.copy.acls,
      mayBeOpen(options, around.live.current(), reading.broker),
    );
  }

  /** Lets the held removals go, if they are still the ones that were confirmed. */
  async release(holdId: string): Promise<void> {
    const { holds, ownership } = this.standings;
    if (holds.hold?.id !== holdId) return this.around.log.warn('The held removal changed after it was confirmed');
    const acls = [...holds.held.values()];
    await ownership.confirm(acls);
    this.comparison.noteAcls(acls, anonymous('exempt'));
  }

  /** Compares a little. Whatever that finds counts as work until a step has seen to it. */
  compare(): Promise<void> {
    if (!this.comparison.isSettled) this.isWriting = true;
    return this.comparison.advance();
  }

  /** Compares and writes a little. Returns how many milliseconds to wait before the next step, or undefined when idle. */
  async step(broker: Broker): Promise<number | undefined> {
    const { comparison, reader, writer } = this;
    const { ownership } = this.standings;
    const reading = reader.poll();
    if (reading) await this.apply(reading);
    await this.compare();
    const isObserving = this.options.mode === 'observe';
    if (!isObserving && (await this.deletes.putBack(broker))) return 0;
    const { policy } = this.inputs.current();
    const { news } = comparison;
    const step = isObserving ? undefined : await this.next(policy);
    this.isWriting = step !== undefined;
    // A confirmation is used up once its removals are done.
    if (this.isIdle && !isObserving) await ownership.forget(ownership.recent('confirmed'));
    if (!step || writer.pacer.waitMs > 0) {
      if (comparison.backlog.size > 0) return 0;
      return step && Math.max(1, writer.pacer.waitMs);
    }
    if (step.kind === 'delete') await this.deletes.send(broker, step.jobs, step.staying);
    else if (!(await this.creates.lookUp(broker, step.jobs))) {
      const acls = this.ownAccessBefore(step.acls, policy) ?? step.acls;
      this.announce(acls);
      await this.creates.send(broker, acls, news);
    }
    return 0;
  }

  private async next(policy: Policy): Promise<Step | undefined> {
    const { comparison, standings } = this;
    const mayGrant = !this.inputs.staleness && this.reader.hasCurrentList;
    const { unanswered } = standings.ownership;
    const basis = [comparison.version, comparison.isSettled, mayGrant, unanswered].join();
    if (basis === this.idleOn) return undefined;
    const step = await this.plan.next({ isOpen: comparison.isOpen(policy), mayGrant });
    this.idleOn = step ? undefined : basis;
    return step;
  }

  private async isCurrent(broker: Broker): Promise<boolean> {
    const is = await isCurrent(broker, this.around.signal);
    if (!is) this.around.onLag();
    return is;
  }

  /** On an allow-everyone cluster, the first ACL on the Cluster resource would close it to the sync too. */
  private ownAccessBefore(acls: readonly Acl[], policy: Policy): Acl[] | undefined {
    const { copy, refused, broker } = this.standings;
    const onCluster = (acl: Acl): boolean => acl.resourceType === 'Cluster';
    if (!mayBeOpen(this.options, policy, broker) || !acls.some(onCluster)) return undefined;
    for (const acl of copy.acls.values()) if (onCluster(acl)) return undefined;
    const access = ownAccess(this.options.principal);
    const refusal = refused.get(aclKey(access));
    if (refusal) throw new Error(`The sync cannot keep its own access to the cluster: ${refusal}`);
    return [access];
  }

  private announce(acls: readonly Acl[]): void {
    const cautions = examplesOf(acls, (acl) => this.cautions.about(acl));
    for (const caution of cautions) this.around.log.warn({ caution }, 'About to create an ACL with a side effect');
    if (cautions.length > 0) this.incidents.set('cautions', cautions);
    for (const acl of acls) this.cautions.noteCreated(acl);
  }

  private reportPutBack(acls: readonly Acl[]): void {
    this.around.log.warn(
      { acls: acls.map(describeAcl) },
      "A wide delete took other people's ACLs, which were put back",
    );
    const time = new Date().toISOString();
    const textOf = (acl: Acl): string => `At ${time} a wide delete also took ${describeAcl(acl)}, which was put back`;
    this.incidents.set('overreach', examplesOf(acls, textOf));
  }

  private reportUnanswered(): void {
    const text = `At ${new Date().toISOString()} an answer was lost, so what a wide delete took is unknown. If somebody else gave an ALLOW on the same pattern or to the same principal around then, check that it is still there`;
    this.around.log.warn(text);
    this.incidents.set('unanswered', [text]);
  }
}
