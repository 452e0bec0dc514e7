import type { ComponentChildren, VNode } from 'preact';
import { type Cursors, PAGE_SIZE, type Page, type Paged } from '../load.js';
import { Loaded } from './states.js';

/** By heading. A column that is `false` is left out. */
export type Columns<Item> = Readonly<Record<string, false | ((item: Item) => ComponentChildren)>>;

/** The heading of a column of buttons, which only a screen reader tells. */
export const ACTIONS = 'Actions';

interface TableProps<Item> {
  readonly label: string;
  readonly columns: Columns<Item>;
}

export function Table<Item>({ label, columns, items }: TableProps<Item> & { readonly items: readonly Item[] }): VNode {
  const shown = Object.entries(columns).flatMap(([heading, cell]) => (cell ? [{ heading, cell }] : []));
  return (
    <div class="table">
      <table aria-label={label}>
        <thead>
          <tr>
            {shown.map(({ heading }) => (
              <th key={heading} scope="col">
                <span class={heading === ACTIONS ? 'unseen' : undefined}>{heading}</span>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {items.map((item) => (
            <tr key={JSON.stringify(item)}>
              {shown.map(({ heading, cell }) => (
                <td key={heading} class={heading === ACTIONS ? 'actions' : undefined}>
                  {cell(item)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

interface PagerProps {
  readonly cursors: Cursors;
  readonly next: string | null;
  readonly isLoading: boolean;
  readonly noun?: string;
}

/** The buttons are never truly disabled, which would drop the keyboard's focus at the last page. */
export function Pager({ cursors, next, isLoading, noun = 'page' }: PagerProps): VNode | null {
  if (cursors.page === 1 && next === null) return null;
  return (
    <div class="row">
      <button type="button" aria-disabled={cursors.page === 1} onClick={cursors.back}>
        Previous {noun}
      </button>
      <button type="button" aria-disabled={next === null} onClick={() => next && !isLoading && cursors.forward(next)}>
        Next {noun}
      </button>
    </div>
  );
}

interface PagedTableProps<Item> extends TableProps<Item> {
  readonly paged: Paged<Page<Item>>;
  readonly empty: VNode;
}

export function PagedTable<Item>({ paged, empty, ...table }: PagedTableProps<Item>): VNode {
  const before = (paged.page - 1) * PAGE_SIZE;
  return (
    <Loaded load={paged}>
      {({ data, next, total }) => (
        <>
          {data.length > 0 ? <Table {...table} items={data} /> : empty}
          <div class="spread pager">
            {data.length > 0 && total !== undefined && (
              <span role="status" class="muted">
                {before + 1}–{before + data.length} of {total.toLocaleString('en')}
              </span>
            )}
            <Pager cursors={paged} next={next} isLoading={paged.isLoading} />
          </div>
        </>
      )}
    </Loaded>
  );
}
