import type { VNode } from 'preact';
import { ACL_PRESETS } from '../../model/acl-presets.js';
import { SelectField, TextField } from '../ui/fields.js';
import { PatternFields, patternIn, typeIn } from '../ui/pickers.js';
import { ACL_TYPES, operationsOn, principalFrom } from '../vocabulary.js';
import { useWorkspace } from '../workspace.js';
import { AddDialog, presetIn, presetPatterns, useAddDraft } from './add-dialog.js';

export function AddAcls({ onClose }: { readonly onClose: () => void }): VNode {
  const { scope, roles } = useWorkspace();
  const { draft, edit } = useAddDraft();
  const preset = presetIn(draft);
  const operations = [...operationsOn(typeIn(draft, ACL_TYPES), roles), 'All'];
  const operation = draft.operation || (operations[0] ?? '');
  const permission = (!preset && draft.permission) || 'ALLOW';
  const principal = principalFrom(draft.principal ?? '');
  const patterns = preset ? presetPatterns(preset, draft) : [patternIn(draft, ACL_TYPES) ?? []].flat();
  const acls = patterns.flatMap((pattern) =>
    (preset ? (ACL_PRESETS[preset][pattern.resourceType] ?? []) : [operation]).map((operation) => ({
      scope,
      ...pattern,
      principal,
      host: draft.host || '*',
      operation,
      permission,
    })),
  );
  return (
    <AddDialog
      title="Add ACLs"
      draft={draft}
      edit={edit}
      rules={principal && acls.length > 0 ? { acls } : undefined}
      onClose={onClose}
      custom={
        <>
          <div class="row">
            <PatternFields draft={draft} edit={edit} types={ACL_TYPES} />
          </div>
          <div class="row">
            <SelectField
              label="Permission"
              value={permission}
              options={['ALLOW', 'DENY']}
              onChange={(permission) => edit({ permission })}
            />
            <SelectField
              label="Operation"
              value={operation}
              options={operations}
              onChange={(operation) => edit({ operation })}
            />
          </div>
        </>
      }
    >
      <TextField
        label="Host"
        placeholder="Any, or an address or range"
        value={draft.host ?? ''}
        onChange={(host) => edit({ host })}
      />
      <p class="muted">An ACL stays until it is removed. For access that expires, add a role binding.</p>
    </AddDialog>
  );
}
