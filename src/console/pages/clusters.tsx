import type { ComponentChildren, VNode } from 'preact';
import { get, type Schemas } from '../api.js';
import { ConfirmButton } from '../brokers/confirm-removal.js';
import { Progress } from '../brokers/progress.js';
import { allOf, useLoad, usePaged, useRefresh } from '../load.js';
import { setParams } from '../route.js';
import { SelectField } from '../ui/fields.js';
import { Dialog, Facts, List, PageHeader, type PageProps, Section } from '../ui/layout.js';
import { legible, Name, Time } from '../ui/names.js';
import { AclLine, RuleLine } from '../ui/rules.js';
import { Badge, Empty, Loaded, Notice, type Tone } from '../ui/states.js';
import { PagedTable, Table } from '../ui/table.js';
import { clusterTypeOf, count, describeScope } from '../vocabulary.js';
import { type Cluster, kafkaClusterOf, useWorkspace } from '../workspace.js';

type Sync = Schemas['SyncStatus'];
type AclState = Schemas['SyncEntry']['state'];

const REFRESH_MS = 5000;
const WRITING_REFRESH_MS = 1000;

const SYNC_TONES: Readonly<Record<Sync['state'], Tone>> = {
  starting: 'plain',
  syncing: 'plain',
  'in-step': 'good',
  differs: 'warn',
  held: 'warn',
  failing: 'bad',
  stopped: 'bad',
  unattended: 'bad',
};

const ACL_STATES: Readonly<Record<AclState, { readonly tone: Tone; readonly meaning: string }>> = {
  synced: { tone: 'good', meaning: 'Wanted, and on the brokers' },
  missing: { tone: 'warn', meaning: 'Wanted, but not on the brokers' },
  withheld: { tone: 'warn', meaning: 'Wanted, but not safe to push' },
  surplus: { tone: 'warn', meaning: 'To be removed' },
  kept: { tone: 'plain', meaning: 'Not wanted, but must stay' },
  foreign: { tone: 'plain', meaning: 'Not ours to remove' },
};

function describeRights({ rights, ownedPatterns }: Cluster): string {
  const on = (noun: string, changes: boolean, reads: boolean): string[] =>
    changes || reads ? [`${changes ? 'change' : 'read'} ${noun}`] : [];
  const all = [
    ...on('role bindings', rights.changeBindings, rights.readBindings),
    ...on('ACLs', rights.changeAcls, rights.readAcls),
    ...(ownedPatterns.length > 0 ? [`grant on ${count(ownedPatterns.length, 'pattern')}`] : []),
  ];
  return all.join(', ') || 'see your own access';
}

export function ClustersPage({ params }: PageProps): VNode {
  const { clusters, link } = useWorkspace();
  return (
    <>
      <PageHeader title="Clusters">
        The clusters that are open to you, and whether their brokers are in step with the policy.
      </PageHeader>
      <Table
        label="Clusters"
        items={clusters}
        columns={{
          Cluster: ({ id, clusterName, scope, isHome }) => (
            <>
              <a href={link('map', { scope: id })}>
                <Name text={clusterName ?? describeScope(scope)} />
              </a>{' '}
              {isHome && <Badge>home</Badge>}
            </>
          ),
          Type: ({ scope }) => clusterTypeOf(scope),
          ID: ({ scope }) => <Name text={describeScope(scope)} />,
          'You may': describeRights,
        }}
      />
      {clusters.some(({ rights }) => rights.readBindings) && <Syncs />}
      {params.sync && <Difference key={params.sync} name={params.sync} state={params.state as AclState | undefined} />}
    </>
  );
}

function Syncs(): VNode {
  const { changes } = useWorkspace();
  const load = useLoad(changes, (signal) => allOf((query) => get('/grantline/v1/sync', { query, signal })));
  useRefresh(load, load.data?.some(({ state }) => state === 'syncing') ? WRITING_REFRESH_MS : REFRESH_MS);
  return (
    <Section title="Sync with Kafka">
      <Loaded load={{ ...load, isLoading: false }}>
        {(syncs) =>
          syncs.length > 0 ? (
            syncs.map((sync) => <SyncCard key={sync.name} sync={sync} />)
          ) : (
            <Empty title="No cluster is synced">
              Set <code>sync.NAME.bootstrap.servers</code> to compare a Kafka cluster with the policy.
            </Empty>
          )
        }
      </Loaded>
    </Section>
  );
}

