import net from 'node:net';
import tls from 'node:tls';
import {
  type BerWriter,
  Client,
  Control,
  type MessageParser,
  PagedResultsControl,
  type Entry as RawEntry,
  SearchResponse,
} from 'ldapts';
import { forEachInSteps, Pace } from '../../model/pace.js';
import { bindFailure, connectFailure, resultCodeOf, searchFailure, TimeOut } from './failure.js';
import type { DirectoryOptions, DirectoryServer, Query } from './options.js';

export interface Entry {
  readonly dn: string;
  /** All values of an attribute, named in any case. */
  values(attribute: string): readonly string[];
}

/** Asks for the DNs alone. */
export const NO_ATTRIBUTES = ['1.1'];

// How directories say "wrong password", "no such user", "locked" and "disabled".
const REFUSED_BIND = [19, 32, 48, 49, 50, 53];

/**
 * ldapts ends its own paging at an empty page even when more follow, as Active Directory's may, and rejects its paging
 * control from a caller. This one writes the same bytes.
 */
class PageRequest extends Control {
  constructor(private readonly page: { size: number; cookie: Buffer | undefined }) {
    super(PagedResultsControl.type);
  }

  override write(writer: BerWriter): void {
    new PagedResultsControl({ value: this.page }).write(writer);
  }
}

/** One connection to one server, used for one operation at a time. Once it breaks it stays broken. */
export class Connection {
  private readonly client: Client;
  private socket: net.Socket | undefined;
  private isClosed = false;
  private interrupt: ((error: Error) => void) | undefined;
  private nextPage: Buffer | undefined;

  constructor(
    readonly server: DirectoryServer,
    private readonly options: DirectoryOptions,
  ) {
    // ldapts would reconnect by itself, anonymously and without StartTLS. It gets this socket or none.
    const onlySocket = (): net.Socket => {
      if (this.socket?.readyState !== 'open') throw new Error('the connection was closed');
      return this.socket;
    };
    const transport = server.security === 'LDAPS' ? 'createSecureConnection' : 'createConnection';
    this.client = new Client({ url: server.url, [transport]: onlySocket });
    // The parser is private, but nothing else shows the cookie of a page.
    (this.client as unknown as { messageParser: MessageParser }).messageParser.on('message', (message) => {
      if (!(message instanceof SearchResponse)) return;
      this.nextPage = message.controls?.find((control) => control instanceof PagedResultsControl)?.value?.cookie;
    });
  }

  async connect(): Promise<void> {
    try {
      await this.inTime(() => this.open(), 'ldap.connect.timeout.ms', this.options.connectTimeoutMs);
    } catch (error) {
      throw connectFailure(this.server, error);
    }
  }

  /** As the account that searches, if there is one. */
  async bind(): Promise<void> {
    const { account } = this.options;
    try {
      if (account) await this.ask(() => this.client.bind(account.dn, account.password));
    } catch (error) {
      throw bindFailure(this.server, error);
    }
  }

  /** Binds as a user, so it is the last use of a connection. */
  async acceptsPassword(dn: string, password: string): Promise<boolean> {
    // An empty password is an anonymous bind, which succeeds, and some servers cut a password at a NUL.
    if (password === '' || password.includes('\0')) return false;
    try {
      await this.ask(() => this.client.bind(dn, password));
      return true;
    } catch (error) {
      if (REFUSED_BIND.includes(resultCodeOf(error) ?? 0)) return false;
      throw bindFailure(this.server, error);
    }
  }

  /** Every entry, a page at a time, or a failure; never a part. Referrals among the results are passed over. */
  async *search(search: Query, attributes: string[]): AsyncGenerator<Entry[]> {
    const { base, scope, filter } = search;
    const { pageSize: size } = this.options;
    let cookie: Buffer | undefined;
    try {
      do {
        const controls = size > 0 ? [new PageRequest({ size, cookie })] : [];
        const query = { scope, filter, attributes, timeLimit: 0 };
        const { searchEntries } = await this.ask(() => this.client.search(base, query, controls));
        cookie = this.nextPage;
        const page: Entry[] = [];
        const pace = new Pace();
        // Parsing the page has already taken a turn of its own.
        await pace.rest();
        for (const raw of searchEntries) {
          page.push(await this.completed(raw));
          if (pace.isDue()) await pace.rest();
        }
        yield page;
      } while (cookie?.length);
    } catch (error) {
      throw searchFailure(this.server, search, size > 0, error);
    }
  }

