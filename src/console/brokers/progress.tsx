import type { VNode } from 'preact';
import { count } from '../vocabulary.js';

/** Of a sync's writes. */
export function Progress({ done, total }: { readonly done: number; readonly total: number }): VNode | null {
  if (total === 0) return null;
  return (
    <label class="progress">
      <progress value={done} max={total} />
      {done.toLocaleString('en')} of {count(total, 'ACL')} written
    </label>
  );
}
