import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { operations } from '../../generated/api.js';
import { get, type Schemas } from '../api.js';
import { useLoad, usePaged } from '../load.js';
import { Form, SelectFilter, TextField, TextFilter, useDraft } from '../ui/fields.js';
import { Dialog, PageHeader, type PageProps, Section } from '../ui/layout.js';
import { legible, Name, Time } from '../ui/names.js';
import { Badge, Empty, Loaded } from '../ui/states.js';
import { ACTIONS, PagedTable, Table } from '../ui/table.js';
import { principalFrom } from '../vocabulary.js';
import { kafkaIdOf, useWorkspace } from '../workspace.js';

type Filter = NonNullable<operations['listAuditEvents']['parameters']['query']>;
type AuditEvent = Schemas['AuditEvent'];

const CATEGORIES = [
  ['authentication', 'Sign-ins'],
  ['authorize', 'Decisions'],
  ['management', 'Changes'],
] as const;

const textOf = (value: unknown): string => (typeof value === 'string' ? value : '');

/** What cannot be read goes to the server as it is, to be refused by name. */
function instantOf(local: string | undefined): string | undefined {
  return local === undefined || Number.isNaN(Date.parse(local)) ? local : new Date(local).toISOString();
}

export function AuditPage({ params }: PageProps): VNode {
  const { link } = useWorkspace();
  const isRoutes = params.tab === 'routes';
  return (
    <>
      <PageHeader title="Audit trail">
        Sign-ins, decisions and changes in every cluster, and where each is kept.
      </PageHeader>
      <nav class="tabs" aria-label="Audit trail">
        <a href={link('audit')} aria-current={isRoutes ? undefined : 'page'}>
          Events
        </a>
        <a href={link('audit', { tab: 'routes' })} aria-current={isRoutes ? 'page' : undefined}>
          Route tester
        </a>
      </nav>
      {isRoutes ? <RouteTester params={params} /> : <Events params={params} />}
    </>
  );
}

function Events({ params }: PageProps): VNode {
  const [opened, open] = useState<AuditEvent>();
  const filter: Filter = {
    principal: params.principal && principalFrom(params.principal),
    resource: params.resource,
    outcome: params.outcome as Filter['outcome'],
    category: params.category as Filter['category'],
    since: instantOf(params.since),
    until: instantOf(params.until),
  };
  const paged = usePaged(filter, (paging, signal) =>
    get('/grantline/v1/audit/events', { query: { ...filter, ...paging }, signal }),
  );
  return (
    <>
      <div class="row">
        <TextFilter label="Principal" placeholder="User:name" params={params} name="principal" />
        <TextFilter label="Resource" placeholder="crn:///kafka=…" params={params} name="resource" />
        <SelectFilter label="Outcome" params={params} name="outcome" options={['allowed', 'denied']} />
        <SelectFilter label="Category" params={params} name="category" options={CATEGORIES} />
        <span class="break" />
        <TextFilter label="Since" type="datetime-local" params={params} name="since" />
        <TextFilter label="Until" type="datetime-local" params={params} name="until" />
        <button type="button" onClick={paged.reload}>
          Refresh
        </button>
      </div>
      <PagedTable
        label="Audit events"
        paged={paged}
        empty={<Empty title="No events">None that is stored matches.</Empty>}
        columns={{
          When: ({ time }) => <Time at={time} />,
          Outcome: ({ data }) => {
            const isAllowed = data.authorizationInfo?.granted ?? data.result?.status === 'SUCCESS';
            return <Badge tone={isAllowed ? 'good' : 'bad'}>{isAllowed ? 'allowed' : 'denied'}</Badge>;
          },
          Principal: ({ data }) => {
            const caller = textOf(data.authenticationInfo.principal);
            const subject = textOf(data.authorizationInfo?.principal) || caller;
            return (
              <>
                <Name text={subject} />
                {subject !== caller && (
                  <div class="aside">
                    asked by <Name text={caller} />
                  </div>
                )}
              </>
            );
          },
          Event: ({ data }) => (
            <>
              {data.methodName} <b>{textOf(data.authorizationInfo?.operation)}</b>
              <div class="aside">
                <Name text={data.resourceName} />
              </div>
            </>
          ),
          [ACTIONS]: (event) => (
            <button type="button" class="quiet" onClick={() => open(event)}>
              Details
            </button>
          ),
        }}
      />
      {opened && (
        <Dialog title="Audit event" onClose={() => open(undefined)}>
          <pre>{JSON.stringify(opened, (_, value) => (typeof value === 'string' ? legible(value) : value), 2)}</pre>
        </Dialog>
      )}
    </>
  );
}

function RouteTester({ params }: PageProps): VNode {
  const { cluster } = useWorkspace();
  const { draft, edit, submit } = useDraft(params);
  const crn = draft.crn ?? `crn:///kafka=${kafkaIdOf(cluster)}/topic=`;
  return (
    <>
      <Form class="card row" onSubmit={() => submit({ crn })}>
        <TextField label="CRN of a resource" required value={crn} onChange={(crn) => edit({ crn })} />
        <button type="submit" class="primary">
          Find the route
        </button>
      </Form>
      {params.crn ? (
        <RouteOf key={params.crn} crn={params.crn} />
      ) : (
        <Empty title="No resource named">See which route wins for a resource, and where its events go.</Empty>
      )}
    </>
  );
}

const destination = (topic: string): VNode => (topic ? <Name text={topic} /> : <span class="muted">discarded</span>);

function RouteOf({ crn }: { readonly crn: string }): VNode {
  const load = useLoad(crn, (signal) => get('/security/1.0/audit/lookup', { query: { crn }, signal }));
  return (
    <Loaded load={load}>
      {({ route, categories }) => (
        <Section
          title={
            route === 'default' ? (
              'No route matches, so the defaults hold'
            ) : (
              <>
                Route <Name text={route} />
              </>
            )
          }
        >
          <Table
            label="Destinations"
            items={Object.entries(categories)}
            columns={{
              Category: ([category]) => category,
              'If allowed': ([, { allowed }]) => destination(allowed),
              'If denied': ([, { denied }]) => destination(denied),
            }}
          />
        </Section>
      )}
    </Loaded>
  );
}
