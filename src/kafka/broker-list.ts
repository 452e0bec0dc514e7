import type { Address } from '../config/sections/kafka-client.js';

/** How long a server that took no connection comes after the others. */
const FAILED_MS = 10_000;
/** How long a server that took a connection and then let us down comes last. */
const AVOIDED_MS = 30_000;
/** Advertised addresses may all be out of our reach, and must not keep us long from a bootstrap server. */
const MOST_LEARNT_TRIED = 5;
const NEVER = Number.NEGATIVE_INFINITY;

export const showAddress = ({ host, port }: Address): string => `${host.includes(':') ? `[${host}]` : host}:${port}`;

const keyOf = (address: Address): string => showAddress(address).toLowerCase();

interface Server {
  readonly address: Address;
  readonly isBootstrap: boolean;
  failedAt: number;
  avoidedAt: number;
}

/** The addresses of one cluster, and what became of the last connections to them. */
export class BrokerList {
  /** The brokers that the cluster last advertised. */
  learnt: readonly Address[] = [];
  private readonly servers = new Map<string, Server>();
  private lastWorked: Server | undefined;

  constructor(
    bootstrap: readonly Address[],
    private readonly now: () => number = () => performance.now(),
  ) {
    this.add(bootstrap, true);
  }

  /** Replaces the learnt brokers. An empty list, as from a broker that has only just started, changes nothing. */
  learn(addresses: readonly Address[]): void {
    const usable = addresses.filter(({ host, port }) => host !== '' && port >= 1 && port <= 65535);
    if (usable.length === 0) return;
    this.learnt = usable.map(({ host, port }) => ({ host, port }));
    const keys = new Set(usable.map(keyOf));
    for (const [key, { isBootstrap }] of this.servers) if (!isBootstrap && !keys.has(key)) this.servers.delete(key);
    this.add(this.learnt, false);
  }

  worked(address: Address): void {
    this.lastWorked = this.servers.get(keyOf(address));
    if (this.lastWorked) this.lastWorked.failedAt = NEVER;
  }

  failed(address: Address): void {
    const server = this.servers.get(keyOf(address));
    if (server) server.failedAt = this.now();
  }

  avoid(address: Address): void {
    const server = this.servers.get(keyOf(address));
    if (server) server.avoidedAt = this.now();
  }

  /**
   * In the order to try them: bootstrap servers, learnt brokers, those that have just failed, and the avoided ones.
   * Among equals, the one that last worked comes first, and then the one whose trouble is longest ago.
   */
  candidates(): Address[] {
    const now = this.now();
    const ranked = [...this.servers.values()].map((server) => {
      const { isBootstrap, failedAt, avoidedAt } = server;
      if (now - avoidedAt < AVOIDED_MS) return { server, rank: 3, since: avoidedAt };
      if (now - failedAt < FAILED_MS) return { server, rank: 2, since: failedAt };
      const since = server === this.lastWorked ? -2 : Math.max(-1, failedAt, avoidedAt);
      return { server, rank: isBootstrap ? 0 : 1, since };
    });
    let learnt = 0;
    return ranked
      .sort((one, other) => one.rank - other.rank || one.since - other.since)
      .filter(({ server }) => server.isBootstrap || server === this.lastWorked || ++learnt <= MOST_LEARNT_TRIED)
      .map(({ server }) => server.address);
  }

  private add(addresses: readonly Address[], isBootstrap: boolean): void {
    for (const address of addresses) {
      const key = keyOf(address);
      if (!this.servers.has(key)) this.servers.set(key, { address, isBootstrap, failedAt: NEVER, avoidedAt: NEVER });
    }
  }
}
