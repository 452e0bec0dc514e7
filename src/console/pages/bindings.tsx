import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { post } from '../api.js';
import { AddBindings } from '../changes/add-bindings.js';
import { useLoad } from '../load.js';
import { SelectFilter, TextFilter } from '../ui/fields.js';
import { List, PageHeader, type PageProps } from '../ui/layout.js';
import { Name } from '../ui/names.js';
import { BindingTable } from '../ui/rule-tables.js';
import { Notice } from '../ui/states.js';
import { resourceTypesIn } from '../vocabulary.js';
import { seesOthers, useWorkspace } from '../workspace.js';

export function BindingsPage({ params }: PageProps): VNode {
  const { cluster, scope, roles } = useWorkspace();
  const [isAdding, setAdding] = useState(false);
  const isOwner = cluster.ownedPatterns.length > 0;
  const add = (cluster.rights.changeBindings || isOwner) && (
    <button type="button" class="primary" onClick={() => setAdding(true)}>
      Add role bindings
    </button>
  );
  return (
    <>
      <PageHeader title="Role bindings" action={add}>
        {seesOthers(cluster) ? 'Who holds which role, on what.' : 'The roles that you and your groups hold.'}
      </PageHeader>
      {isOwner && <Abilities />}
      <div class="row">
        <TextFilter label="Search" placeholder="Words in the principal, role or resource" params={params} name="q" />
        <SelectFilter label="Role" params={params} name="role" options={roles.map(({ name }) => name)} />
        <SelectFilter label="Resource type" params={params} name="type" options={resourceTypesIn(scope)} />
      </div>
      <BindingTable filter={{ q: params.q, role: params.role, resourceType: params.type }} />
      {isAdding && <AddBindings onClose={() => setAdding(false)} />}
    </>
  );
}

/** Tells an owner whose bindings it manages. */
function Abilities(): VNode | null {
  const { me, scope, changes } = useWorkspace();
  const path = { principal: me.principal };
  const { data } = useLoad(changes, (signal) =>
    post('/security/1.0/lookup/managed/clusters/principal/{principal}', { path, body: scope, signal }),
  );
  if (!data) return null;
  const managed = Object.entries(data.resources).flatMap(([type, names]) =>
    Object.entries(names).flatMap(([name, abilities]) =>
      abilities.includes('AlterAccess') ? [`${type} ${name}`] : [],
    ),
  );
  return (
    <Notice>
      You manage the bindings on <List inline items={managed.map((text) => <Name key={text} text={text} />)} />
    </Notice>
  );
}
