import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';
import type { Logger } from 'pino';
import { isSocketFolder, type PostgresHost, type PostgresUrl } from '../config/postgres-url.js';
import { codeOf } from '../model/errors.js';
import { clientFor, signIn } from './postgres-client.js';
import { Connection, SERVER_STATE, type ServerState, TIMELINE, unfitnessOf } from './postgres-connection.js';
import { detailOf, inTime, lost, problem, SILENCE, SUPERSEDED } from './postgres-errors.js';

/** A cluster and its standbys share the system identifier. */
interface Lineage {
  readonly system: string;
  readonly timeline: number;
}

interface Reached {
  readonly target: PostgresHost;
  readonly connection: Connection;
  readonly state: ServerState;
  /** Unknown on a standby, and where the server does not tell. */
  readonly lineage: Lineage | undefined;
}

interface Missed {
  readonly target: PostgresHost;
  readonly error: unknown;
}

/** `reader` is for a backup, which may come from a standby. */
export type Purpose = 'primary' | 'reader';

const LINEAGE = `SELECT system_identifier::text AS system, ${TIMELINE} FROM pg_control_system()`;

function nameOf({ host, address = host, port }: PostgresHost): string {
  const name = `${isIP(host) === 6 ? `[${host}]` : host}:${port}`;
  return address === host ? name : `${name} (${address})`;
}

/** Finds the primary among the addresses of database.url, and keeps all of a node's connections on that one server. */
export class Servers {
  private readonly connections = new Set<Connection>();
  /** Those that have been handed out. */
  private readonly inUse = new WeakSet<Connection>();
  private readonly latestTimelines = new Map<string, number>();
  private current: Pick<Reached, 'target' | 'lineage'> | undefined;
  private isClosed = false;

  constructor(
    private readonly url: PostgresUrl,
    private readonly purpose: Purpose,
    private readonly timeoutMs: number,
    private readonly log?: Logger,
  ) {}

  /** The server that the last connection went to. */
  get name(): string {
    return this.current ? nameOf(this.current.target) : '';
  }

  /** Tries the server in use, and only then the others, so that a dead host does not slow every connection down. */
  async connect(): Promise<Connection> {
    const known = this.current?.target;
    if (!known) return this.choose(await this.reachAll());
    const first = await this.reach(known);
    if ('connection' in first && !this.objectionTo(first)) return this.choose([first]);
    // Its name may have another address by now.
    return this.choose([first, ...(await this.reachAll(known))]);
  }

  /** Asks every address anew. A former primary that still runs would never end its connections by itself. */
  async survey(): Promise<void> {
    this.choose(await this.reachAll()).end();
  }

  close(): void {
    this.isClosed = true;
    for (const connection of this.connections) connection.end();
  }

  private get connectMs(): number {
    return Math.min(this.timeoutMs, this.url.connectTimeoutMs);
  }

  private async reachAll(except?: PostgresHost): Promise<(Reached | Missed)[]> {
    const reachHost = async (host: PostgresHost): Promise<(Reached | Missed)[]> => {
      try {
        const targets = await inTime(addressesOf(host), this.connectMs, 'no answer from DNS');
        const others = targets.filter((target) => !except || nameOf(target) !== nameOf(except));
        return await Promise.all(others.map((target) => this.reach(target)));
      } catch (error) {
        return [{ target: host, error }];
      }
    };
    return (await Promise.all(this.url.hosts.map(reachHost))).flat();
  }

  private async reach(target: PostgresHost): Promise<Reached | Missed> {
    let opened: Connection | undefined;
    const open = async (): Promise<Reached> => {
      if (this.isClosed) throw new Error('The store has been closed');
      const client = clientFor(this.url, target, this.timeoutMs);
      const connection: Connection = new Connection(client, this.timeoutMs, () => this.connections.delete(connection));
      opened = connection;
      this.connections.add(connection);
      await signIn(client, this.url, target);
      // The transaction stays open on a server that will be refused: see `Connection.queryPrimary`.
      const [state] = (await connection.query(`BEGIN; SELECT ${SERVER_STATE}`)).rows;
      if (this.purpose === 'primary' && unfitnessOf(state)) return { target, connection, state, lineage: undefined };
      const lineage = state.is_standby ? undefined : await lineageOf(connection);
      connection.timeline = lineage?.timeline;
      await connection.query('ROLLBACK');
      return { target, connection, state, lineage };
    };
    try {
      return await inTime(open(), this.connectMs);
    } catch (error) {
      opened?.end();
      return { target, error: error instanceof Error ? (error.cause ?? error) : error };
    }
  }

