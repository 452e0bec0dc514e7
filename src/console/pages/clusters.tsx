import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { get, type Schemas } from '../api.js';
import { allOf, useLoad, usePaged } from '../load.js';
import { setParams } from '../route.js';
import { SelectField } from '../ui/fields.js';
import { Dialog, Facts, PageHeader, type PageProps, Section } from '../ui/layout.js';
import { legible, Name, Time } from '../ui/names.js';
import { AclLine, RuleLine } from '../ui/rules.js';
import { Badge, Empty, Loaded, Notice, type Tone } from '../ui/states.js';
import { PagedTable, Table } from '../ui/table.js';
import { clusterTypeOf, count, describeScope, isKafka } from '../vocabulary.js';
import { type Cluster, kafkaIdOf, useWorkspace } from '../workspace.js';

type Sync = Schemas['SyncStatus'];
type AclState = Schemas['SyncEntry']['state'];

const REFRESH_MS = 5000;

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
  const load = useLoad('syncs', (signal) => allOf((query) => get('/grantline/v1/sync', { query, signal })));
  useEffect(() => {
    const timer = load.isLoading ? undefined : setTimeout(load.reload, REFRESH_MS);
    return () => clearTimeout(timer);
  }, [load.isLoading]);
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
  const synced =
    clusters.find((candidate) => isKafka(candidate.scope) && kafkaIdOf(candidate) === clusterId) ?? cluster;
  const unknown = <span class="muted">not known yet</span>;
  return (
    <div class="card stack">
      <div class="spread">
        <h3>
          <Name text={name} /> <Badge tone={SYNC_TONES[state]}>{state}</Badge>
        </h3>
        {counts && <a href={link('clusters', { scope: synced.id, sync: name })}>Show the difference</a>}
      </div>
      <Facts
        facts={{
          Mode: mode,
          'Cluster ID': clusterId ? <Name text={clusterId} /> : unknown,
          Revision: revision ?? unknown,
          Lag: `${Math.round(lagSeconds)} s`,
          'Last compared': comparedAt ? <Time at={comparedAt} /> : unknown,
          Drift: drift === undefined ? unknown : `${count(drift, 'ACL')} changed by others`,
        }}
      />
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
        <Notice tone="warn">
          The removal of {count(hold.removals, 'ACL')} waits for an admin: {legible(hold.reason)}
        </Notice>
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
