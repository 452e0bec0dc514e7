import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { get, messageOf } from './api.js';
import { useLoad } from './load.js';
import { Form, TextField } from './ui/fields.js';
import { Failure, Notice, Splash } from './ui/states.js';

interface SignInProps {
  readonly hasExpired: boolean;
  readonly signIn: (name: string, password: string) => Promise<void>;
}

function startSingleSignOn(): void {
  location.assign(`../security/1.0/oidc/authenticate?caller=${encodeURIComponent(location.href)}`);
}

export function SignIn({ hasExpired, signIn }: SignInProps): VNode {
  const [name, setName] = useState('');
  const [password, setPassword] = useState('');
  const [attempt, setAttempt] = useState<{ isBusy?: boolean; error?: string }>({});
  const features = useLoad('features', (signal) => get('/security/1.0/features', { signal }));
  const hasSingleSignOn = features.data?.features['oidc.login.browser.1.enabled'];
  useEffect(() => {
    document.title = 'Sign in · Grantline';
  }, []);

  function submit(): void {
    if (attempt.isBusy) return;
    setAttempt({ isBusy: true });
    signIn(name, password).catch((error) => setAttempt({ error: messageOf(error) }));
  }

  return (
    <Splash>
      <p class="muted">Who can touch what on your Kafka clusters, and why.</p>
      {hasExpired && <Notice>Your session has ended. Sign in to go on where you were.</Notice>}
      {!isSecureContext && (
        <Notice tone="warn">
          This page came over plain HTTP. Your password travels unencrypted, and a reload signs you out.
          {hasSingleSignOn && ' Single sign-on needs HTTPS.'}
        </Notice>
      )}
      <Form class="stack" onSubmit={submit}>
        <TextField label="User name" value={name} onChange={setName} autocomplete="username" required />
        <TextField
          label="Password"
          type="password"
          value={password}
          onChange={setPassword}
          autocomplete="current-password"
          required
        />
        {attempt.error && <Failure message={attempt.error} />}
        <button type="submit" class="primary" aria-disabled={attempt.isBusy}>
          Sign in
        </button>
        {hasSingleSignOn && isSecureContext && (
          <button type="button" onClick={startSingleSignOn}>
            Use single sign-on
          </button>
        )}
      </Form>
    </Splash>
  );
}
