// One schedule: a random policy that changes, on a cluster and nodes that fail at random, with the laws checked.
import { vi } from 'vitest';
import { SLICES } from '../../../src/enforcement/backlog.js';
import { decide } from '../../../src/engine/decide.js';
import { acl, editsOf, newPolicy, OPTIONS, SCOPE, show } from '../memory.js';
import { MemoryStore } from '../memory-store.js';
import { ModelCluster } from './cluster.js';
import { ModelNode } from './node.js';
import { after, randomFrom } from './random.js';

const USERS = ['ann', 'bob', 'cy', 'dee', 'eve'];
const PATTERNS = ['a', 'a…', 'a…', 'ab', 'ab…', '*'];
const QUESTIONS = [...USERS, 'stranger'].flatMap((user) =>
  ['a', 'ab', 'abc', 'ax', 'b'].flatMap((name) =>
    ['Read', 'Write', 'Describe'].map((operation) => ({ user, name, operation })),
  ),
);
const LATE_WRITE_MS = 30_000;
const COMPARE_EVERY_MS = 6000;

/** Kafka's decision, written apart from the engine's. */
function brokerAllows(acls, isOpen, { user, name, operation }) {
  let [isCovered, isAllowed] = [false, false];
  for (const each of acls) {
    const covers =
      each.patternType === 'PREFIXED' ? name.startsWith(each.name) : each.name === name || each.name === '*';
    if (each.resourceType !== 'Topic' || !covers) continue;
    isCovered = true;
    if (each.principal !== 'User:*' && each.principal !== `User:${user}`) continue;
    const isNamed = each.operation === operation || each.operation === 'All';
    if (each.permission === 'DENY' && isNamed) return false;
    const isImplied = operation === 'Describe' && ['Read', 'Write'].includes(each.operation);
    isAllowed ||= each.permission === 'ALLOW' && (isNamed || isImplied);
  }
  return isAllowed || (isOpen && !isCovered);
}

export class World {
  store = new MemoryStore();
  lines = [];
  violation = undefined;
  areFaultsOn = false;
  isDirectoryDown = false;
  lease = undefined;
  rules = new Set();
  stopping = [];
  overreached = new Set();
  faults = 0;

  constructor(seed, counts) {
    const random = randomFrom(seed);
    Object.assign(this, { random, counts, startedAt: performance.now() });
    // With small slices, a small policy is compared between writes and changes as a large one is.
    Object.assign(
      SLICES,
      random.pick([
        { turn: 1000, call: 25_000 },
        { turn: 2, call: 4 },
      ]),
    );
    this.isOpen = random.chance(0.2);
    this.hasOthers = random.chance(0.4);
    // A write that lands after the stated time is taken back too, but until then anything may be allowed.
    this.isLatenessBounded = random.chance(0.8);
    this.faultiness = random.pick([0, 0.3, 1, 1]);
    this.options = {
      ...OPTIONS,
      mode: random.pick(['manage', 'manage', 'manage', 'manage', 'exclusive', 'exclusive', 'observe']),
      holdAboveCount: random.pick([1000, 3]),
      compareEveryMs: COMPARE_EVERY_MS,
      lateWriteMs: LATE_WRITE_MS,
    };
    this.cluster = new ModelCluster(this, random.chance(0.5));
    this.policy = newPolicy(this.isOpen);
    this.users = { ann: ['pay', 'ops'], bob: ['pay'], cy: ['pay'], dee: ['pay'], eve: ['pay'] };
    this.pool = Array.from({ length: 2 + random.upTo(4) }, () => this.randomRule());
    this.nodes = [];
    this.commit({ add: ['ALLOW User:sync Alter Cluster kafka-cluster'] });
    for (const name of random.chance(0.6) ? ['one', 'two'] : ['one']) this.nodes.push(new ModelNode(this, name));
    this.beginPeriod();
  }

  randomRule() {
    const { pick, chance } = this.random;
    const holder = pick(['User:ann', 'User:ann', 'User:bob', 'Group:pay', 'Group:pay', 'Group:ops']);
    if (chance(0.3)) return `${pick(['DeveloperRead', 'DeveloperWrite'])} ${holder} Topic ${pick(PATTERNS)}`;
    const operation = pick(['Read', 'Read', 'Write', 'All', 'Describe']);
    return `${chance(0.4) ? 'DENY' : 'ALLOW'} ${chance(0.1) ? 'User:*' : holder} ${operation} Topic ${pick(PATTERNS)}`;
  }

  trace(line) {
    this.lines.push(`${String(performance.now() - this.startedAt).padStart(6)} ${line}`);
  }

