import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import { subjectOfCertificate } from '../model/distinguished-name.js';
import type { Bearer } from './claims.js';
import type { NameMapper } from './mapping-rules.js';
import { outsidePrincipal } from './outside-name.js';

export interface ClientCertificate {
  /** As Java writes it. */
  readonly subject: string;
  readonly validUntil: number;
}

// A connection keeps its certificate, since renegotiation is off.
const bySocket = new WeakMap<Socket, ClientCertificate | undefined>();

/** The certificate that the client showed, if the trust store vouches for it. */
export function certificateOf(socket: Socket): ClientCertificate | undefined {
  if (!(socket instanceof TLSSocket && socket.authorized)) return undefined;
  if (!bySocket.has(socket)) {
    // A resumed session counts as authorized even when it has no certificate.
    const { raw, valid_to } = socket.getPeerCertificate() ?? {};
    bySocket.set(socket, raw && { subject: subjectOfCertificate(raw), validUntil: Date.parse(valid_to) });
  }
  return bySocket.get(socket);
}

export function certificateBearer({ subject, validUntil }: ClientCertificate, map: NameMapper): Bearer {
  const principal = outsidePrincipal('The client certificate', () => map(subject));
  return { principal, origin: { kind: 'vouched' }, signedInAt: Date.now(), endsAt: validUntil };
}
