import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { AddAcls } from '../changes/add-acls.js';
import { SelectFilter, TextFilter } from '../ui/fields.js';
import { PageHeader, type PageProps } from '../ui/layout.js';
import { AclTable } from '../ui/rule-tables.js';
import { ACL_TYPES } from '../vocabulary.js';
import { useWorkspace } from '../workspace.js';

export function AclsPage({ params }: PageProps): VNode {
  const { cluster } = useWorkspace();
  const [isAdding, setAdding] = useState(false);
  const add = cluster.rights.changeAcls && (
    <button type="button" class="primary" onClick={() => setAdding(true)}>
      Add ACLs
    </button>
  );
  return (
    <>
      <PageHeader title="ACLs" action={add}>
        Kafka's own rules. A DENY beats every ALLOW and every role.
      </PageHeader>
      <div class="row">
        <TextFilter
          label="Search"
          placeholder="Words in the principal, resource, operation or host"
          params={params}
          name="q"
        />
        <SelectFilter label="Permission" params={params} name="permission" options={['ALLOW', 'DENY']} />
        <SelectFilter label="Resource type" params={params} name="type" options={ACL_TYPES} />
      </div>
      <AclTable filter={{ q: params.q, permission: params.permission, resourceType: params.type }} />
      {isAdding && <AddAcls onClose={() => setAdding(false)} />}
    </>
  );
}
