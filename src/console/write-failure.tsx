import type { VNode } from 'preact';
import { get } from './api.js';
import { useLoad, useRefresh } from './load.js';

const REFRESH_MS = 10_000;

/** Says that the node cannot write, before somebody prepares a change in vain. */
export function WriteFailureNotice(): VNode | null {
  // This checks no credentials, so a page that is left open adds nothing to the audit trail.
  const readiness = useLoad('readiness', (signal) => get('/readyz', { signal }));
  useRefresh(readiness, REFRESH_MS);
  const failure = readiness.data?.writeFailure;
  if (!failure) return null;
  return (
    <div role="alert" class="notice warn">
      <strong>Changes cannot be saved.</strong> {failure.message}. The rules that are saved stay in force.
    </div>
  );
}
