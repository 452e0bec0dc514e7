// What the commands that list and search have in common.
import type { Command } from 'commander';
import { scopeOf } from '../model/scope.js';
import { once } from './arguments.js';
import type { Call, Client } from './client.js';
import { givenScope, parseResource, type Schemas, type ScopeOptions, withScopeOptions } from './rules.js';
import { print, printJson, printNote, printTable } from './terminal.js';

const LARGEST_PAGE = 1000;

export type FilterQuery = Omit<NonNullable<Call<'getHistoryEntry'>['query']>, 'limit' | 'cursor'>;

export interface FilterOptions extends ScopeOptions {
  readonly principal?: string;
  readonly resource?: string;
  readonly limit?: number;
  readonly json?: boolean;
}

export function withFilterOptions(command: Command): Command {
  return withScopeOptions(command, 'all that you may see')
    .option('--principal <principal>', 'only what names this User:NAME or Group:NAME', once)
    .option('--resource <type:name>', 'only rules that cover this resource, prefixes and * included', once)
    .option('--json', 'print JSON');
}

export function scopeQueryOf(ref: Schemas['ScopeRef'] | undefined): FilterQuery {
  return ref?.clusters ? { scope: scopeOf(ref.clusters) } : { clusterName: ref?.clusterName ?? undefined };
}

export async function filterQueryOf(client: Client, options: FilterOptions): Promise<FilterQuery> {
  const resource = options.resource === undefined ? undefined : parseResource(options.resource);
  return {
    ...scopeQueryOf(await givenScope(client, options)),
    principal: options.principal,
    resourceType: resource?.resourceType,
    resourceName: resource?.name,
    patternType: resource && 'MATCH',
  };
}

interface Page<Item> {
  readonly data: readonly Item[];
  readonly next: string | null;
}

/** Follows the pages to the end, or to `most` items; `next` then tells whether there are more. */
export async function readPages<Item>(
  read: (page: { limit: number; cursor?: string }) => Promise<Page<Item>>,
  most: number = Infinity,
): Promise<Page<Item>> {
  const data: Item[] = [];
  let next: string | null = null;
  do {
    const page: Page<Item> = await read({
      limit: Math.min(LARGEST_PAGE, most - data.length),
      cursor: next ?? undefined,
    });
    data.push(...page.data);
    next = page.next;
  } while (next !== null && data.length < most);
  return { data, next };
}

export function printListing<Item>(
  { data, next }: Page<Item>,
  { json }: { readonly json?: boolean },
  headings: readonly string[],
  rowOf: (item: Item) => string[],
): void {
  if (json) printJson(data);
  else if (data.length === 0) print('Nothing matched.');
  else printTable(headings, data.map(rowOf));
  if (next !== null) printNote(`These are the first ${data.length}; raise --limit for more.`);
}
