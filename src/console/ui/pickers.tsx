// Fields that know the policy's principals and resource types.
import type { VNode } from 'preact';
import { groupPrincipal, userPrincipal } from '../../model/principal.js';
import { fixedNameOf } from '../../model/products.js';
import { get, post } from '../api.js';
import { useLoad } from '../load.js';
import type { Params } from '../route.js';
import { type Pattern, patternFrom } from '../vocabulary.js';
import { rolesHeld, seesOthers, useWorkspace, type Workspace } from '../workspace.js';
import { CheckField, SelectField, TextField, type TextFieldProps } from './fields.js';

const MAX_SUGGESTIONS = 20;
const LISTING_ROLES = ['SystemAdmin', 'UserAdmin', 'SecurityAdmin', 'ResourceOwner'];

async function knownPrincipals({ me, cluster, scope }: Workspace): Promise<readonly string[]> {
  if (!seesOthers(cluster)) return [];
  // The Metadata Service's list needs a role even of a super user, who can still list the local accounts.
  if (!me.superUser || (await rolesHeld(me, cluster)).some((role) => LISTING_ROLES.includes(role))) {
    return post('/security/1.0/rbac/principals', { body: scope });
  }
  const { data } = await get('/grantline/v1/users', { query: { limit: 1000 } });
  return [...new Set(data.flatMap(({ name, groups }) => [userPrincipal(name), ...groups.map(groupPrincipal)]))].sort();
}

export function PrincipalField(field: Pick<TextFieldProps, 'value' | 'onChange' | 'readOnly'>): VNode {
  const workspace = useWorkspace();
  const { data = [] } = useLoad(workspace.cluster.id, () => knownPrincipals(workspace));
  const typed = field.value.toLowerCase();
  const suggestions = data.filter((name) => name.toLowerCase().includes(typed)).slice(0, MAX_SUGGESTIONS);
  return (
    <TextField label="Principal" placeholder="User:name or Group:name" required suggestions={suggestions} {...field} />
  );
}

export interface DraftProps {
  readonly draft: Params;
  readonly edit: (changes: Params) => void;
}

export const typeIn = ({ type }: Params, types: readonly string[]): string => type ?? types[0] ?? '';

/** The pattern in `type`, `name` and `prefix`, once it has a name. */
export function patternIn(draft: Params, types: readonly string[]): Pattern | undefined {
  const pattern = patternFrom(typeIn(draft, types), draft.name ?? '', Boolean(draft.prefix));
  return pattern.name === '' ? undefined : pattern;
}

export function PatternFields({ draft, edit, types }: DraftProps & { readonly types: readonly string[] }): VNode {
  const type = typeIn(draft, types);
  const fixed = fixedNameOf(type);
  return (
    <>
      <SelectField
        label="Resource type"
        value={type}
        options={types}
        onChange={(type) => edit({ type, operation: '' })}
      />
      <TextField
        label="Name"
        value={fixed ?? draft.name ?? ''}
        readOnly={fixed !== undefined}
        required
        onChange={(name) => edit({ name })}
      />
      {!fixed && (
        <CheckField label="Prefix" value={Boolean(draft.prefix)} onChange={(on) => edit({ prefix: on ? 'yes' : '' })} />
      )}
    </>
  );
}
