// How who-can, access, the map, lint and a preview grow with the policy, and how long each holds the event loop.
import { Policy } from '../../src/engine/policy.js';
import { Accounts } from '../../src/identity/accounts.js';
import { kafkaScope } from '../../src/model/scope.js';
import { accessMap } from '../../src/services/access-map.js';
import { AnswerNotices } from '../../src/services/brokers/answer-notices.js';
import { FindingService } from '../../src/services/findings.js';
import { HoldingService } from '../../src/services/holdings.js';
import { previewEdits } from '../../src/services/preview.js';

const SIZES = (process.env.BENCH_RULES ?? '10000,100000,1000000').split(',').map(Number);
const RULES_PER_TEAM = 100;
const scope = kafkaScope('bench');
const caller = { principal: 'User:root', groups: new Set() };
const page = { after: '', limit: 1000 };

const acl = (principal, name, patternType, operation, permission = 'ALLOW') => ({
  kind: 'acl',
  after: { scope, resourceType: 'Topic', name, patternType, principal, host: '*', operation, permission },
});

/** A team has a group of ten users with a role on its prefix, and ACLs on single topics, of which 5% are DENYs. */
function coreWith(size) {
  const options = { superUsers: new Set([caller.principal]), hasLocalAdmin: false, allowEveryoneIfNoAcl: false };
  const policy = new Policy(options);
  for (let team = 0; team < size / RULES_PER_TEAM; team++) {
    const pattern = { resourceType: 'Topic', name: `t${team}.`, patternType: 'PREFIXED' };
    policy.apply([{ kind: 'binding', after: { scope, principal: `Group:t${team}`, role: 'DeveloperRead', pattern } }]);
    for (let n = 0; n < 10; n++)
      policy.apply([{ kind: 'user', after: { name: `u${team}-${n}`, groups: [`t${team}`] } }]);
    for (let n = 1; n < RULES_PER_TEAM; n++) {
      const permission = n % 20 === 0 ? 'DENY' : 'ALLOW';
      policy.apply([
        acl(`User:u${team}-${n % 10}`, `t${team}.${n}${n === 1 ? '*' : ''}`, 'LITERAL', 'Write', permission),
      ]);
    }
  }
  return { live: { current: () => policy, revision: 1 }, accounts: new Accounts(() => policy), home: scope };
}

const resource = { resourceType: 'Topic', name: 't7.2' };
const noticesOf = (core) => new AnswerNotices(core, { of: async () => [], all: async () => [] });
const JOBS = {
  'who-can': (core) =>
    new HoldingService(core, noticesOf(core)).whoCan(caller, { scope, operation: 'Read', resource }, page),
  access: (core) => new HoldingService(core, noticesOf(core)).access(caller, { principal: 'User:u7-2' }, page),
  'preview of 100 grants to groups': (core) => {
    const edits = Array.from({ length: 100 }, (_, team) => acl(`Group:t${team}`, `t${team}.`, 'PREFIXED', 'Write'));
    return previewEdits(core, caller, edits);
  },
  'first page of the map': (core) =>
    accessMap(core, noticesOf(core), caller, { scope }, { rows: page, columns: { after: '', limit: 25 } }),
  'lint, every page': async (core) => {
    const service = new FindingService(core);
    for (let after = ''; after !== undefined; ) {
      const { findings } = await service.list(caller, {}, { ...page, after });
      after = findings.length > page.limit ? findings[page.limit - 1].key : undefined;
    }
  },
};

async function measure(job) {
  let [last, pause] = [performance.now(), 0];
  const note = () => {
    pause = Math.max(pause, performance.now() - last);
    last = performance.now();
  };
  const [start, timer] = [last, setInterval(note, 1)];
  await job();
  clearInterval(timer);
  note();
  return { ms: last - start, pause };
}

const table = {};
for (const size of SIZES) {
  const core = coreWith(size);
  globalThis.gc?.();
  for (const [name, job] of Object.entries(JOBS)) {
    const runs = [];
    for (let run = 0; run < 3; run++) runs.push(await measure(() => job(core)));
    const median = (field) =>
      runs
        .map((run) => run[field])
        .sort((a, b) => a - b)[1]
        .toFixed(1);
    table[name] = { ...table[name], [`${size} rules`]: `${median('ms')} (${median('pause')})` };
  }
}
console.log('Milliseconds in process, with the longest hold on the event loop in brackets; medians of three.');
console.table(table);

const large = {};
for (const [members, prefixes] of [
  [5000, 50],
  [50_000, 500],
]) {
  const core = coreWith(0);
  const users = Array.from({ length: members }, (_, n) => ({ name: `u${n}`, groups: ['staff'] }));
  core.live.current().apply(users.map((after) => ({ kind: 'user', after })));
  const edits = Array.from({ length: prefixes }, (_, n) => acl('Group:staff', `t${n}.`, 'PREFIXED', 'Read'));
  const { ms, pause } = await measure(() => previewEdits(core, caller, edits));
  large[`preview of ${members} members on ${prefixes} prefixes`] = `${ms.toFixed(1)} (${pause.toFixed(1)})`;
}
console.table(large);
