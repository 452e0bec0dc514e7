import type { VNode } from 'preact';
import { post, type Schemas } from '../api.js';
import { usePaged } from '../load.js';
import { SelectFilter } from '../ui/fields.js';
import { PageHeader, type PageProps } from '../ui/layout.js';
import { legible } from '../ui/names.js';
import { RuleLine, SEVERITY_TONES } from '../ui/rules.js';
import { Badge, Empty } from '../ui/states.js';
import { PagedTable } from '../ui/table.js';
import { useWorkspace } from '../workspace.js';

const KINDS: Readonly<Record<Schemas['FindingCode'], string>> = {
  glob: 'Asterisk in a name',
  'impossible-name': 'Impossible name',
  'principal-type': 'Principal type',
  'distinguished-name': 'Distinguished name',
  'cluster-name': 'Cluster name used as an ID',
  host: 'Host',
  operation: 'Operation',
  shadowed: 'Cancelled by a DENY',
  redundant: 'Redundant',
  'unknown-principal': 'Unknown principal',
  'unknown-cluster': 'Unknown cluster',
  lockout: 'Shuts admins out',
  broad: 'Very broad',
  escalation: 'Escalation',
  expansion: 'Many broker ACLs',
};

export function FindingsPage({ params }: PageProps): VNode {
  const { scope, changes } = useWorkspace();
  // The server refuses any other word that a link may hold.
  const body = { scope, severity: params.severity as Schemas['Severity'], code: params.kind as Schemas['FindingCode'] };
  const paged = usePaged([body, changes], (query, signal) => post('/grantline/v1/rules:lint', { body, query, signal }));
  return (
    <>
      <PageHeader title="Findings">
        Rules that never match, add nothing, give too much or become very many broker ACLs
        {paged.data?.partial && ', among those that you may see'}.
      </PageHeader>
      <div class="row">
        <SelectFilter
          label="Severity"
          params={params}
          name="severity"
          options={[
            ['warning', 'Warnings and errors'],
            ['error', 'Errors'],
          ]}
        />
        <SelectFilter label="Kind" params={params} name="kind" options={Object.entries(KINDS)} />
      </div>
      <PagedTable
        label="Findings"
        paged={paged}
        empty={<Empty title="No findings">Nothing looks doubtful here.</Empty>}
        columns={{
          Severity: ({ severity }) => <Badge tone={SEVERITY_TONES[severity]}>{severity}</Badge>,
          Kind: ({ code }) => KINDS[code],
          Finding: ({ message, rule, related }) => (
            <>
              <RuleLine rule={rule} />
              <div class="aside">{legible(message)}</div>
              {related.map((other, index) => (
                <div key={index} class="aside">
                  See <RuleLine rule={other} />
                </div>
              ))}
            </>
          ),
        }}
      />
    </>
  );
}
