// Where the brokers do, or may do, otherwise than the policy says.
import type { VNode } from 'preact';
import type { Schemas } from '../api.js';
import { type Load, useRefresh } from '../load.js';
import { List } from '../ui/layout.js';
import { legible } from '../ui/names.js';
import { type Cluster, useWorkspace } from '../workspace.js';
import { ConfirmButton, mayConfirm } from './confirm-removal.js';

type BrokerNotice = Schemas['BrokerNotice'];

const PENDING_REFRESH_MS = 2000;
const STUCK_REFRESH_MS = 5000;

/** Asks again for as long as the answer has a notice that may end without a change of the policy. */
export function useBrokerNotices(load: Load<{ readonly brokers?: readonly BrokerNotice[] }>): readonly BrokerNotice[] {
  const notices = load.data?.brokers ?? [];
  const has = (...causes: BrokerNotice['cause'][]): boolean => notices.some(({ cause }) => causes.includes(cause));
  const whileStuck = has('held', 'unknown') ? STUCK_REFRESH_MS : undefined;
  useRefresh(load, has('pending') ? PENDING_REFRESH_MS : whileStuck);
  return notices;
}

interface ListProps {
  readonly notices: readonly BrokerNotice[];
  readonly cluster: Cluster | undefined;
}

/** Notices with the same next step stand together, above that step. */
export function NoticeList({ notices, cluster }: ListProps): VNode {
  const groups = new Map<string, BrokerNotice[]>();
  for (const notice of notices) {
    const key = `${notice.sync} ${notice.next}`;
    groups.set(key, [...(groups.get(key) ?? []), notice]);
  }
  return (
    <>
      {[...groups].map(([key, group]) => (
        <div key={key} class="stack tight">
          <Messages notices={group} />
          {group[0] && <NextStep notice={group[0]} cluster={cluster} />}
        </div>
      ))}
    </>
  );
}

/** Of those about single ACLs the first is in view, so that they do not push the answer off the page. */
function Messages({ notices }: Pick<ListProps, 'notices'>): VNode {
  const folded = notices.filter(({ acl, more }) => acl ?? more).slice(1);
  const linesOf = (some: readonly BrokerNotice[]): VNode => (
    <List items={some.map(({ message }) => legible(message))} />
  );
  return (
    <>
      {linesOf(notices.filter((notice) => !folded.includes(notice)))}
      {folded.length > 0 && (
        <details>
          <summary>More ACLs</summary>
          {linesOf(folded)}
        </details>
      )}
    </>
  );
}

function NextStep({ notice, cluster }: { readonly notice: BrokerNotice; readonly cluster?: Cluster }): VNode | null {
  const { sync, cause, next } = notice;
  if (cause === 'held' && mayConfirm(cluster)) {
    return (
      <div>
        <ConfirmButton sync={sync} cluster={cluster} />
      </div>
    );
  }
  if (next === undefined) return null;
  return (
    <p>
      {cause !== 'held' && cluster?.rights.readBindings ? 'Next' : 'Next, for an admin'}: <code>{legible(next)}</code>
    </p>
  );
}

/** For an answer about the page's cluster. */
export function BrokerNotices({ notices }: Pick<ListProps, 'notices'>): VNode | null {
  const { cluster } = useWorkspace();
  if (notices.length === 0) return null;
  return (
    <div class="notice warn stack tight">
      <strong>The brokers may allow what the policy denies</strong>
      <NoticeList notices={notices} cluster={cluster} />
    </div>
  );
}
