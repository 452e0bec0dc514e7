import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { TLSSocket } from 'node:tls';
import proxyAddr from 'proxy-addr';
import { unmapped } from '../model/address.js';
import { quote } from '../model/errors.js';
import { HttpError } from './errors.js';

/** What is known of a request's client. Forwarding headers count only from the configured proxies. */
export class Proxies {
  private readonly isTrusted: (address: string, hop: number) => boolean;

  constructor(ranges: readonly string[]) {
    this.isTrusted = proxyAddr.compile([...ranges]);
  }

  isForwarded({ headers, socket }: IncomingMessage): boolean {
    return headers['x-forwarded-for'] !== undefined && this.isTrusted(socket.remoteAddress ?? '', 0);
  }

  addressOf(request: IncomingMessage): string | undefined {
    const { remoteAddress } = request.socket;
    if (!this.isForwarded(request)) return remoteAddress && unmapped(remoteAddress);
    const address = bareAddress(proxyAddr(request, (hop, index) => this.isTrusted(bareAddress(hop), index)));
    // Going on without an address would dodge the throttle, and a DENY for that host.
    if (!isIP(address)) throw new HttpError(400, `X-Forwarded-For must list IP addresses, not ${quote(address)}`);
    return address;
  }

  /** The origin as the client's browser knows it. */
  originOf(request: IncomingMessage): string {
    const forwarded = (name: string): string | undefined =>
      this.isForwarded(request) ? request.headers[name]?.toString().split(',')[0]?.trim() : undefined;
    const isTls = (forwarded('x-forwarded-proto') ?? (request.socket instanceof TLSSocket ? 'https' : '')) === 'https';
    const url = `${isTls ? 'https' : 'http'}://${forwarded('x-forwarded-host') ?? request.headers.host ?? ''}`;
    if (!URL.canParse(url)) throw new HttpError(400, 'The Host header must name this service');
    return new URL(url).origin;
  }
}

/** Some load balancers add the client's port. */
function bareAddress(hop: string): string {
  return unmapped(hop.replace(/^\[(.*)\](:\d+)?$/, '$1').replace(/^([\d.]+):\d+$/, '$1'));
}
