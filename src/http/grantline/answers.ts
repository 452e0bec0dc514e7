import { patternKey } from '../../engine/regions.js';
import { clustersOf, type ScopeRef } from '../../model/scope.js';
import { accessMap } from '../../services/access-map.js';
import type { AnswerNotices } from '../../services/brokers/answer-notices.js';
import { scopeWarningsOf } from '../../services/cluster-names.js';
import type { Core } from '../../services/core.js';
import { type ExplainedCheck, type Explanation, ExplanationService } from '../../services/explanations.js';
import { FindingService } from '../../services/findings.js';
import { type ExplainedHolder, HoldingService } from '../../services/holdings.js';
import type { Path } from '../../services/sight.js';
import type { Paging } from '../../services/take.js';
import { scopeRefOf } from '../metadata/wire.js';
import { type Handlers, ok, type Schemas } from '../operation.js';
import { wireNotice } from './enforcement.js';
import { DEFAULT_PAGE_SIZE, firstPage, keyIn, type PageQuery } from './paging.js';
import { wireFinding, wireReach, wireRule, wireScopeWarnings } from './preview-wire.js';
import { wireLastSeen } from './remembered-users.js';
import { wireBinding, wireScopedAcl } from './rule-wire.js';

const DEFAULT_COLUMNS = 25;

function pagingOf({ cursor, limit = DEFAULT_PAGE_SIZE }: PageQuery): Paging {
  return { after: cursor === undefined ? '' : keyIn(cursor), limit };
}

function wirePath({ reason, via, rule, lastSeen }: Path): Schemas['Path'] {
  return { reason, via, rule: rule && wireRule(rule), lastSeen: lastSeen && wireLastSeen(lastSeen) };
}

function wireCheck({ permit, allowed, path, denials, nearMisses }: ExplainedCheck): Schemas['Check'] {
  return {
    ...permit,
    allowed,
    path: wirePath(path),
    denials: denials.map(wireScopedAcl),
    nearMisses: nearMisses.map(({ miss, message, rule }) => ({ miss, message, rule: wireRule(rule) })),
  };
}

function wireExplanation({ needs, grants, brokers, ...rest }: Explanation): Schemas['Explanation'] {
  return {
    ...rest,
    brokers: brokers?.map(wireNotice),
    needs: needs.map(({ met, checks }) => ({ met, checks: checks.map(wireCheck) })),
    grants: grants.map(({ edits, permitted }) => {
      const acls = edits.flatMap((edit) => (edit.kind === 'acl' && edit.after ? wireScopedAcl(edit.after) : []));
      const bindings = edits.flatMap((edit) => (edit.kind === 'binding' && edit.after ? wireBinding(edit.after) : []));
      return { change: { add: { acls, bindings } }, permitted };
    }),
  };
}

function wireHolder({ principal, from, path }: ExplainedHolder): Schemas['Holder'] {
  return { principal, from, path: wirePath(path) };
}

export function answerHandlers(core: Core, notices: AnswerNotices): Handlers {
  const explanations = new ExplanationService(core, notices);
  const holdings = new HoldingService(core, notices);
  const findings = new FindingService(core);
  const about = (scope: ScopeRef | undefined): ReturnType<typeof wireScopeWarnings> =>
    wireScopeWarnings(scopeWarningsOf(core, [scope]));
  return {
    explainAccess: async ({ caller, body }) => {
      const scope = scopeRefOf(body.scope);
      return ok({ ...wireExplanation(await explanations.explain(caller, { ...body, scope })), ...about(scope) });
    },

    listWhoCan: async ({ caller, query, body }) => {
      const paging = pagingOf(query);
      const question = { ...body, scope: scopeRefOf(body.scope) };
      const { allowed, everyone, denied, brokers, ...rest } = await holdings.whoCan(caller, question, paging);
      const page = firstPage(allowed.map(wireHolder), ({ principal }) => principal, paging.limit);
      return ok({
        ...rest,
        ...about(question.scope),
        brokers: brokers?.map(wireNotice),
        everyone: everyone && wireHolder(everyone),
        denied: denied.map(wireHolder),
        ...page,
      });
    },

    listAccess: async ({ caller, query, body }) => {
      const paging = pagingOf(query);
      const question = { ...body, scope: body.scope && scopeRefOf(body.scope) };
      const { entries, brokers, ...rest } = await holdings.access(caller, question, paging);
      const { data, next } = firstPage(entries, ({ key }) => key, paging.limit);
      const wired = data.map(({ scope, reach, paths }) => ({
        scope: { clusters: clustersOf(scope) },
        access: wireReach(reach),
        paths: paths.map(wirePath),
      }));
      return ok({ ...rest, ...about(question.scope), brokers: brokers?.map(wireNotice), data: wired, next });
    },

    getAccessMap: async ({ caller, query, body }) => {
      const paging = {
        rows: pagingOf(query),
        columns: pagingOf({ cursor: query.columnCursor, limit: query.columnLimit ?? DEFAULT_COLUMNS }),
      };
      const scope = scopeRefOf(body.scope);
      const { columns, rows, brokers, ...rest } = await accessMap(core, notices, caller, { ...body, scope }, paging);
      const across = firstPage(columns, patternKey, paging.columns.limit);
      const down = firstPage(rows, ({ principal }) => principal, paging.rows.limit);
      return ok({
        ...rest,
        ...about(scope),
        brokers: brokers?.map(wireNotice),
        columns: across.data,
        nextColumns: across.next,
        ...down,
      });
    },

    listFindings: async ({ caller, query, body }) => {
      const paging = pagingOf(query);
      const filter = { ...body, scope: body.scope && scopeRefOf(body.scope) };
      const { findings: found, ...rest } = await findings.list(caller, filter, paging);
      const { data, next } = firstPage(found, ({ key }) => key, paging.limit);
      return ok({ ...rest, ...about(filter.scope), data: data.map(({ finding }) => wireFinding(finding)), next });
    },
  };
}