  /** Takes the first fit server in the URL's order, and ends the other connections. */
  private choose(tried: readonly (Reached | Missed)[]): Connection {
    const reached = tried.filter((one) => 'connection' in one);
    for (const { lineage } of reached) {
      if (lineage && !this.isSuperseded(lineage)) this.latestTimelines.set(lineage.system, lineage.timeline);
    }
    const fit = reached.filter((one) => !this.objectionTo(one));
    const wantsStandby = this.purpose === 'reader' && this.url.sessionAttrs === 'prefer-standby';
    const chosen = fit.find(({ state }) => state.is_standby === wantsStandby) ?? fit[0];
    for (const one of reached) if (one !== chosen) one.connection.end();
    if (!chosen) throw this.failureOf(tried);
    this.moveTo(chosen);
    this.inUse.add(chosen.connection);
    return chosen.connection;
  }

  private moveTo({ target, lineage }: Reached): void {
    const before = this.current;
    this.current = { target, lineage };
    if (!before) return;
    const isReplaced = before.lineage?.system !== lineage?.system || before.lineage?.timeline !== lineage?.timeline;
    if (!isReplaced) return;
    this.log?.warn({ server: this.name, timeline: lineage?.timeline }, 'The database has a new primary');
    const cause = problem(SUPERSEDED, `the primary is now ${this.name}`);
    for (const connection of this.connections) if (this.inUse.has(connection)) connection.end(cause);
  }

  private isSuperseded({ system, timeline }: Lineage): boolean {
    return timeline < (this.latestTimelines.get(system) ?? 0);
  }

  private objectionTo({ state, lineage }: Reached): Error | undefined {
    if (lineage && this.isSuperseded(lineage)) {
      const message = `it is a former primary, on timeline ${lineage.timeline}, and this node has seen a later one; if it has been put back on purpose, restart the node`;
      return problem(SUPERSEDED, message);
    }
    const wanted = this.purpose === 'primary' ? 'read-write' : this.url.sessionAttrs;
    const unfitness = unfitnessOf(state);
    if (wanted === 'read-write' || (wanted === 'primary' && state.is_standby)) return unfitness;
    const isUnwanted = (wanted === 'standby' && !state.is_standby) || (wanted === 'read-only' && !unfitness);
    return isUnwanted ? problem(undefined, `it does not match target_session_attrs=${wanted}`) : undefined;
  }

  private failureOf(tried: readonly (Reached | Missed)[]): Error {
    const errors = tried.map((one) => ('error' in one ? one.error : this.objectionTo(one)));
    const lines = tried.map(({ target }, index) => `${nameOf(target)}: ${detailOf(errors[index])}`);
    // After a silence, the writes that wait behind this one fail at once. Otherwise an answer says more than none.
    const codes = errors.map(codeOf);
    const code = codes.find((one) => one === SILENCE) ?? codes.find((one) => !one?.startsWith('E')) ?? codes[0];
    return lost(problem(code, lines.join('; ')));
  }
}

/** As in libpq, each address of a name is a server of its own. */
async function addressesOf(target: PostgresHost): Promise<PostgresHost[]> {
  if (target.address || isSocketFolder(target.host)) return [target];
  return (await lookup(target.host, { all: true })).map(({ address }) => ({ ...target, address }));
}

/** Some hosted services have no such functions, or keep them from ordinary roles. */
async function lineageOf(connection: Connection): Promise<Lineage | undefined> {
  try {
    return (await connection.query(LINEAGE)).rows[0];
  } catch (error) {
    if (connection.isOpen) return undefined;
    throw error;
  }
}
