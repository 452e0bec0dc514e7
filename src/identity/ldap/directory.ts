import type { Logger } from 'pino';
import { messageOf, unavailable } from '../../model/errors.js';
import { fold } from '../../model/names.js';
import { randomId } from '../password.js';
import { type Addition, LastingFailure, RefreshedStore } from '../refreshed-store.js';
import { BindPause } from './bind-pause.js';
import { Connection } from './connection.js';
import type { DirectoryCopy } from './copy.js';
import { isOverLimit } from './failure.js';
import { type FoundUser, findUser } from './find-user.js';
import { loginNameOf } from './login-names.js';
import type { DirectoryOptions, DirectoryServer } from './options.js';
import { readDirectory, readUser } from './reading.js';

/** Users and groups from LDAP. Passwords are checked by the directory each time; all else comes from the copy. */
export class Directory extends RefreshedStore<DirectoryCopy> {
  /** The one that answered last comes first, so that a dead server costs one time-out and not one a request. */
  private servers: readonly (DirectoryServer & { readonly pause: BindPause })[];
  private readonly connections = new Set<Connection>();

  constructor(
    private readonly options: DirectoryOptions,
    log: Logger,
  ) {
    super(options.schedule, log);
    this.servers = options.servers.map((server) => ({ ...server, pause: new BindPause(server.url) }));
  }

  async verifyPassword(typed: string, password: string): Promise<string | undefined> {
    if (typed.includes('\0')) return undefined;
    try {
      if (!this.memberships().contents.hasAccounts) return undefined;
      const user = await this.withServer((connection) => this.bindAs(connection, typed, password));
      if (!user) return undefined;
      // Somebody new, enabled again or moved must not sign in without their groups, or with a predecessor's.
      if (!this.isInCopy(user)) await this.catchUp(user);
      return this.isInCopy(user) ? user.name : undefined;
    } catch (error) {
      throw unavailable("The directory cannot be asked now; the server's log says why", error);
    }
  }

  likelyNameOf(typed: string): string {
    const copy = this.trustedCopy();
    if (!copy?.contents.domains.length) return typed;
    return copy.namesByUpn.get(fold(typed)) ?? loginNameOf(typed)?.account ?? typed;
  }

  override async stop(): Promise<void> {
    this.servers = [];
    for (const connection of this.connections) connection.close();
    await super.stop();
  }

  protected read(earlier: DirectoryCopy | undefined): Promise<DirectoryCopy> {
    return this.withServer((connection) => readDirectory(connection, this.options, earlier));
  }

  /** A new name is looked up by itself. One that the copy has in another state needs a whole reading. */
  private async catchUp(user: FoundUser): Promise<void> {
    const entries = this.memberships().entriesOf(user.name);
    // A name that is known to be ambiguous stays refused, and must not cost a reading at each try.
    if (entries.length > 1) return;
    const isLookedUp = entries.length === 0 && (await this.supplement(() => this.lookUp(user)));
    if (!isLookedUp) await this.refreshNow();
  }

  private async lookUp(user: FoundUser): Promise<Addition<DirectoryCopy> | undefined> {
    const options = this.memberships().contents.hasGroups ? this.options : { ...this.options, mode: 'NONE' as const };
    const part = await this.withServer((connection) => readUser(connection, options, user));
    return part && { listing: part.listing, addTo: (copy) => copy.adopt(part) };
  }

  private isInCopy({ name, dn }: FoundUser): boolean {
    const copy = this.trustedCopy();
    return copy?.has(name) === true && copy.entriesOf(name)[0]?.dn === dn;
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
    let isLasting = false;
    for (const server of this.servers) {
      if (!this.servers.includes(server)) break;
      const connection = new Connection(server, this.options);
      this.connections.add(connection);
      try {
        server.pause.check();
        await connection.connect();
        await server.pause.attempt(() => connection.bind());
        const result = await work(connection);
        this.servers = this.servers.toSorted((a, b) => Number(b === server) - Number(a === server));
        if (problems.length > 0) this.log.warn({ url: server.url, problems }, 'Turned to another directory server');
        return result;
      } catch (error) {
        problems.push(messageOf(error));
        isLasting ||= isOverLimit(error);
      } finally {
        connection.close();
        this.connections.delete(connection);
      }
    }
    throw new (isLasting ? LastingFailure : Error)(problems.join('; ') || 'Grantline is stopping');
  }
}
