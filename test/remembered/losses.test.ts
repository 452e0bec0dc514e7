// Losing something never gives access: over random policies and random losses, no answer goes from DENIED to ALLOWED.
import { expect, it } from 'vitest';
import { Compiler } from '../../src/engine/compile.js';
import { decide } from '../../src/engine/decide.js';
import { Policy } from '../../src/engine/policy.js';
import { WhoCan } from '../../src/engine/who-can.js';
import { keyOf } from '../../src/model/change.js';
import { isKind } from '../../src/model/errors.js';
import { AuthorizationService } from '../../src/services/authorization.js';
import { brokerRosterOf } from '../../src/services/broker-roster.js';
import { ExplanationService } from '../../src/services/explanations.js';
import { rosterOf } from '../../src/services/roster.js';
import { take } from '../../src/services/take.js';
import { rule, SCOPE } from '../sync/memory.js';
import { randomFrom } from '../sync/simulation/random.js';
import { openCluster } from './cluster.js';

const WORLDS = Number(process.env.LOSS_WORLDS ?? 60);
const LOSSES = 8;
const GROUPS = ['g0', 'g1', 'g2'];
const [LOCAL, LISTED, CLAIMED] = [
  ['l0', 'l1'],
  ['d0', 'd1', 'd2', 'd3'],
  ['t0', 't1', 'd0'],
];
const NAMES = [...new Set([...LOCAL, ...LISTED, ...CLAIMED, 'D1'])];
const TOPICS = ['a', 'ab', 'b'];
const ASKER = { principal: 'User:asker', groups: new Set() };
const actionOn = (name) => ({ scope: SCOPE, resourceType: 'Topic', name, operation: 'Read' });
const localUser = (name, groups) => ({ name, groups, credentialId: name, secret: 'none' });

function randomRules({ pick, chance, upTo }) {
  const principal = () => (chance(0.6) ? `Group:${pick(GROUPS)}` : `User:${pick(NAMES)}`);
  const topic = () => `Topic ${pick([...TOPICS, 'a…', '*'])}`;
  const texts = [
    'SecurityAdmin User:asker',
    ...(chance(0.7) ? [`ALLOW User:* Read ${topic()}`] : []),
    ...Array.from({ length: 1 + upTo(2) }, () => `DENY Group:${pick(GROUPS)} ${pick(['Read', 'All'])} ${topic()}`),
    ...Array.from({ length: upTo(4) }, () => `ALLOW ${principal()} Read ${topic()}`),
    ...Array.from({ length: upTo(2) }, () => `DeveloperRead ${principal()} ${topic()}`),
  ];
  const rules = texts.map((text) => rule(text));
  return [...new Map(rules.map(({ kind, entity }) => [keyOf(kind, entity), { kind, after: entity }])).values()];
}

/** Every `way user topic` that is allowed. A node that refuses to answer allows nothing. */
async function allowedOn({ live, accounts }) {
  const core = { live, accounts, home: SCOPE, trail: { record: () => undefined } };
  const policy = live.current();
  const allowed = new Set();
  const note = (way, name, topic, isAllowed) => isAllowed && allowed.add(`${way} ${name} ${topic}`);
  const compiler = new Compiler(policy, SCOPE, brokerRosterOf(policy, accounts.userStore?.memberships()), false);
  const broker = new Policy(policy.options);
  const compiled = [...compiler.candidates()].filter((acl) => compiler.sourcesOf(acl).length > 0);
  broker.apply(compiled.map((acl) => ({ kind: 'acl', after: { ...acl, scope: SCOPE } })));
  for (const topic of TOPICS) {
    const whoCan = new WhoCan(policy, rosterOf(policy, accounts), actionOn(topic));
    const [holders, denied] = await Promise.all([whoCan.allowed(), whoCan.denied()].map((steps) => take(steps, 100)));
    for (const name of NAMES) {
      const principal = `User:${name}`;
      const isAmong = (list) => list.some((holder) => holder.principal === principal);
      const [decision] = new AuthorizationService(core).authorize(ASKER, principal, [actionOn(topic)]);
      const question = {
        principal,
        scope: SCOPE,
        operation: 'Read',
        resources: [{ resourceType: 'Topic', name: topic }],
      };
      const explanation = await new ExplanationService(core, { on: async () => undefined }).explain(ASKER, question);
      note('authorize', name, topic, decision.allowed);
      note('explain', name, topic, explanation.allowed);
      note('who-can', name, topic, isAmong(holders) || (whoCan.everyone().from.length > 0 && !isAmong(denied)));
      note('broker', name, topic, decide(broker, { principal, groups: new Set() }, actionOn(topic)).allowed);
    }
  }
  return allowed;
}

