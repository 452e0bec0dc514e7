// What can, who-can, access and lint share.
import { showRule } from './preview.js';
import type { Schemas } from './rules.js';

export const PARTIAL = 'This is only the part that your rights let you see.';

export function showPath({ reason, via, rule, lastSeen }: Schemas['Path']): string {
  const through = via === undefined ? '' : `, through ${via === 'User:*' ? 'everyone' : via}`;
  if (rule) return `${showRule(rule)}${through}${lastSeen ? `; ${lastSeen.message}` : ''}`;
  if (reason === 'super-user') return `a super user${through}`;
  if (reason === 'no-acl-found') return 'no ACL covers it, and allow.everyone.if.no.acl.found is on';
  return reason === 'no-rule' ? 'no rule allows it' : 'a reason that you may not see';
}

/** Each next step is given once, after the last of the notices that share it. */
export function showNotices(notices: readonly Schemas['BrokerNotice'][]): string[] {
  return notices.flatMap(({ message, next }, index) =>
    next === undefined || next === notices[index + 1]?.next ? [`  ${message}`] : [`  ${message}`, `    Next: ${next}`],
  );
}

/** The warning that goes with an answer. */
export function showBrokers(notices: readonly Schemas['BrokerNotice'][] | undefined): string[] {
  return notices ? ['', 'WARNING: the brokers may allow what Grantline denies.', ...showNotices(notices)] : [];
}

/** The first page, with the items of all the pages. */
export async function allPages<Page extends { readonly data: readonly unknown[]; readonly next: string | null }>(
  get: (query: { limit: number; cursor?: string }) => Promise<Page>,
): Promise<Omit<Page, 'next'>> {
  const limit = 1000;
  const { next, ...first } = await get({ limit });
  const data = [...first.data];
  for (let cursor: string | null = next; cursor !== null; ) {
    const page = await get({ limit, cursor });
    data.push(...page.data);
    cursor = page.next;
  }
  return { ...first, data };
}
