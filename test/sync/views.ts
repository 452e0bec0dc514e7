// A running service whose answers are given syncs that a test describes by hand.
import { accessMap } from '../../src/services/access-map.js';
import { AnswerNotices } from '../../src/services/brokers/answer-notices.js';
import { EnforcementService } from '../../src/services/brokers/enforcement.js';
import { ExplanationService } from '../../src/services/explanations.js';
import { HoldingService } from '../../src/services/holdings.js';
import { viewsOf } from '../../src/services/sync-views.js';
import { HistoryStore } from '../../src/store/history.js';
import { call, on, rulesOf } from '../answers/support.js';
import { startGrantline } from '../support/grantline.js';

const PAGE = { after: '', limit: 100 };

/** A difference, from an ACL as `allow` and `deny` make it. */
export const entry = (cause, { scope: _, ...acl }, reason?) => ({ acl, cause, reason });

/** The questions, asked of any core. */
export function questionsOf(core, views) {
  const notices = new AnswerNotices(core, views);
  const scope = core.home;
  const holdings = new HoldingService(core, notices);
  return {
    explain: (caller, question) => new ExplanationService(core, notices).explain(caller, { scope, ...question }),
    whoCan: (caller, question) => holdings.whoCan(caller, { scope, ...question }, PAGE),
    access: (caller, question) => holdings.access(caller, question, PAGE),
    map: (caller, filter = {}) => accessMap(core, notices, caller, { scope, ...filter }, { rows: PAGE, columns: PAGE }),
  };
}

export async function startWithViews(settings = {}) {
  const grantline = await startGrantline(settings);
  const { context } = grantline.server;
  let described = [];
  const all = async () =>
    described.map(({ status, differences }) => ({
      status,
      differences: differences && { revision: context.live.revision, ...differences },
    }));
  const views = { all, of: async (scope) => viewsOf(scope, await all()) };
  const callerOf = (name) =>
    context.accounts.confirm({ principal: `User:${name}`, origin: context.accounts.originOf(name) });
  const questions = questionsOf(context, views);
  const enforcement = new EnforcementService(context, new HistoryStore(context.database), views);
  const listOf = (list) => (Array.isArray(list) ? { entries: list } : list);
  return {
    ...grantline,
    ...questions,
    context,
    callerOf,
    enforcement,
    /** Each sync is `main`, in step with the home cluster, except for what is given. */
    syncs(...syncs) {
      described = syncs.map(
        ({ status = {}, revocations = [], grants = [], foreign = [], isCompared = true, ...more }) => ({
          status: {
            name: 'main',
            mode: 'manage',
            clusterId: 'cluster-1',
            state: 'in-step',
            allowEveryone: 'false',
            warnings: [],
            ...status,
          },
          differences: isCompared
            ? {
                revocations: listOf(revocations),
                grants: listOf(grants),
                foreign: listOf(foreign),
                isPropagating: false,
                ...more,
              }
            : undefined,
        }),
      );
    },
    /** The notices of `can`. */
    async can(principal, operation, resource, { as = 'admin', host = undefined } = {}) {
      return (await questions.explain(callerOf(as), { principal, operation, resources: [on(resource)], host })).brokers;
    },
    /** Gives the revision. */
    async change({ add = [], remove = [] }, client = grantline.admin) {
      return (await call(client, 'rules:change', { add: rulesOf(...add), remove: rulesOf(...remove) })).revision;
    },
  };
}

export const causesOf = (notices) => (notices ?? []).map(({ cause }) => cause);