async function play(seed) {
  const random = randomFrom(seed);
  const { pick, chance } = random;
  const someGroups = () => GROUPS.filter(() => chance(0.5));
  const cluster = await openCluster();
  const directory = Object.fromEntries(LISTED.map((name) => [name, { groups: someGroups(), isLocked: chance(0.3) }]));
  const view = { hiddenGroups: [], hidesLocks: false };
  let hasDirectory = true;
  const nodes = [await cluster.startNode(), await cluster.startNode()];
  let [node] = nodes;
  const read = (one = node) => hasDirectory && one.read(directory, view);
  const restart = async () => {
    const fresh = await cluster.startNode({ hasDirectory });
    node = nodes[nodes.indexOf(node)] = fresh;
    await read();
  };
  const present = (name, groups, claim) =>
    node.accounts
      .admit({
        principal: `User:${name}`,
        origin: {
          kind: 'provider',
          groups: new Set(groups.map((group) => `Group:${group}`)),
          claim: { issuer: 'idp', ...claim },
        },
        signedInAt: 0,
      })
      .catch((error) => expect(isKind(error, 'unauthenticated')).toBe(true));

  await node.commit(
    ...randomRules(random),
    ...LOCAL.map((name) => ({ kind: 'user', after: localUser(name, someGroups()) })),
  );
  for (const one of nodes) await read(one);
  for (const name of CLAIMED) await present(name, someGroups(), { issuedAt: 2000, isComplete: true });

  const losses = {
    async 'local account'() {
      const before = node.live.current().users.get(pick(LOCAL));
      if (before) await node.commit({ kind: 'user', before });
    },
    async 'hidden by a local account'() {
      const name = pick([...LISTED, ...CLAIMED]);
      if (!node.live.current().users.has(name)) await node.commit({ kind: 'user', after: localUser(name, []) });
    },
    'directory entry': () => delete directory[pick(LISTED)] && read(),
    'entry, with some of its memberships left'() {
      const name = pick(LISTED);
      if (directory[name]) directory[name] = { groups: directory[name].groups.slice(1), isStranger: true };
      return read();
    },
    'all entries': () => LISTED.every((name) => delete directory[name]) && read(),
    'one group': () => view.hiddenGroups.push(pick(GROUPS)) && read(),
    'member attribute': () => view.hiddenGroups.push(...GROUPS) && read(),
    'lock attribute': () => Object.assign(view, { hidesLocks: true }) && read(),
    claim: () => present(pick(CLAIMED), [], { issuedAt: 3000, isComplete: false }),
    'newer token': () => present(pick(CLAIMED), [], { issuedAt: 1000, isComplete: true }),
    restart,
    async 'whole directory'() {
      hasDirectory = false;
      for (node of [...nodes]) await restart();
    },
    async node() {
      node = nodes.find((other) => other !== node);
      await node.follow();
      await read();
    },
  };
  const story = [];
  let before = await allowedOn(node);
  const denials = NAMES.length * TOPICS.length * 4 - before.size;
  for (let step = 0; step < LOSSES; step++) {
    story.push(pick(Object.keys(losses)));
    await losses[story.at(-1)]();
    const after = await allowedOn(node);
    const gained = [...after].filter((answer) => !before.has(answer));
    expect(gained, `Seed ${seed}, after losing: ${story.join(', ')}`).toEqual([]);
    before = after;
  }
  await cluster.close();
  return { denials, allowed: before.size };
}

it('no loss of an account, a claim, an attribute, the directory or a node turns DENIED into ALLOWED', async () => {
  const outcomes = [];
  for (let seed = 0; seed < WORLDS; seed++) outcomes.push(await play(seed));
  // Worlds that deny nothing, or everything, would prove nothing.
  expect(outcomes.filter(({ denials, allowed }) => denials > 0 && allowed > 0).length).toBeGreaterThan(WORLDS / 2);
}, 600_000);
