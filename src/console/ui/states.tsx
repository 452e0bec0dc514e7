// Loading, empty and failed, the same on every page.
import type { ComponentChildren, VNode } from 'preact';
import type { Load } from '../load.js';
import { legible } from './names.js';

export type Tone = 'good' | 'bad' | 'warn' | 'plain';

interface Toned {
  readonly tone?: Tone;
  readonly children: ComponentChildren;
}

export const Badge = ({ tone = 'plain', children }: Toned): VNode => <span class={`badge ${tone}`}>{children}</span>;

export const Notice = ({ tone = 'plain', children }: Toned): VNode => <div class={`notice ${tone}`}>{children}</div>;

export function Loading(): VNode {
  return (
    <p role="status" class="state loading" aria-busy="true">
      Loading…
    </p>
  );
}

export function Empty({ title, children }: { readonly title: string; readonly children?: ComponentChildren }): VNode {
  return (
    <div class="state">
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}

export function Failure({ message, retry }: { readonly message: string; readonly retry?: () => void }): VNode {
  return (
    <div role="alert" class="notice bad spread">
      <span>{legible(message)}</span>
      {retry && (
        <button type="button" onClick={retry}>
          Try again
        </button>
      )}
    </div>
  );
}

interface LoadedProps<Data> {
  readonly load: Load<Data>;
  readonly children: (data: Data) => ComponentChildren;
}

/** The answer before stays while the next one loads, so that a list does not jump as one types. */
export function Loaded<Data>({ load, children }: LoadedProps<Data>): VNode {
  if (load.error !== undefined) return <Failure message={load.error} retry={load.reload} />;
  if (load.data === undefined) return <Loading />;
  return (
    <div class="stack loaded" aria-busy={load.isLoading}>
      {children(load.data)}
    </div>
  );
}

/** The whole window, before there is a menu. */
export function Splash({ children }: { readonly children: ComponentChildren }): VNode {
  return (
    <main class="splash card stack">
      <h1 class="brand">
        <img src="icon.svg" alt="" width={32} height={32} />
        Grantline
      </h1>
      {children}
    </main>
  );
}