function SyncCard({ sync }: { readonly sync: Sync }): VNode {
  const { name, mode, state, clusterId, revision, lagSeconds, comparedAt, drift, counts, hold, lastError } = sync;
  const { clusters, cluster, link } = useWorkspace();
  const synced = kafkaClusterOf(clusters, clusterId);
  const unknown = <span class="muted">not known yet</span>;
  return (
    <div class="card stack">
      <div class="spread">
        <h3>
          <Name text={name} /> <Badge tone={SYNC_TONES[state]}>{state}</Badge>
        </h3>
        {counts && <a href={link('clusters', { scope: (synced ?? cluster).id, sync: name })}>Show the difference</a>}
      </div>
      <Facts
        facts={{
          Mode: mode,
          'Cluster ID': clusterId ? <Name text={clusterId} /> : unknown,
          Revision: revision ?? unknown,
          Lag: `${Math.round(lagSeconds)} s`,
          'Last compared': comparedAt ? <Time at={comparedAt} /> : unknown,
          Drift: drift === undefined ? unknown : `${count(drift, 'ACL')} changed by others`,
          ...brokerFactsOf(sync),
        }}
      />
      {sync.progress && <Progress {...sync.progress} />}
      {counts && (
        <div class="row">
          {Object.entries(counts).map(([aclState, number]) => (
            <Badge key={aclState} tone={number > 0 ? ACL_STATES[aclState as AclState].tone : 'plain'}>
              {number.toLocaleString('en')} {aclState}
            </Badge>
          ))}
        </div>
      )}
      {hold && (
        <div class="notice warn spread">
          <span>
            The removal of {count(hold.removals, 'ACL')} waits for an admin: {legible(hold.reason)}
          </span>
          <ConfirmButton sync={name} cluster={synced} />
        </div>
      )}
      {lastError && (
        <Notice tone="bad">
          <Time at={lastError.time} />: {legible(lastError.message)}
        </Notice>
      )}
      {sync.warnings.map((warning) => (
        <Notice key={warning} tone="warn">
          {legible(warning)}
        </Notice>
      ))}
      {sync.stranded && <Stranded {...sync.stranded} />}
    </div>
  );
}

const ALLOW_EVERYONE: Readonly<Record<NonNullable<Sync['allowEveryone']>, string>> = {
  true: 'on',
  false: 'off',
  unknown: 'unknown',
};

/** Bare values. The sync's warnings say in sentences what they mean. */
function brokerFactsOf(sync: Sync): Record<string, ComponentChildren> {
  const { allowEveryone, foreignAllows, laggingBrokers = [], budget } = sync;
  const facts: Record<string, ComponentChildren> = {};
  if (allowEveryone) facts['Allow everyone'] = ALLOW_EVERYONE[allowEveryone];
  if (foreignAllows !== undefined) facts['Foreign ALLOWs against the policy'] = foreignAllows.toLocaleString('en');
  if (laggingBrokers.length > 0) facts['Lagging brokers'] = laggingBrokers.join(', ');
  if (budget) {
    const waiting = budget.blocked > 0 ? `, ${budget.blocked.toLocaleString('en')} waiting` : '';
    facts.Budget = `${budget.used.toLocaleString('en')} of ${count(budget.limit, 'ACL')}${waiting}`;
  }
  return facts;
}

/** A warning above gives the command that removes or adopts them. */
function Stranded({ allows, examples }: NonNullable<Sync['stranded']>): VNode {
  return (
    <div class="stack tight">
      <h4>ALLOWs stranded by the restore</h4>
      <List items={examples.map((acl, index) => <AclLine key={index} acl={acl} />)} />
      {allows > examples.length && <p class="muted">and {count(allows - examples.length, 'more ALLOW')}</p>}
    </div>
  );
}

function Difference({ name, state }: { readonly name: string; readonly state: AclState | undefined }): VNode {
  const paged = usePaged([state], (paging, signal) =>
    get('/grantline/v1/sync/{name}/diff', { path: { name }, query: { state, ...paging }, signal }),
  );
  return (
    <Dialog
      title={
        <>
          The policy against <Name text={name} />
        </>
      }
      onClose={() => setParams({ sync: '', state: '' })}
    >
      <div class="row">
        <SelectField
          label="State"
          value={state ?? ''}
          options={[['', 'All that differ'], ...Object.keys(ACL_STATES)]}
          onChange={(state) => setParams({ state })}
        />
      </div>
      <PagedTable
        label="Difference"
        paged={paged}
        empty={<Empty title={state ? 'No such ACLs' : 'No difference'} />}
        columns={{
          State: (entry) => <Badge tone={ACL_STATES[entry.state].tone}>{entry.state}</Badge>,
          ACL: (entry) => (
            <>
              <AclLine acl={entry.acl} />
              <div class="aside">{legible(entry.note ?? ACL_STATES[entry.state].meaning)}</div>
              {entry.sources.map((rule, index) => (
                <div key={index} class="aside">
                  From <RuleLine rule={rule} />
                </div>
              ))}
            </>
          ),
        }}
      />
    </Dialog>
  );
}
