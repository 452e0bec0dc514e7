import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { describeRestore } from '../../model/restored.js';
import { get, type Schemas } from '../api.js';
import { RevertDialog } from '../changes/review.js';
import { usePaged } from '../load.js';
import { setParams } from '../route.js';
import { CheckField, TextFilter } from '../ui/fields.js';
import { Dialog, List, PageHeader, type PageProps } from '../ui/layout.js';
import { Name, Time } from '../ui/names.js';
import { EditLine } from '../ui/rules.js';
import { Empty } from '../ui/states.js';
import { ACTIONS, PagedTable } from '../ui/table.js';
import { isSameScope, principalFrom } from '../vocabulary.js';
import { mayBind, useWorkspace, type Workspace } from '../workspace.js';

const EDITS_SHOWN = 5;

/** Judged by the edits that are listed. The preview of the revert has the last word. */
function mayRevert({ me, clusters }: Workspace, { revertible, edits }: Schemas['HistoryEntry']): boolean {
  const mayUndo = ({ kind, acl, binding }: Schemas['Edit']): boolean =>
    clusters.some((cluster) => {
      if (acl) return isSameScope(acl.scope, cluster.scope) && cluster.rights.changeAcls;
      if (binding) return isSameScope(binding.scope, cluster.scope) && mayBind(cluster, binding.pattern);
      return kind === 'cluster' && cluster.isHome && cluster.rights.changeBindings;
    });
  return revertible && (me.superUser || edits.every(mayUndo));
}

export function HistoryPage({ params }: PageProps): VNode {
  const workspace = useWorkspace();
  const { cluster, changes, link } = workspace;
  const [reverted, revert] = useState<number>();
  const filter = {
    scope: params.everywhere ? undefined : cluster.id,
    actor: params.actor && principalFrom(params.actor),
    principal: params.principal && principalFrom(params.principal),
  };
  const paged = usePaged([filter, changes], (paging, signal) =>
    get('/grantline/v1/history', { query: { ...filter, ...paging }, signal }),
  );
  const linkTo = (revision: number): string => link('history', { ...params, revision: String(revision) });
  return (
    <>
      <PageHeader title="History">
        Who changed what, newest first. A revert is a new change, and is previewed like any other.
      </PageHeader>
      <div class="row">
        <TextFilter label="Changed by" placeholder="User:name" params={params} name="actor" />
        <TextFilter label="Rules for" placeholder="User:name or Group:name" params={params} name="principal" />
        <CheckField
          label="All clusters, roles and users"
          value={Boolean(params.everywhere)}
          onChange={(on) => setParams({ everywhere: on ? 'yes' : '' })}
        />
      </div>
      <PagedTable
        label="History"
        paged={paged}
        empty={<Empty title="No changes">None that you may see matches.</Empty>}
        columns={{
          Revision: ({ revision }) => <a href={linkTo(revision)}>#{revision}</a>,
          'When and by whom': (entry) => (
            <>
              <Time at={entry.time} />
              <div class="aside">
                <Author {...entry} /> · {entry.action}
              </div>
            </>
          ),
          Edits: ({ revision, restored, edits, next }) => (
            <>
              {restored && <div>{describeRestore(restored)}</div>}
              <List items={edits.slice(0, EDITS_SHOWN).map((edit, index) => <EditLine key={index} edit={edit} />)} />
              {(edits.length > EDITS_SHOWN || next) && (
                <a class="more" href={linkTo(revision)}>
                  All edits
                </a>
              )}
            </>
          ),
          [ACTIONS]: (entry) =>
            mayRevert(workspace, entry) && (
              <button type="button" class="quiet" onClick={() => revert(entry.revision)}>
                Revert
              </button>
            ),
        }}
      />
      {params.revision && <Edits key={params.revision} revision={params.revision} />}
      {reverted !== undefined && <RevertDialog revision={reverted} onClose={() => revert(undefined)} />}
    </>
  );
}

function Author({ actor, impersonator }: Pick<Schemas['HistoryEntry'], 'actor' | 'impersonator'>): VNode {
  return (
    <>
      <Name text={actor} />
      {impersonator && (
        <>
          {' '}
          (impersonated by <Name text={impersonator} />)
        </>
      )}
    </>
  );
}

function Edits({ revision }: { readonly revision: string }): VNode {
  const paged = usePaged(revision, async (query, signal) => {
    const entry = await get('/grantline/v1/history/{revision}', { path: { revision }, query, signal });
    return { ...entry, data: entry.edits };
  });
  return (
    <Dialog title={`Revision ${revision}`} onClose={() => setParams({ revision: '' })}>
      {paged.data && (
        <p class="muted">
          {paged.data.action} by <Author {...paged.data} />, <Time at={paged.data.time} />
          {paged.data.restored && `. ${describeRestore(paged.data.restored)}.`}
        </p>
      )}
      <PagedTable
        label="Edits"
        paged={paged}
        empty={<Empty title="No edits" />}
        columns={{ Edit: (edit) => <EditLine edit={edit} /> }}
      />
    </Dialog>
  );
}
