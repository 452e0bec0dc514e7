// Searched and paged by the server, so that their size does not matter here.
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { operations } from '../../generated/api.js';
import { get } from '../api.js';
import { type Change, ChangeDialog } from '../changes/review.js';
import { usePaged } from '../load.js';
import { patternOfAcl } from '../vocabulary.js';
import { useWorkspace } from '../workspace.js';
import { Name, Principal, Resource, Time } from './names.js';
import { Permission } from './rules.js';
import { Empty } from './states.js';
import { ACTIONS, PagedTable } from './table.js';

interface FilterProps<Id extends 'findAcls' | 'findRoleBindings'> {
  readonly filter: operations[Id]['parameters']['query'];
}

function Remove({ title, rules }: { readonly title: string; readonly rules: Change['remove'] }): VNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <button type="button" class="quiet" onClick={() => setOpen(true)}>
        Remove
      </button>
      {isOpen && <ChangeDialog title={title} change={{ remove: rules }} onClose={() => setOpen(false)} />}
    </>
  );
}

export function BindingTable({ filter }: FilterProps<'findRoleBindings'>): VNode {
  const { cluster, changes } = useWorkspace();
  const paged = usePaged([filter, changes], (paging, signal) =>
    get('/grantline/v1/role-bindings', { query: { scope: cluster.id, ...filter, ...paging }, signal }),
  );
  return (
    <PagedTable
      label="Role bindings"
      paged={paged}
      empty={<Empty title="No role bindings">None that you may see matches.</Empty>}
      columns={{
        Principal: ({ binding }) => <Principal name={binding.principal} />,
        Role: ({ binding }) => binding.role,
        Resource: ({ binding }) => <Resource pattern={binding.pattern} />,
        Expires: ({ binding }) =>
          binding.expiresAt ? <Time at={binding.expiresAt} /> : <span class="muted">never</span>,
        [ACTIONS]: ({ binding, canRemove }) =>
          canRemove && <Remove title="Remove a role binding" rules={{ bindings: [binding] }} />,
      }}
    />
  );
}

export function AclTable({ filter }: FilterProps<'findAcls'>): VNode {
  const { cluster, changes } = useWorkspace();
  const paged = usePaged([filter, changes], (paging, signal) =>
    get('/grantline/v1/acls', { query: { scope: cluster.id, ...filter, ...paging }, signal }),
  );
  return (
    <PagedTable
      label="ACLs"
      paged={paged}
      empty={<Empty title="No ACLs">None in this cluster matches.</Empty>}
      columns={{
        Principal: ({ acl }) => <Principal name={acl.principal} />,
        Permission: ({ acl }) => <Permission permission={acl.permission} />,
        Operation: ({ acl }) => acl.operation,
        Resource: ({ acl }) => <Resource pattern={patternOfAcl(acl)} />,
        Host: ({ acl }) => (acl.host === '*' ? <span class="muted">any</span> : <Name text={acl.host} />),
        [ACTIONS]: ({ acl, canRemove }) => canRemove && <Remove title="Remove an ACL" rules={{ acls: [acl] }} />,
      }}
    />
  );
}
