import type { ComponentChildren, VNode } from 'preact';
import { useId, useLayoutEffect, useRef } from 'preact/hooks';
import type { Params } from '../route.js';

export interface PageProps {
  readonly params: Params;
}

interface Titled {
  readonly title: ComponentChildren;
  readonly action?: ComponentChildren;
  readonly children?: ComponentChildren;
}

export function PageHeader({ title, action, children }: Titled): VNode {
  return (
    <div class="spread">
      <div>
        <h1>{title}</h1>
        <p class="muted">{children}</p>
      </div>
      {action}
    </div>
  );
}

export function Section({ title, action, children }: Titled): VNode {
  return (
    <section class="stack tight">
      <div class="spread">
        <h2>{title}</h2>
        {action}
      </div>
      {children}
    </section>
  );
}

/** Open for as long as it is drawn. The browser keeps the focus inside, and gives it back. */
export function Dialog({ title, onClose, children }: Titled & { readonly onClose: () => void }): VNode {
  const ref = useRef<HTMLDialogElement>(null);
  const id = useId();
  useLayoutEffect(() => {
    const dialog = ref.current;
    dialog?.showModal();
    dialog?.querySelector<HTMLElement>('input:not([hidden]), select')?.focus();
    return () => dialog?.close();
  }, []);
  return (
    <dialog ref={ref} aria-labelledby={id} onCancel={onClose}>
      <div class="stack">
        <div class="spread">
          <h2 id={id}>{title}</h2>
          <button type="button" class="quiet" aria-label="Close" onClick={onClose}>
            ✕
          </button>
        </div>
        {children}
      </div>
    </dialog>
  );
}

export function Facts({ facts }: { readonly facts: Readonly<Record<string, ComponentChildren>> }): VNode {
  return (
    <dl class="facts">
      {Object.entries(facts).map(([term, value]) => (
        <div key={term}>
          <dt>{term}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

/** A list of things that have no identity but their place. */
export function List({
  items,
  inline,
}: {
  readonly items: readonly ComponentChildren[];
  readonly inline?: boolean;
}): VNode {
  return (
    <ul class={inline ? 'inline' : 'lines'}>
      {items.map((item, index) => (
        <li key={index}>{item}</li>
      ))}
    </ul>
  );
}
