import type { VNode } from 'preact';
import { post } from '../api.js';
import { BrokerNotices, useBrokerNotices } from '../brokers/notices.js';
import { useCursors, usePaged } from '../load.js';
import { setParams } from '../route.js';
import { Explanation } from '../ui/explanation.js';
import { CheckField, SelectField, SelectFilter, TextFilter } from '../ui/fields.js';
import { Dialog, PageHeader, type PageProps } from '../ui/layout.js';
import { Legend, Matrix } from '../ui/matrix.js';
import { Name, PatternName } from '../ui/names.js';
import { patternIn } from '../ui/pickers.js';
import { Empty, Loaded } from '../ui/states.js';
import { Pager } from '../ui/table.js';
import { operationsOn, type Pattern, paramsOfPattern, resourceTypesIn } from '../vocabulary.js';
import { useWorkspace } from '../workspace.js';

const COLUMNS = 12;
const NO_CELL = { principal: '', type: '', name: '', prefix: '', operation: '' };

export function AccessMapPage({ params }: PageProps): VNode {
  const { scope, roles, changes } = useWorkspace();
  const types = resourceTypesIn(scope);
  const body = {
    scope,
    principalContains: params.principals,
    nameContains: params.resources,
    resourceType: params.resourceType,
    expandGroups: Boolean(params.members),
  };
  const columns = useCursors(body);
  const map = usePaged([body, columns.cursor, changes], (paging, signal) =>
    post('/grantline/v1/access:map', {
      body,
      query: { ...paging, columnLimit: COLUMNS, columnCursor: columns.cursor },
      signal,
    }),
  );
  const notices = useBrokerNotices(map);
  const { principal, operation } = params;
  const opened = params.type ? patternIn(params, types) : undefined;

  function open(principal: string, pattern: Pattern, operation: string | undefined): void {
    const first = operation ?? operationsOn(pattern.resourceType, roles)[0] ?? 'Describe';
    setParams({ principal, ...paramsOfPattern(pattern), operation: first }, 'step');
  }

  return (
    <>
      <PageHeader title="Access map">
        Who may do what, on every resource and prefix that a rule names. Open a cell to see why.
      </PageHeader>
      <div class="row">
        <TextFilter label="Principals" placeholder="Part of a name" params={params} name="principals" />
        <TextFilter label="Resources" placeholder="Part of a name" params={params} name="resources" />
        <SelectFilter label="Resource type" params={params} name="resourceType" options={types} />
        <CheckField
          label="Show group members"
          value={body.expandGroups}
          onChange={(on) => setParams({ members: on ? 'yes' : '' })}
        />
      </div>
      <BrokerNotices notices={notices} />
      <Loaded load={map}>
        {(page) => (
          <>
            {page.data.length > 0 ? (
              <Matrix columns={page.columns} rows={page.data} onOpen={open} />
            ) : (
              <Empty title="Nothing to map">
                No rule that you may see matches{page.nextColumns && ' on these resources'}.
              </Empty>
            )}
            {page.data.length > 0 && <Legend isPartial={page.partial} />}
            <div class="spread pager">
              <Pager cursors={map} next={page.next} isLoading={map.isLoading} noun="principals" />
              <Pager cursors={columns} next={page.nextColumns} isLoading={map.isLoading} noun="resources" />
            </div>
          </>
        )}
      </Loaded>
      {principal && opened && operation && (
        <Dialog
          title={
            <>
              <Name text={principal} /> on {opened.resourceType} <PatternName pattern={opened} />
            </>
          }
          onClose={() => setParams(NO_CELL)}
        >
          <div class="row">
            <SelectField
              label="Operation"
              value={operation}
              options={operationsOn(opened.resourceType, roles)}
              onChange={(operation) => setParams({ operation })}
            />
          </div>
          <Explanation question={{ principal, operation, resources: [opened] }} />
        </Dialog>
      )}
    </>
  );
}
