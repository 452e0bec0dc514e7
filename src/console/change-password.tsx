import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { connection, messageOf, put } from './api.js';
import { Form, TextField } from './ui/fields.js';
import { Dialog } from './ui/layout.js';
import { Failure } from './ui/states.js';
import { useWorkspace } from './workspace.js';

interface Props {
  readonly onChanged: (message: string) => void;
  readonly onClose: () => void;
}

export function ChangePasswordDialog({ onChanged, onClose }: Props): VNode {
  const name = useWorkspace().me.principal.replace(/^User:/, '');
  const [currentPassword, setCurrent] = useState('');
  const [newPassword, setNew] = useState('');
  const [again, setAgain] = useState('');
  const [attempt, setAttempt] = useState<{ isBusy?: boolean; error?: string }>({});

  async function change(): Promise<void> {
    if (newPassword !== again) throw new Error('The two new passwords differ.');
    const sentences = ['Your password is changed, and your other sessions have ended.'];
    const { auth_token } = await put('/grantline/v1/me/password', {
      body: { currentPassword, newPassword },
      onWarning: (message) => sentences.push(`${message}.`),
    });
    connection.token &&= auth_token;
    onChanged(sentences.join(' '));
    onClose();
  }

  function submit(): void {
    if (attempt.isBusy) return;
    setAttempt({ isBusy: true });
    change().catch((error) => setAttempt({ error: messageOf(error) }));
  }

  const field = { type: 'password', autocomplete: 'new-password', required: true } as const;
  return (
    <Dialog title="Change your password" onClose={onClose}>
      <p class="muted">This is for local users. Any other password is changed in its directory or identity provider.</p>
      <Form class="stack" onSubmit={submit}>
        {/* Tells a password manager whose password this is. */}
        <input type="text" autocomplete="username" value={name} hidden readOnly />
        <TextField
          {...field}
          label="Current password"
          autocomplete="current-password"
          value={currentPassword}
          onChange={setCurrent}
        />
        <TextField {...field} label="New password" value={newPassword} onChange={setNew} />
        <TextField {...field} label="New password again" value={again} onChange={setAgain} />
        <div class="buttons">
          {attempt.error && <Failure message={attempt.error} />}
          <button type="button" onClick={onClose}>
            Cancel
          </button>
          <button type="submit" class="primary" aria-disabled={attempt.isBusy}>
            Change
          </button>
        </div>
      </Form>
    </Dialog>
  );
}