  fail(message) {
    this.trace(`VIOLATION: ${message}`);
    this.violation ??= `${message}\nmode ${this.options.mode}, open ${this.isOpen}, offsets ${this.cluster.canTell}\n${this.lines.join('\n')}`;
  }

  count(what) {
    this.counts[what] = (this.counts[what] ?? 0) + 1;
    if (!['ok', 'wide'].includes(what)) this.faults++;
  }

  isFaulty(share) {
    return this.areFaultsOn && this.random.chance(share * this.faultiness);
  }

  lateness() {
    return this.isLatenessBounded ? this.random.upTo(12_000) : this.random.upTo(3 * LATE_WRITE_MS);
  }

  replace(node) {
    this.stopping.push(node.kill());
    void this.cluster.later(this.random.upTo(3000), () => {
      this.nodes[this.nodes.indexOf(node)] = new ModelNode(this, `${node.name}'`);
    });
  }

  commit(change) {
    const edits = editsOf(change);
    this.policy.apply(edits);
    this.store.commit(edits, change.isConfirmed);
    this.trace(`policy ${JSON.stringify(change)}`);
    for (const node of this.nodes) after(this.random.pick([0, 0, 300])).then(() => node.catchUp());
  }

  decisionsOf(policy, users) {
    return QUESTIONS.map(({ user, name, operation }) => {
      const subject = { principal: `User:${user}`, groups: new Set(users[user]?.map((group) => `Group:${group}`)) };
      return decide(policy, subject, { scope: SCOPE, resourceType: 'Topic', name, operation }).allowed;
    });
  }

  /** What the cluster allows through our doing: somebody else's ALLOW only closes its resource. */
  ourDecisions() {
    const { acls, theirs } = this.cluster;
    const ours = [...acls].map(([key, each]) =>
      (theirs.has(key) || this.overreached.has(key)) && each.permission === 'ALLOW' ? { ...each, principal: '' } : each,
    );
    return QUESTIONS.map((question) => brokerAllows(ours, this.isOpen, question));
  }

  /** From one rest to the next, the cluster may allow what it did at the start, or what some policy since has allowed. */
  beginPeriod() {
    this.period = { policies: [], users: [], allowed: this.ourDecisions() };
    this.extendPeriod();
  }

  /** The rules and the groups reach a node apart, so it may pair any version of the one with any of the other. */
  extendPeriod() {
    const { period } = this;
    const policy = newPolicy(this.isOpen);
    policy.apply(editsOf({ add: [...this.rules] }));
    period.policies.push(policy);
    if (!period.users.includes(this.users)) period.users.push(this.users);
    for (const [rules, users] of [
      ...period.users.map((each) => [policy, each]),
      ...period.policies.map((each) => [each, this.users]),
    ]) {
      for (const [index, isAllowed] of this.decisionsOf(rules, users).entries()) period.allowed[index] ||= isAllowed;
    }
  }

  afterWrite(what) {
    this.trace(`lands: ${what}`);
    if (this.options.mode === 'observe') this.fail('observe wrote');
    if (!this.isLatenessBounded) return;
    const over =
      QUESTIONS[this.ourDecisions().findIndex((isAllowed, index) => isAllowed && !this.period.allowed[index])];
    if (over) this.fail(`over-grant: no policy allowed ${JSON.stringify(over)}`);
  }

  /** The worst moment for somebody else's ALLOW: between the read for a wide filter and its delete. */
  afterRead(filter) {
    if (!this.hasOthers || filter.permission !== 'ALLOW' || filter.host || !this.random.chance(0.5)) return;
    const given = Object.fromEntries(Object.entries(filter).filter(([, value]) => value !== undefined));
    this.cluster.addForeign({ ...acl('ALLOW User:stranger Read Topic b'), ...given });
  }

  /** What is put back stays somebody else's, even if it lands after they have removed it. */
  noteOverreach(key) {
    if (this.options.mode === 'exclusive') return void this.cluster.theirs.delete(key);
    this.counts.overreach = (this.counts.overreach ?? 0) + 1;
    this.overreached.add(key);
  }

