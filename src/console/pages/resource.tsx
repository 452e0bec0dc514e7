import type { VNode } from 'preact';
import { post, type Schemas } from '../api.js';
import { BrokerNotices, useBrokerNotices } from '../brokers/notices.js';
import { usePaged } from '../load.js';
import { setParams } from '../route.js';
import { Explanation } from '../ui/explanation.js';
import { Form, SelectField, useDraft } from '../ui/fields.js';
import { List, PageHeader, type PageProps, Section } from '../ui/layout.js';
import { PatternName, Principal } from '../ui/names.js';
import { PatternFields, patternIn, typeIn } from '../ui/pickers.js';
import { AclTable, BindingTable } from '../ui/rule-tables.js';
import { Hosts, PathLine } from '../ui/rules.js';
import { Empty, Notice } from '../ui/states.js';
import { ACTIONS, type Columns, PagedTable, Table } from '../ui/table.js';
import { operationsOn, type Pattern, paramsOfPattern, resourceTypesIn } from '../vocabulary.js';
import { seesAllOn, useWorkspace } from '../workspace.js';

interface AskedProps {
  readonly resource: Pattern;
  readonly operation: string;
}

export function ResourcePage({ params }: PageProps): VNode {
  const { scope } = useWorkspace();
  const { draft, edit, submit } = useDraft(params);
  const types = resourceTypesIn(scope);
  const resource = patternIn(params, types);
  return (
    <>
      <PageHeader
        title={
          resource ? (
            <>
              {resource.resourceType} <PatternName pattern={resource} />
            </>
          ) : (
            'Resources'
          )
        }
      >
        Who can touch a resource, and by which rules.
      </PageHeader>
      <Form class="card row" onSubmit={() => submit({ type: typeIn(draft, types) })}>
        <PatternFields draft={draft} edit={edit} types={types} />
        <button type="submit" class="primary">
          Open
        </button>
      </Form>
      {resource ? (
        <Details key={JSON.stringify(resource)} resource={resource} operation={params.operation ?? ''} />
      ) : (
        <Empty title="No resource chosen">Name one above, or follow its link from any rule.</Empty>
      )}
    </>
  );
}

function Details({ resource, operation: asked }: AskedProps): VNode {
  const { me, cluster, roles } = useWorkspace();
  const operations = operationsOn(resource.resourceType, roles);
  const operation = asked || (operations[0] ?? 'Describe');
  const filter = { resourceType: resource.resourceType, resourceName: resource.name, patternType: 'MATCH' } as const;
  const choice = (
    <SelectField
      label="Operation"
      value={operation}
      options={operations}
      onChange={(operation) => setParams({ operation })}
    />
  );
  return (
    <div class="stack loose">
      {seesAllOn(cluster, resource) ? (
        <Section title={`Who may ${operation}`} action={choice}>
          <WhoCan key={operation} resource={resource} operation={operation} />
        </Section>
      ) : (
        <Section title="Your own access" action={choice}>
          <Notice>Only its owners and the admins see who else has access.</Notice>
          <Explanation question={{ principal: me.principal, operation, resources: [resource] }} />
        </Section>
      )}
      <Section title="Role bindings that cover it">
        <BindingTable filter={filter} />
      </Section>
      {cluster.rights.readAcls && (
        <Section title="ACLs that cover it">
          <AclTable filter={filter} />
        </Section>
      )}
    </div>
  );
}

function WhoCan({ resource, operation }: AskedProps): VNode {
  const { scope, changes, link } = useWorkspace();
  const paged = usePaged(changes, (query, signal) =>
    post('/grantline/v1/access:who-can', { body: { scope, operation, resource }, query, signal }),
  );
  const notices = useBrokerNotices(paged);
  const { everyone, denied = [], hasMoreDenied } = paged.data ?? {};
  const hostsOf = ({ from }: Schemas['Holder']): VNode => (
    <List inline items={from.map((hosts) => <Hosts key={hosts.host} {...hosts} />)} />
  );
  const columns: Columns<Schemas['Holder']> = {
    Principal: ({ principal }) => <Principal name={principal} />,
    Because: ({ path }) => <PathLine path={path} />,
    From: hostsOf,
    [ACTIONS]: ({ principal }) => (
      <a href={link('check', { principal, operation, ...paramsOfPattern(resource) })}>Explain</a>
    ),
  };
  return (
    <>
      <BrokerNotices notices={notices} />
      {everyone && (
        <Notice tone="warn">
          <b>Everyone who is not listed may too</b>, from {hostsOf(everyone)}: <PathLine path={everyone.path} />
        </Notice>
      )}
      <PagedTable label="Who may" paged={paged} columns={columns} empty={<Empty title="Nobody by name" />} />
      {denied.length > 0 && (
        <>
          <h3>Shut out by a DENY{hasMoreDenied && `: the first ${denied.length}`}</h3>
          <Table label="Shut out by a DENY" items={denied} columns={{ ...columns, From: false }} />
        </>
      )}
    </>
  );
}
