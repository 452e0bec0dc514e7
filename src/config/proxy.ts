import { BlockList, isIP } from 'node:net';
import { isLoopback } from './setting.js';

/** The proxy through which a URL is reached, if any. */
export type ProxyChoice = (url: URL) => URL | undefined;

type Environment = Readonly<Record<string, string | undefined>>;

/** Without the brackets of an IPv6 address. */
export const bareHostOf = ({ hostname }: URL): string => hostname.replace(/^\[|\]$/g, '');

/**
 * Reads `HTTPS_PROXY` and `NO_PROXY`, where the lower-case name wins, as in curl. Loopback and plain HTTP are never
 * proxied. Throws for a proxy of a kind that cannot be used, without repeating a value that may hold a password.
 */
export function proxyChoiceIn(environment: Environment): ProxyChoice {
  const value = environment.https_proxy || environment.HTTPS_PROXY;
  if (!value) return () => undefined;
  const address = value.includes('://') ? value : `http://${value}`;
  if (!/^https?:/i.test(address) || !URL.canParse(address)) {
    throw new Error('HTTPS_PROXY is not of the form http://host:port or https://host:port');
  }
  const proxy = new URL(address);
  const exceptions = (environment.no_proxy || environment.NO_PROXY || '').toLowerCase().split(/[\s,]+/);
  return (url) => {
    const host = bareHostOf(url);
    if (url.protocol !== 'https:' || isLoopback(host)) return undefined;
    return exceptions.some((entry) => covers(entry, host, url.port || '443')) ? undefined : proxy;
  };
}

/** An entry is `*`, a domain with all below it, an address or a CIDR range. All but the last may have a port. */
function covers(entry: string, host: string, port: string): boolean {
  const [, name = entry, onlyPort = port] = /^\[(.*)\](?::(\d+))?$/.exec(entry) ?? /^([^:]*):(\d+)$/.exec(entry) ?? [];
  if (onlyPort !== port) return false;
  if (name === '*') return true;
  if (isIP(host)) return isInRange(host, name);
  const domain = name.replace(/^\*?\./, '');
  return domain !== '' && (host === domain || host.endsWith(`.${domain}`));
}

function isInRange(address: string, range: string): boolean {
  const [family, bits] = isIP(address) === 4 ? (['ipv4', 32] as const) : (['ipv6', 128] as const);
  const [, network = '', length = bits] = /^([^/]+)(?:\/(\d+))?$/.exec(range) ?? [];
  if (isIP(network) !== isIP(address) || Number(length) > bits) return false;
  const list = new BlockList();
  list.addSubnet(network, Number(length), family);
  return list.check(address, family);
}
