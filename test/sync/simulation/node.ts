// One Grantline process: the real runner and reconciler, on a store and a lease that it shares with the others.
import { KafkaSession } from '../../../src/enforcement/kafka/session.js';
import { Runner } from '../../../src/enforcement/runner.js';
import { unavailable } from '../../../src/model/errors.js';
import { membershipsOf, newPolicy } from '../memory.js';
import { after } from './random.js';

const QUIET = { debug() {}, info() {}, warn() {}, error() {} };
const LEASE_TIMEOUT_MS = 2000;

export class ModelNode {
  isDead = false;
  thaw = undefined;
  revision = 0;
  listeners = { policy: [], users: [] };

  constructor(world, name) {
    this.world = world;
    this.name = name;
    this.policy = newPolicy(world.isOpen);
    this.catchUp();
    const step = (work) => this.step(work);
    // Reading the sync's row happens twice a second, and a fault there is like one at the next step.
    const store = new Proxy(world.store, {
      get: (target, method) => {
        const call = (...args) => target[method](...args);
        const read = (...args) => after(world.areFaultsOn ? world.random.upTo(20) : 0).then(() => call(...args));
        return method === 'read' ? read : (...args) => step(() => call(...args));
      },
    });
    const node = this;
    const context = {
      store,
      log: QUIET,
      database: { tryLease: async () => this.tryLease() },
      live: {
        current: () => this.policy,
        get revision() {
          return node.revision;
        },
        reach: async (revision) => revision > this.revision && this.catchUp(),
        onChange: (listener) => this.listeners.policy.push(listener),
        remembered: { onChange: () => undefined },
      },
      accounts: {
        userStore: {
          onChange: (listener) => this.listeners.users.push(listener),
          memberships: () => {
            if (world.isDirectoryDown) throw unavailable('The directory is away');
            return membershipsOf(world.users);
          },
        },
      },
    };
    const connect = () => step(() => world.cluster.connect(step));
    const cluster = { connect, knownBrokers: () => undefined, others: [], onKnown: () => undefined };
    this.runner = new Runner(
      context,
      'main',
      (shift, wake) => new KafkaSession(context, world.options, cluster, shift, wake),
    );
    this.runner.start();
  }

  catchUp() {
    for (const change of this.world.store.changes.slice(this.revision)) {
      this.policy.apply(change.edits);
      this.revision = change.revision;
      for (const listener of this.listeners.policy) listener(change);
    }
  }

  tryLease() {
    const { world } = this;
    if (world.lease || this.isDead || this.thaw) return undefined;
    const lease = {
      node: this,
      isHeld: async () => world.lease === lease,
      release: async () => {
        if (world.lease === lease) world.lease = undefined;
      },
    };
    world.lease = lease;
    world.trace(`${this.name} takes the sync`);
    return lease;
  }

  /** Every call to the store or a broker. Before it and after it, the node may crash, freeze or get an error. */
  async step(work) {
    await this.mishap();
    const result = await work();
    await this.mishap();
    return result;
  }

  async mishap() {
    const { world } = this;
    if (!this.isDead && !this.thaw && world.isFaulty(0.02)) {
      const kind = world.random.pick(['crash', 'freeze', 'error']);
      world.count(kind);
      world.trace(`${this.name}: ${kind}`);
      if (kind === 'error') throw new Error('connection lost');
      if (kind === 'crash') world.replace(this);
      else this.freeze(world.random.upTo(8000));
    }
    await this.thaw;
    if (this.isDead) throw new Error('dead');
  }

  freeze(ms) {
    this.thaw = this.world.cluster.later(ms, () => {
      this.thaw = undefined;
    });
    if (ms > LEASE_TIMEOUT_MS) after(LEASE_TIMEOUT_MS).then(() => this.loseLease());
  }

  loseLease() {
    if (this.world.lease?.node === this) this.world.lease = undefined;
  }

  kill() {
    this.isDead = true;
    this.loseLease();
    return this.runner.stop();
  }
}
