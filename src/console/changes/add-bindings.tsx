import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { describePattern } from '../../model/pattern.js';
import { post, type Schemas } from '../api.js';
import { useLoad } from '../load.js';
import type { Params } from '../route.js';
import { type Option, SelectField, TextField } from '../ui/fields.js';
import { List } from '../ui/layout.js';
import { PatternName } from '../ui/names.js';
import { PatternFields, patternIn, typeIn } from '../ui/pickers.js';
import { clusterTypeOf, type Pattern, principalFrom, resourceTypesIn } from '../vocabulary.js';
import { mayBind, useWorkspace, type Workspace } from '../workspace.js';
import { AddDialog, type Preset, presetIn, presetPatterns, useAddDraft } from './add-dialog.js';

const PRESET_ROLES: Readonly<Record<Preset, string>> = { consumer: 'DeveloperRead', producer: 'DeveloperWrite' };

const HOUR_MS = 3_600_000;
const EXPIRIES: readonly Option[] = [
  ['', 'Never'],
  ['1', 'In an hour'],
  ['24', 'In a day'],
  ['168', 'In a week'],
  ['720', 'In 30 days'],
  ['at', 'At a time…'],
];

function expiryOf({ expiry, expiresAt = '' }: Params): string | undefined {
  if (!expiry) return undefined;
  const time = new Date(expiry === 'at' ? expiresAt : Date.now() + Number(expiry) * HOUR_MS);
  // A time that cannot be read goes to the server to be refused. It must never come to mean "never".
  return Number.isNaN(time.getTime()) ? expiresAt : time.toISOString();
}

function typesFor({ accessPolicy }: Schemas['Role'], { scope }: Workspace): string[] {
  const named = accessPolicy.allowedOperations.map(({ resourceType }) => resourceType);
  return resourceTypesIn(scope).filter((type) => named.includes(type) || named.includes('All'));
}

/** Those that the user can hand out here, Resource roles first. */
function rolesOffered(workspace: Workspace): Schemas['RoleDetails'][] {
  const { roles, cluster, scope } = workspace;
  const here = roles.filter(({ clusterType }) => !clusterType || clusterType === clusterTypeOf(scope));
  return [
    ...here.filter((role) => role.accessPolicy.scopeType === 'Resource' && typesFor(role, workspace).length > 0),
    ...here.filter((role) => role.accessPolicy.scopeType === 'Cluster' && mayBind(cluster, undefined)),
  ];
}

export function AddBindings({ onClose }: { readonly onClose: () => void }): VNode {
  const workspace = useWorkspace();
  const { cluster, scope } = workspace;
  const { draft, edit } = useAddDraft();
  const preset = presetIn(draft);
  const roles = rolesOffered(workspace);
  const role =
    (preset && PRESET_ROLES[preset]) ??
    draft.role ??
    (roles.find(({ name }) => name === 'DeveloperRead') ?? roles[0])?.name ??
    '';
  const details = roles.find(({ name }) => name === role);
  const types = details?.accessPolicy.scopeType === 'Resource' ? typesFor(details, workspace) : [];
  const expiresAt = useMemo(() => expiryOf(draft), [draft.expiry, draft.expiresAt]);

  function patternsNamed(): (Pattern | undefined)[] {
    if (preset) return presetPatterns(preset, draft);
    if (types.length === 0) return [undefined];
    const pattern = patternIn(draft, types);
    return pattern ? [pattern] : [];
  }
  const patterns = patternsNamed();
  const principal = principalFrom(draft.principal ?? '');
  const bindings = patterns.map((pattern) => ({ scope, principal, role, pattern, expiresAt }));
  const outside = patterns.find((pattern) => !mayBind(cluster, pattern));

  return (
    <AddDialog
      title="Add role bindings"
      draft={draft}
      edit={edit}
      rules={principal && bindings.length > 0 && expiresAt !== '' ? { bindings } : undefined}
      refusal={outside && `${describePattern(outside)} is outside what you own.`}
      onClose={onClose}
      custom={
        <div class="row">
          <SelectField
            label="Role"
            value={role}
            options={roles.map(({ name }) => name)}
            onChange={(role) => edit({ role, type: undefined })}
          />
          {types.length > 0 ? (
            <PatternFields draft={draft} edit={edit} types={types} />
          ) : (
            <p class="check muted">It holds in the whole cluster.</p>
          )}
        </div>
      }
    >
      {!cluster.rights.changeBindings && <Guidelines resourceType={preset ? 'Topic' : typeIn(draft, types)} />}
      <div class="row">
        <SelectField
          label="Expires"
          value={draft.expiry ?? ''}
          options={EXPIRIES}
          onChange={(expiry) => edit({ expiry })}
        />
        {draft.expiry === 'at' && (
          <TextField
            label="Local time"
            type="datetime-local"
            required
            value={draft.expiresAt ?? ''}
            onChange={(expiresAt) => edit({ expiresAt })}
          />
        )}
      </div>
    </AddDialog>
  );
}

/** Tells an owner where it can hand out roles. */
function Guidelines({ resourceType }: { readonly resourceType: string }): VNode | null {
  const { me, scope } = useWorkspace();
  const path = { principal: me.principal, resourceType, operation: 'AlterAccess' };
  const { data, isLoading } = useLoad(path, (signal) =>
    post('/security/1.0/lookup/principal/{principal}/resource/{resourceType}/operation/{operation}', {
      path,
      body: scope,
      signal,
    }),
  );
  if (!data || isLoading || data.result === 'ANY') return null;
  if (data.result === 'NONE') return <p class="muted">You own no {resourceType} here.</p>;
  return (
    <div class="muted">
      You can grant on {resourceType}{' '}
      <List
        inline
        items={data.resourcePatterns.map((pattern) => <PatternName key={pattern.name} pattern={pattern} />)}
      />
    </div>
  );
}
