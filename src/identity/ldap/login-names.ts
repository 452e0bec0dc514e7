import { EqualityFilter } from 'ldapts';
import { fold } from '../../model/names.js';
import { parseDn } from './dn.js';
import type { Probe } from './probe.js';

/** A domain of an Active Directory forest. */
export interface Domain {
  /** The key of its DN. */
  readonly key: string;
  /** Folded, as `corp.example.com`. */
  readonly dnsName: string;
  /** Folded, as `corp`. */
  readonly netbiosName: string | undefined;
}

/** `ann@corp.example.com` or `CORP\ann`, taken apart. */
export interface LoginName {
  readonly account: string;
  /** Folded. */
  readonly domain: string;
  readonly isUpn: boolean;
}

export function loginNameOf(typed: string): LoginName | undefined {
  const [, prefix, rest] = /^([^\\]+)\\(.+)$/s.exec(typed) ?? [];
  if (prefix && rest) return { account: rest, domain: fold(prefix), isUpn: false };
  const [, account, suffix] = /^(.+)@([^@]+)$/s.exec(typed) ?? [];
  return account && suffix ? { account, domain: fold(suffix), isUpn: true } : undefined;
}

/** Whether the entry belongs to the domain that the login names, and not to one below it. */
export function isInDomainOf({ domain, isUpn }: LoginName, dn: string, domains: readonly Domain[]): boolean {
  const key = /(?:^|,)((?:dc=[^,]+,)*dc=[^,]+)$/.exec(parseDn(dn)?.key ?? '')?.[1];
  const own = domains.find((candidate) => candidate.key === key);
  return own?.dnsName === domain || (!isUpn && own?.netbiosName === domain);
}

/** None where the server is no domain controller, and undefined when it does not tell. */
export async function readDomains(probe: Probe): Promise<Domain[] | undefined> {
  const root = await probe.root();
  if (!root?.isActiveDirectory) return root && [];
  const filter = new EqualityFilter({ attribute: 'objectClass', value: 'crossRef' });
  const partitions = { kind: 'user', base: `CN=Partitions,${root.configuration}`, scope: 'one', filter } as const;
  const entries = await probe.all(partitions, ['nCName', 'dnsRoot', 'nETBIOSName']);
  return entries?.flatMap((entry) => {
    const [key, dnsName] = [parseDn(entry.values('nCName')[0] ?? '')?.key, entry.values('dnsRoot')[0]];
    const netbiosName = entry.values('nETBIOSName').map(fold)[0];
    return key && dnsName ? [{ key, dnsName: fold(dnsName), netbiosName }] : [];
  });
}
