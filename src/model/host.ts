import { isIPv4, isIPv6 } from 'node:net';

export const ANY_HOST = '*';

/** A client's address, ready to be compared with the hosts of ACLs. */
export interface Host {
  /** As Java writes it, which is the text that Kafka compares: `0:0:0:0:0:0:0:1` for `::1`. */
  readonly text: string;
  readonly bits: 32 | 128;
  readonly value: bigint;
}

export interface Cidr {
  readonly bits: 32 | 128;
  readonly prefixLength: number;
  readonly value: bigint;
}

export function parseHost(address: string): Host | undefined {
  if (isIPv4(address)) return { text: address, bits: 32, value: BigInt(ipv4Number(address)) };
  if (!isIPv6(address)) return undefined;
  const groups = ipv6Groups(address.replace(/%.*/, ''));
  const value = groups.reduce((packed, group) => (packed << 16n) | BigInt(group), 0n);
  // Java turns an IPv4-mapped address into the IPv4 address itself.
  if (value >> 32n === 0xffffn) {
    return parseHost([24n, 16n, 8n, 0n].map((shift) => (value >> shift) & 0xffn).join('.'));
  }
  return { text: groups.map((group) => group.toString(16)).join(':'), bits: 128, value };
}

const [DOT, ZERO] = ['.'.charCodeAt(0), '0'.charCodeAt(0)];

/** Of an address that is known to be valid. */
function ipv4Number(address: string): number {
  let [value, part] = [0, 0];
  for (let index = 0; index < address.length; index++) {
    const code = address.charCodeAt(index);
    if (code === DOT) value = (value + part) * 256;
    part = code === DOT ? 0 : part * 10 + code - ZERO;
  }
  return value + part;
}

function ipv6Groups(address: string): number[] {
  const groupsOf = (text: string): number[] =>
    text
      .split(':')
      .filter((part) => part !== '')
      .flatMap((part) => {
        if (!part.includes('.')) return [Number.parseInt(part, 16)];
        const value = ipv4Number(part);
        return [value >>> 16, value & 0xffff];
      });
  const [head = [], tail = []] = address.split('::').map(groupsOf);
  return [...head, ...new Array<number>(8 - head.length - tail.length).fill(0), ...tail];
}

export const isCidr = (aclHost: string): boolean => aclHost.includes('/');

/** The range, or the reason why Kafka refuses it. */
export function parseCidr(text: string): Cidr | string {
  const parts = /^([^/%]+)\/(\d{1,3})$/.exec(text);
  const host = parseHost(parts?.[1] ?? '');
  if (!parts || !host) return 'write an IP address, a slash and a prefix length, as in 10.0.0.0/8';
  if (host.bits === 32 && text.includes(':')) return 'write an IPv4-mapped range as plain IPv4';
  const prefixLength = Number(parts[2]);
  if (prefixLength > host.bits) return `the prefix length must be between 0 and ${host.bits}`;
  return { bits: host.bits, prefixLength, value: host.value };
}

export function inRange(range: Cidr, address: Pick<Host, 'bits' | 'value'>): boolean {
  const shift = BigInt(range.bits - range.prefixLength);
  return range.bits === address.bits && range.value >> shift === address.value >> shift;
}

const MOST_RANGES_KEPT = 10_000;
const ranges = new Map<string, Cidr | string>();

function rangeOf(aclHost: string): Cidr | string {
  let range = ranges.get(aclHost);
  if (range === undefined) {
    if (ranges.size === MOST_RANGES_KEPT) ranges.clear();
    range = parseCidr(aclHost);
    ranges.set(aclHost, range);
  }
  return range;
}

/** Without a client address, only ACLs for every host count. */
export function hostMatches(aclHost: string, client: Host | undefined): boolean {
  if (aclHost === ANY_HOST) return true;
  if (!client) return false;
  if (!isCidr(aclHost)) return aclHost === client.text;
  const range = rangeOf(aclHost);
  return typeof range !== 'string' && inRange(range, client);
}
