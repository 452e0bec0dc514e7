import { AndFilter, EqualityFilter, type Filter, NotFilter, OrFilter, PresenceFilter } from 'ldapts';
import { type Connection, type Entry, NO_ATTRIBUTES } from './connection.js';
import { type Dn, parseDn } from './dn.js';
import type { Query } from './options.js';

const ACTIVE_DIRECTORY_CAPABILITY = '1.2.840.113556.1.4.800';

/** What a server says about itself. */
export interface Root {
  readonly isActiveDirectory: boolean;
  readonly is389: boolean;
  readonly suffixes: readonly Dn[];
  /** The DN of Active Directory's configuration partition. */
  readonly configuration: string | undefined;
}

export const narrowed = <Q extends Query>(query: Q, ...filters: Filter[]): Q => ({
  ...query,
  filter: new AndFilter({ filters: [query.filter, ...filters] }),
});

export const having = (attribute: string): Filter => new PresenceFilter({ attribute });
export const lacking = (attribute: string): Filter => new NotFilter({ filter: having(attribute) });

/** The values go to the server as values, never through the text of a filter. */
export const anyOf = (attribute: string, values: readonly string[]): Filter =>
  new OrFilter({ filters: values.map((value) => new EqualityFilter({ attribute, value })) });

/** Searches that only add to what a reading knows. One that fails gives undefined, and the reading goes on. */
export class Probe {
  private rootEntry: Promise<Root | undefined> | undefined;

  constructor(readonly connection: Connection) {}

  root(): Promise<Root | undefined> {
    this.rootEntry ??= this.readRoot();
    return this.rootEntry;
  }

  async all(query: Query, attributes: string[] = NO_ATTRIBUTES): Promise<Entry[] | undefined> {
    const pages: Entry[][] = [];
    try {
      for await (const page of this.connection.search(query, attributes)) pages.push(page);
      return pages.flat();
    } catch {
      return undefined;
    }
  }

  first(query: Query, attributes: string[] = NO_ATTRIBUTES): Promise<Entry | undefined> {
    return this.connection.first(query, attributes).catch(() => undefined);
  }

  private async readRoot(): Promise<Root | undefined> {
    const attributes = ['supportedCapabilities', 'vendorName', 'namingContexts', 'configurationNamingContext'];
    const entries = await this.all(
      { kind: 'user', base: '', scope: 'base', filter: having('objectClass') },
      attributes,
    );
    const values = (attribute: string): readonly string[] => entries?.[0]?.values(attribute) ?? [];
    return (
      entries && {
        isActiveDirectory: values('supportedCapabilities').includes(ACTIVE_DIRECTORY_CAPABILITY),
        is389: values('vendorName').some((vendor) => /389 Project|Red Hat/.test(vendor)),
        suffixes: values('namingContexts').flatMap((suffix) => parseDn(suffix) ?? []),
        configuration: values('configurationNamingContext')[0],
      }
    );
  }
}
