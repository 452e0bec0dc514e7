// Decisions in process.
import { decide } from '../../dist/engine/decide.js';
import { Accounts } from '../../dist/identity/accounts.js';
import { parseAction } from '../../dist/model/action.js';
import { parseHost } from '../../dist/model/host.js';
import { LivePolicy } from '../../dist/services/live-policy.js';
import { openDatabase } from '../../dist/store/open.js';
import { storeWith } from './stores.js';
import { POLICY_OPTIONS, scope } from './workload.js';

/** Decisions between two looks at the clock. */
const BATCH = 1000;

/** The questions as a request leaves them once it is parsed. */
export function prepared(questions) {
  const hosts = new Map(questions.map(({ host }) => [host, parseHost(host)]));
  return questions.map(({ principal, host, resourceType, name, operation }) => ({
    principal,
    action: parseAction(scope, resourceType, name, operation),
    host: hosts.get(host),
  }));
}

/** Decides prepared questions against the policy as a server would load it. Finding the user's groups is part of it. */
export async function deciderOf(store) {
  const database = await openDatabase(store.settings);
  const live = new LivePolicy(database, POLICY_OPTIONS, console);
  await live.load();
  await database.close();
  const policy = live.current();
  const accounts = new Accounts(() => policy);
  return ({ principal, action, host }) => decide(policy, accounts.subjectOf(principal), action, host).allowed;
}

export async function grantlineOf(workload) {
  const store = await storeWith(workload);
  return deciderOf(store).finally(store.remove);
}

/** Makes a function that goes on through the questions for a time, and gives the decisions a second. */
export function rateOf(allows, questions) {
  let position = 0;
  return (ms = 1000) => {
    const start = performance.now();
    let [count, allowed] = [0, 0];
    for (; performance.now() - start < ms; count += BATCH) {
      for (let n = 0; n < BATCH; n++) {
        if (allows(questions[position])) allowed++;
        position = (position + 1) % questions.length;
      }
    }
    if (allowed === 0) throw new Error('Nothing was allowed');
    return (count * 1000) / (performance.now() - start);
  };
}

/** Throws unless the peer gave Grantline's answers. */
export function checkAgreement(peer, theirs, ours, questions) {
  const differing = ours.findIndex((allowed, index) => allowed !== theirs[index]);
  if (differing >= 0) throw new Error(`${peer} answers otherwise: ${JSON.stringify(questions[differing])}`);
  const share = Math.round((100 * ours.filter(Boolean).length) / ours.length);
  console.log(`${peer} agrees on ${ours.length} questions, of which ${share}% are allowed`);
}