  act() {
    const { random, cluster, rules } = this;
    const kinds = ['rules', 'rules', 'rules', 'rules', 'groups', ...(this.hasOthers ? ['foreign'] : [])];
    const kind = random.pick(kinds);
    if (this.isFaulty(0.4))
      void cluster.lag(random.pick([cluster.next, cluster.next, random.upTo(2)]), random.upTo(14_000));
    if (this.isFaulty(0.05)) this.takeDirectoryDown();
    if (kind === 'rules') {
      const chosen = [...new Set(Array.from({ length: 1 + random.upTo(2) }, () => random.pick(this.pool)))];
      const [remove, add] = [true, false].map((isIn) => chosen.filter((text) => rules.has(text) === isIn));
      for (const text of remove) rules.delete(text);
      for (const text of add) rules.add(text);
      this.commit({ add, remove, isConfirmed: random.chance(0.5) });
    } else if (kind === 'groups' && !this.isDirectoryDown) {
      const name = random.pick(USERS);
      this.users = { ...this.users, [name]: ['pay', 'ops'].filter(() => random.chance(0.5)) };
      this.trace(`${name} is in ${this.users[name]}`);
      for (const node of this.nodes) for (const listener of node.listeners.users) listener(new Set([name]));
    } else if (kind === 'foreign') {
      const entry = `${random.pick(['User:ann', 'User:stranger', 'User:*'])} Read Topic ${random.pick(PATTERNS)}`;
      if (random.chance(0.3)) cluster.removeForeign(random.pick([...cluster.theirs]));
      else cluster.addForeign(acl(`${random.chance(0.2) ? 'DENY' : 'ALLOW'} ${entry}`));
    }
    this.extendPeriod();
  }

  takeDirectoryDown() {
    if (this.isDirectoryDown) return;
    this.isDirectoryDown = true;
    this.trace('the directory is down');
    void this.cluster.later(this.random.upTo(6000), () => {
      this.isDirectoryDown = false;
    });
  }

  /** Lets everything land and be read, confirms any hold, and returns the report once the sync says that it is done. */
  async rest() {
    this.areFaultsOn = false;
    let quietSince = Date.now();
    let { length } = this.cluster.log;
    for (let waited = 0; waited < 400_000; waited += 1000) {
      await vi.advanceTimersByTimeAsync(1000);
      const report = this.lease?.node.runner.report;
      if (report?.hold) this.store.update({ confirmedHold: report.hold.id });
      if (this.cluster.onTheWay > 0 || length !== this.cluster.log.length) quietSince = Date.now();
      length = this.cluster.log.length;
      // For 5 s the sync believes its own write over a list.
      const hasCompared = report?.comparedAt > quietSince + 5500;
      if (hasCompared && ['in-step', 'differs'].includes(report.state)) return report;
    }
    this.fail(`never came to rest: ${JSON.stringify(this.lease?.node.runner.report)}`);
    return undefined;
  }

  checkAtRest(report) {
    const { cluster, options, isOpen } = this;
    const wanted = this.decisionsOf(this.policy, this.users);
    const firstOf = (isWrong) => JSON.stringify(QUESTIONS.find((_, index) => isWrong(index)));
    const all = [...cluster.acls.values()];
    const real = QUESTIONS.map((question) => brokerAllows(all, isOpen, question));
    const unsaid = firstOf((index) => real[index] && !wanted[index]);
    if (options.mode !== 'observe') {
      const ours = this.ourDecisions();
      const kept = firstOf((index) => ours[index] && !wanted[index]);
      if (kept) this.fail(`a revocation does not hold: ${kept}`);
      if (report.state !== 'in-step') this.fail(`rests as ${JSON.stringify(report)}`);
      const refused = firstOf((index) => wanted[index] && !real[index]);
      // A DENY that lands later than stated is left alone, as somebody else's.
      const isAllOurs = options.mode === 'exclusive' || (!this.hasOthers && this.isLatenessBounded);
      if (refused && isAllOurs) this.fail(`a grant does not hold: ${refused}`);
    }
    if (unsaid && report.state === 'in-step' && !(report.foreignAllows > 0))
      this.fail(`nothing says that ${unsaid} is let in`);
    if (options.mode !== 'manage') return;
    for (const key of cluster.theirs) {
      if (cluster.acls.has(key)) continue;
      const isExcused = cluster.disputed.has(key) || (this.overreached.has(key) && this.faults > 0);
      if (!isExcused) this.fail(`somebody else's ACL is gone: ${key.replaceAll('\0', ' ')}`);
      cluster.theirs.delete(key);
    }
  }

  /** Returns the first violation, with all that led to it. */
  async run() {
    const { random } = this;
    for (let periods = 1 + random.upTo(1); periods > 0 && !this.violation; periods--) {
      this.areFaultsOn = true;
      for (let acts = 1 + random.upTo(6); acts > 0; acts--) {
        this.act();
        await vi.advanceTimersByTimeAsync(random.pick([0, 20, 300, 1000, 3000, 7000]));
      }
      const report = await this.rest();
      if (report) this.checkAtRest(report);
      this.trace(`at rest: ${[...this.cluster.acls.values()].map(show).join(', ')}`);
      this.beginPeriod();
    }
    this.stopping.push(...this.nodes.map((node) => node.kill()));
    await vi.advanceTimersByTimeAsync(3000);
    await Promise.all(this.stopping);
    vi.clearAllTimers();
    return this.violation;
  }
}
