import type { Logger } from 'pino';
import { messageOf, unavailable } from '../../model/errors.js';
import { randomId } from '../password.js';
import { RefreshedStore } from '../refreshed-store.js';
import { Connection } from './connection.js';
import { fold } from './dn.js';
import { type FoundUser, findUser } from './find-user.js';
import type { DirectoryOptions, DirectoryServer } from './options.js';
import { type DirectoryCopy, readDirectory } from './reading.js';

/** Users and groups from LDAP. Passwords are checked by the directory each time; all else comes from the copy. */
export class Directory extends RefreshedStore<DirectoryCopy> {
  /** The one that answered last comes first, so that a dead server costs one time-out and not one a request. */
  private servers: readonly DirectoryServer[];
  private readonly connections = new Set<Connection>();

  constructor(
    private readonly options: DirectoryOptions,
    log: Logger,
  ) {
    super(options.schedule, log);
    this.servers = options.servers;
  }

  async verifyPassword(typed: string, password: string): Promise<string | undefined> {
    if (typed.includes('\0')) return undefined;
    try {
      // Without a copy, a name behind a pattern would pass for unknown.
      if (this.options.users.name.pattern && !this.trustedCopy()) await this.refresh();
      const user = await this.withServer((connection) => this.bindAs(connection, typed, password));
      if (!user) return undefined;
      // Somebody new, enabled again or moved must not sign in without their groups, or with a predecessor's.
      if (!this.isInCopy(user)) await this.refresh();
      return this.isInCopy(user) ? user.name : undefined;
    } catch (error) {
      throw unavailable("The directory cannot be asked now; the server's log says why", error);
    }
  }

  override async stop(): Promise<void> {
    this.servers = [];
    for (const connection of this.connections) connection.close();
    await super.stop();
  }

  protected read(): Promise<DirectoryCopy> {
    return this.withServer((connection) => readDirectory(connection, this.options));
  }

  private isInCopy({ name, dn }: FoundUser): boolean {
    const copy = this.trustedCopy();
    return copy?.has(name) === true && copy.entries.get(fold(name))?.[0]?.dn === dn;
  }

  private async bindAs(connection: Connection, typed: string, password: string): Promise<FoundUser | undefined> {
    const { users } = this.options;
    const [user, ...others] = await findUser(connection, users, typed, this.trustedCopy());
    if (user && others.length === 0 && !user.isDisabled) {
      return (await connection.acceptsPassword(user.dn, password)) ? user : undefined;
    }
    // The same round trip as for a wrong password, so that the time taken tells little about who exists.
    await connection.acceptsPassword(`cn=${randomId()},${users.base}`, randomId());
    return undefined;
  }

  /** Does the work from its start on each server in turn, each time on a new connection. */
  private async withServer<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    const problems: string[] = [];
    for (const server of this.servers) {
      if (!this.servers.includes(server)) break;
      const connection = new Connection(server, this.options);
      this.connections.add(connection);
      try {
        await connection.connect();
        await connection.bind();
        const result = await work(connection);
        this.servers = this.servers.toSorted((a, b) => Number(b === server) - Number(a === server));
        if (problems.length > 0) this.log.warn({ url: server.url, problems }, 'Turned to another directory server');
        return result;
      } catch (error) {
        problems.push(messageOf(error));
      } finally {
        connection.close();
        this.connections.delete(connection);
      }
    }
    throw new Error(problems.join('; ') || 'Grantline is stopping');
  }
}
