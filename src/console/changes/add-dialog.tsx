// What adding role bindings and adding ACLs share: presets, warnings as one types, and the review.
import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { post, type Schemas } from '../api.js';
import { useLoad } from '../load.js';
import type { Params } from '../route.js';
import { CheckField, Form, SelectField, TextField, TYPING_MS } from '../ui/fields.js';
import { Dialog } from '../ui/layout.js';
import { legible } from '../ui/names.js';
import { type DraftProps, PrincipalField } from '../ui/pickers.js';
import { Notice } from '../ui/states.js';
import { isKafka, type Pattern, patternFrom } from '../vocabulary.js';
import { useWorkspace } from '../workspace.js';
import { Warnings } from './preview.js';
import { ChangeReview } from './review.js';

const PRESETS = {
  consumer: { title: 'Consumer', second: 'Group', label: 'Consumer group', isRequired: true },
  producer: { title: 'Producer', second: 'TransactionalId', label: 'Transactional ID, if any', isRequired: false },
} as const;

export type Preset = keyof typeof PRESETS;

export const presetIn = ({ preset }: Params): Preset | undefined =>
  preset === 'consumer' || preset === 'producer' ? preset : undefined;

/** The topic and the group or transactional ID that have been filled in so far. */
export function presetPatterns(preset: Preset, draft: Params): Pattern[] {
  return ['Topic', PRESETS[preset].second].flatMap((type) => {
    const name = draft[type];
    return name ? [patternFrom(type, name, Boolean(draft[`${type}Prefix`]))] : [];
  });
}

function PresetFields({ preset, draft, edit }: DraftProps & { readonly preset: Preset }): VNode {
  const { second, label, isRequired } = PRESETS[preset];
  const fieldsFor = (type: string, text: string, required: boolean): VNode => (
    <div class="row">
      <TextField
        label={text}
        value={draft[type] ?? ''}
        required={required}
        onChange={(name) => edit({ [type]: name })}
      />
      <CheckField
        label="Prefix"
        value={Boolean(draft[`${type}Prefix`])}
        onChange={(on) => edit({ [`${type}Prefix`]: on ? 'yes' : '' })}
      />
    </div>
  );
  return (
    <>
      {fieldsFor('Topic', 'Topic', true)}
      {fieldsFor(second, label, isRequired)}
    </>
  );
}

export function useAddDraft(): DraftProps {
  const [draft, setDraft] = useState<Params>({ preset: isKafka(useWorkspace().scope) ? 'consumer' : 'custom' });
  return { draft, edit: (changes) => setDraft((before) => ({ ...before, ...changes })) };
}

interface AddDialogProps extends DraftProps {
  readonly title: string;
  /** Undefined until the form names a rule. */
  readonly rules: Schemas['Rules'] | undefined;
  /** Why the user may not add them, if that is known without asking. */
  readonly refusal?: string;
  /** The fields for when no preset is chosen. */
  readonly custom: ComponentChildren;
  readonly children: ComponentChildren;
  readonly onClose: () => void;
}

export function AddDialog({ title, draft, edit, rules, refusal, custom, children, onClose }: AddDialogProps): VNode {
  const { scope } = useWorkspace();
  const [isReviewing, setReviewing] = useState(false);
  const change = rules && !refusal ? { add: rules } : undefined;
  const lint = useLoad(
    change,
    async (signal) => change && post('/grantline/v1/rules:preview', { body: change, signal }),
    TYPING_MS,
  );
  const preset = presetIn(draft);
  const presets = isKafka(scope) ? Object.entries(PRESETS).map(([name, { title }]) => [name, title] as const) : [];
  const problem = refusal ?? lint.error;
  return (
    <Dialog title={title} onClose={onClose}>
      {isReviewing && change ? (
        <ChangeReview change={change} onClose={onClose} onBack={() => setReviewing(false)} />
      ) : (
        <Form class="stack" onSubmit={() => setReviewing(change !== undefined)}>
          <div class="row">
            <PrincipalField value={draft.principal ?? ''} onChange={(principal) => edit({ principal })} />
            <SelectField
              label="Preset"
              value={draft.preset ?? ''}
              options={[...presets, ['custom', 'Custom']]}
              onChange={(preset) => edit({ preset })}
            />
          </div>
          {preset ? <PresetFields preset={preset} draft={draft} edit={edit} /> : custom}
          {children}
          <div role="status" class="stack tight lint">
            {problem ? (
              <Notice tone="bad">{legible(problem)}</Notice>
            ) : (
              lint.data && <Warnings warnings={lint.data.warnings} />
            )}
          </div>
          <div class="buttons">
            <button type="button" onClick={onClose}>
              Cancel
            </button>
            <button type="submit" class="primary" aria-disabled={refusal !== undefined}>
              Review
            </button>
          </div>
        </Form>
      )}
    </Dialog>
  );
}
