// A model of a KRaft cluster: a controller with a log, and brokers that list from as much of the log as they have.
import { WriteRejected } from '../../../src/enforcement/kafka/broker.js';
import { aclKey, matchesFilter } from '../../../src/model/acl.js';
import { show } from '../memory.js';
import { after } from './random.js';

const TIMEOUT_MS = 2000;

export class ModelCluster {
  acls = new Map();
  log = [];
  /** For each broker, the length of the log at which it is stuck. */
  stuckAt = [undefined, undefined, undefined];
  /** The keys of the ACLs that somebody else has made and still wants. */
  theirs = new Set();
  /** Those of them that the sync may take for its own, or lose without a fault of its own. */
  disputed = new Set();
  onTheWay = 0;
  next = 0;

  /** `world` gives the randomness and the rate of faults, and is told of every change. */
  constructor(world, canTell) {
    this.world = world;
    this.canTell = canTell;
  }

  set(acl, isPresent) {
    const key = aclKey(acl);
    if (this.acls.has(key) === isPresent) return;
    if (isPresent) this.acls.set(key, acl);
    else this.acls.delete(key);
    this.log.push([key, acl, isPresent]);
  }

  addForeign(acl) {
    if (this.acls.has(aclKey(acl))) return;
    this.world.trace(`somebody adds ${show(acl)}`);
    this.theirs.add(aclKey(acl));
    this.set(acl, true);
  }

  removeForeign(key) {
    const acl = this.acls.get(key);
    if (acl?.permission !== 'ALLOW') return;
    this.world.trace(`somebody removes ${show(acl)}`);
    this.theirs.delete(key);
    this.set(acl, false);
  }

  async lag(id, ms) {
    if (this.stuckAt[id] !== undefined) return;
    this.world.trace(`broker ${id} lags for ${ms} ms`);
    this.stuckAt[id] = this.log.length;
    await this.later(ms, () => {
      this.stuckAt[id] = undefined;
    });
  }

  async later(ms, work) {
    this.onTheWay++;
    await after(ms);
    work();
    this.onTheWay--;
  }

  listedBy(id) {
    if (this.stuckAt[id] === undefined) return [...this.acls.values()];
    const acls = new Map();
    for (const [key, acl, isPresent] of this.log.slice(0, this.stuckAt[id])) {
      if (isPresent) acls.set(key, acl);
      else acls.delete(key);
    }
    return [...acls.values()];
  }

  create(acls) {
    for (const acl of acls) this.set(acl, true);
    return acls.map(() => undefined);
  }

  delete(filters) {
    return filters.map((filter) => {
      const removed = [...this.acls.values()].filter((acl) => matchesFilter(filter, acl));
      for (const acl of removed) {
        this.set(acl, false);
        const key = aclKey(acl);
        if (filter.host) this.theirs.delete(key);
        else if (acl.permission === 'DENY') this.world.fail(`a wide filter took ${show(acl)}`);
        else if (this.theirs.has(key)) this.world.noteOverreach(key);
      }
      return { refusal: undefined, removed };
    });
  }

  /** Applies a request once, never, late or twice, and answers or does not. */
  async write(label, items, apply) {
    const { world } = this;
    const { random } = world;
    const what = `${label} ${items.map((item) => (item.host ? show(item) : JSON.stringify(item))).join(', ')}`;
    const land = () => {
      const results = apply(items);
      world.afterWrite(what);
      return results;
    };
    const fate = world.isFaulty(0.3)
      ? random.pick(['lost', 'unanswered', 'late', 'late', 'repeated', 'slow', 'rejected'])
      : 'ok';
    world.count(fate);
    if (label === 'delete' && items.some(({ host }) => !host)) world.count('wide');
    if (fate !== 'ok') world.trace(`${fate}: ${what}`);
    if (fate === 'rejected') throw new WriteRejected('refused');
    if (fate === 'late' || fate === 'slow') void this.later(world.lateness(), land);
    if (fate === 'repeated' || fate === 'unanswered') land();
    if (['lost', 'unanswered', 'late'].includes(fate)) {
      await after(TIMEOUT_MS);
      throw new Error('timed out');
    }
    await after(random.upTo(30));
    const results = land();
    // A broker that has sent a request to the controller twice has waited long for the first answer.
    return { results, elapsedMs: fate === 'slow' ? 30_000 : 20 };
  }

  /** A connection of one node. `step` wraps every call, and is where the node can crash or freeze. */
  connect(step) {
    const id = this.next;
    const { world } = this;
    const position = (broker) => this.stuckAt[broker] ?? this.log.length;
    let isOpen = true;
    const send = (label, apply) => (items) => {
      for (const item of items) if (item.host && !world.overreached.has(aclKey(item))) this.disputed.add(aclKey(item));
      return step(() => this.write(label, items, apply));
    };
    return {
      clusterId: 'K',
      allowEveryone: String(world.isOpen),
      warnings: [],
      isConnected: () => isOpen,
      cannotExpress: () => undefined,
      describe: (filter) =>
        step(() => {
          const acls = this.listedBy(id).filter((acl) => matchesFilter(filter, acl));
          world.afterRead(filter);
          return { acls, unreadable: 0 };
        }),
      create: send('create', (acls) => this.create(acls)),
      delete: send('delete', (filters) => this.delete(filters)),
      replication: async () => {
        if (!this.canTell) return undefined;
        const fetched = new Map([0, 1, 2].map((broker) => [broker, position(broker)]));
        return { committed: this.log.length, applied: position(id), fetched };
      },
      close: (isFaulty) => {
        isOpen = false;
        if (isFaulty) this.next = (id + 1) % 3;
      },
    };
  }
}
