import type { ComponentChildren, VNode } from 'preact';
import { get, post } from '../api.js';
import { BrokerNotices, useBrokerNotices } from '../brokers/notices.js';
import { useLoad, usePaged } from '../load.js';
import { Form, useDraft } from '../ui/fields.js';
import { Facts, List, PageHeader, type PageProps, Section } from '../ui/layout.js';
import { Name, PatternName } from '../ui/names.js';
import { PrincipalField } from '../ui/pickers.js';
import { AclTable, BindingTable } from '../ui/rule-tables.js';
import { PathLine, ReachLine } from '../ui/rules.js';
import { Empty, Loaded, Notice } from '../ui/states.js';
import { PagedTable } from '../ui/table.js';
import { describeScope, isKafka, isSameScope, principalFrom } from '../vocabulary.js';
import { seesOthers, useWorkspace } from '../workspace.js';

interface PrincipalProps {
  readonly principal: string;
}

export function PrincipalPage({ params }: PageProps): VNode {
  const { me, cluster, link } = useWorkspace();
  const { draft, edit, submit } = useDraft(params);
  const principal = params.name ?? me.principal;
  const isMe = principal === me.principal;
  return (
    <>
      <PageHeader
        title={<Name text={principal} />}
        action={<a href={link('history', { principal })}>Show the history</a>}
      >
        What {isMe ? 'you' : 'this principal'} may do in this cluster, through groups too, less what is denied.
      </PageHeader>
      {seesOthers(cluster) && (
        <Form class="card row" onSubmit={() => submit({ name: principalFrom(draft.name ?? '') })}>
          <PrincipalField value={draft.name ?? ''} onChange={(name) => edit({ name })} />
          <button type="submit" class="primary">
            Open
          </button>
        </Form>
      )}
      <div key={principal} class="stack loose">
        {(isMe || cluster.rights.readBindings) && <Profile principal={principal} />}
        <Access principal={principal} />
        <Section title="Direct role bindings">
          <BindingTable filter={{ principal }} />
        </Section>
        {cluster.rights.readAcls && (
          <Section title="Direct ACLs">
            <AclTable filter={{ principal }} />
          </Section>
        )}
      </div>
    </>
  );
}

const listOrNone = (items: readonly ComponentChildren[]): ComponentChildren =>
  items.length > 0 ? <List inline items={items} /> : <span class="muted">none</span>;

function Profile({ principal }: PrincipalProps): VNode {
  const { me, scope, clusters, changes, link } = useWorkspace();
  const creation = { principal, resourceType: 'Topic', operation: 'Create' };
  const load = useLoad(changes, (signal) =>
    Promise.all([
      get('/security/1.0/lookup/managed/clusters/principal/{principal}', { path: { principal }, signal }),
      isKafka(scope) &&
        post('/security/1.0/lookup/principal/{principal}/resource/{resourceType}/operation/{operation}', {
          path: creation,
          body: scope,
          signal,
        }),
    ]),
  );
  return (
    <Loaded load={load}>
      {([managed, creatable]) => {
        const facts: Record<string, ComponentChildren> = {};
        if (principal === me.principal)
          facts.Groups = listOrNone(me.groups.map((group) => <Name key={group} text={group} />));
        facts.Clusters = listOrNone(
          clusters
            .filter((cluster) => managed.some((other) => isSameScope(other, cluster.scope)))
            .map(({ id, clusterName, scope }) => (
              <a key={id} href={link('principal', { scope: id, name: principal })}>
                <Name text={clusterName ?? describeScope(scope)} />
              </a>
            )),
        );
        if (creatable) {
          const patterns = creatable.resourcePatterns.map((pattern) => (
            <PatternName key={pattern.name} pattern={pattern} />
          ));
          facts['May create topics'] = creatable.result === 'ANY' ? 'of any name' : listOrNone(patterns);
        }
        return (
          <div class="card">
            <Facts facts={facts} />
          </div>
        );
      }}
    </Loaded>
  );
}

function Access({ principal }: PrincipalProps): VNode {
  const { scope, changes } = useWorkspace();
  const paged = usePaged(changes, (query, signal) =>
    post('/grantline/v1/access:list', { body: { principal, scope }, query, signal }),
  );
  const notices = useBrokerNotices(paged);
  return (
    <Section title="Access">
      <BrokerNotices notices={notices} />
      {paged.data?.partial && <Notice>You see only the part that lies inside what you own.</Notice>}
      <PagedTable
        label="Access"
        paged={paged}
        empty={<Empty title="No access">No rule that you may see allows anything here.</Empty>}
        columns={{
          Resource: ({ access }) => <ReachLine reach={access} />,
          Operations: ({ access }) => access.operations.join(', '),
          Because: ({ paths }) => <List items={paths.map((path, index) => <PathLine key={index} path={path} />)} />,
        }}
      />
    </Section>
  );
}