  async forEach(search: Query, attributes: string[], visit: (entry: Entry) => void): Promise<void> {
    for await (const page of this.search(search, attributes)) await forEachInSteps(page, visit);
  }

  /** Any one entry that matches. */
  async first({ base, scope, filter }: Query, attributes: string[]): Promise<Entry | undefined> {
    const query = { scope, filter, attributes, sizeLimit: 1, timeLimit: 0 };
    const [raw] = (await this.ask(() => this.client.search(base, query))).searchEntries;
    return raw && this.completed(raw);
  }

  close(reason = new Error('the connection was closed')): void {
    this.isClosed = true;
    this.interrupt?.(reason);
    this.socket?.destroy();
  }

  private async open(): Promise<void> {
    const { url, host, security } = this.server;
    const secure = { ...this.options.tls, host, servername: net.isIP(host) ? undefined : host };
    const isLdaps = security === 'LDAPS';
    const port = Number(new URL(url).port || (isLdaps ? 636 : 389));
    const socket = isLdaps ? tls.connect({ ...secure, port }) : net.connect({ host, port });
    this.socket = socket.setNoDelay();
    socket.on('error', (error) => this.close(error)).on('close', () => this.close());
    await new Promise((resolve) => socket.once(isLdaps ? 'secureConnect' : 'connect', resolve));
    if (security === 'StartTLS') await this.client.startTLS(secure);
  }

  /** Active Directory gives a long attribute as `member;range=0-1499`, and the rest only when asked. */
  private async completed(raw: RawEntry): Promise<Entry> {
    const values = new Map<string, string[]>();
    for (const [key, value] of Object.entries(raw)) {
      const attribute = key.toLowerCase().replace(/;range=.*/, '');
      let all = (values.get(attribute) ?? []).concat(textsOf(value));
      for (let last = lastOfRange(key); last !== undefined; ) {
        const start = `${attribute};range=${last + 1}-`;
        const query = { scope: 'base' as const, attributes: [`${start}*`] };
        const { searchEntries } = await this.ask(() => this.client.search(raw.dn, query));
        const next = Object.entries(searchEntries[0] ?? {}).find(
          ([name, more]) => name.toLowerCase().startsWith(start) && more.length > 0,
        );
        if (!next) throw new Error(`the values of ${attribute} in ${raw.dn} break off after ${last + 1}`);
        all = all.concat(textsOf(next[1]));
        last = lastOfRange(next[0]);
      }
      values.set(attribute, all);
    }
    return { dn: raw.dn, values: (attribute) => values.get(attribute.toLowerCase()) ?? [] };
  }

  private ask<T>(operation: () => Promise<T>): Promise<T> {
    return this.inTime(operation, 'ldap.read.timeout.ms', this.options.readTimeoutMs);
  }

  private async inTime<T>(operation: () => Promise<T>, setting: string, ms: number): Promise<T> {
    if (this.isClosed) throw new Error('the connection was closed');
    const timer = setTimeout(() => this.close(new TimeOut(setting, ms)), ms);
    try {
      return await new Promise<T>((resolve, reject) => {
        this.interrupt = reject;
        operation().then(resolve, reject);
      });
    } finally {
      clearTimeout(timer);
    }
  }
}

const textsOf = (value: RawEntry[string]): string[] => (Array.isArray(value) ? value : [value]).map(String);

/** Undefined for a whole attribute, and for the final range, which ends in `*`. */
function lastOfRange(key: string): number | undefined {
  const last = /;range=\d+-(\d+)$/i.exec(key)?.[1];
  return last === undefined ? undefined : Number(last);
}
