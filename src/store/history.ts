import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Edit } from '../model/change.js';
import { requireFreeHeap } from '../model/heap.js';
import { type ChangeHeading, type EditRow, editOf, HEADING_COLUMNS, type HeadingRow, headingOf } from './change-log.js';
import type { Database, SqlValue } from './database.js';

const ROWS_PER_STEP = 500;
const FEW_ROWS = 10;

export type { ChangeHeading };

export interface PlacedEdit {
  /** Its place in the change. */
  readonly position: number;
  readonly edit: Edit;
}

type PlacedRow = EditRow & { readonly position: number };

const EDITS = 'SELECT revision, position, kind, old_value, new_value FROM change_edits';
const HEADINGS = `SELECT revision, ${HEADING_COLUMNS} FROM changes`;
/** A restore may have no edits to be found by. */
const RESTORES = `${HEADINGS} WHERE revision >= ? AND revision < ? AND restored IS NOT NULL`;
const NEWEST_FIRST = 'ORDER BY revision DESC, position DESC';

/**
 * Reads the change log in short steps, and lets decisions run between them. The log is only ever added to, so the
 * steps need no common snapshot. Secrets come back empty.
 */
export class HistoryStore {
  constructor(private readonly database: Database) {}

  async heading(revision: number): Promise<ChangeHeading | undefined> {
    return (await this.step<HeadingRow>(`${HEADINGS} WHERE revision = ?`, [revision])).map(headingOf)[0];
  }

  /** The edits of one change in their order, from a position on. */
  async *editsOf(revision: number, from: number = 0): AsyncGenerator<PlacedEdit[]> {
    for (let next = from; ; ) {
      const statement = `${EDITS} WHERE revision = ? AND position >= ? ORDER BY position LIMIT ${ROWS_PER_STEP}`;
      const rows = await this.step<PlacedRow>(statement, [revision, next]);
      // Callers keep what they read.
      if (rows.length > FEW_ROWS) requireFreeHeap();
      yield rows.map((row) => ({ position: row.position, edit: editOf(row) }));
      const last = rows[ROWS_PER_STEP - 1];
      if (!last) return;
      next = last.position + 1;
    }
  }

  /** The wanted changes before a revision, newest first: restores, and those that have a wanted edit. */
  async *changesWith(
    isWanted: (heading: ChangeHeading) => boolean,
    isWantedEdit: (edit: Edit) => boolean,
    before: number,
  ): AsyncGenerator<ChangeHeading> {
    const statement = `SELECT edit.*, ${HEADING_COLUMNS}
      FROM (${EDITS} WHERE (revision, position) < (?, ?) ${NEWEST_FIRST} LIMIT ${ROWS_PER_STEP}) AS edit
      JOIN changes USING (revision) ${NEWEST_FIRST}`;
    let settled: number | undefined;
    for (let [revision, position] = [before, 0]; ; ) {
      const rows = await this.step<PlacedRow & HeadingRow>(statement, [revision, position]);
      const last = rows[ROWS_PER_STEP - 1];
      const found = (await this.step<HeadingRow>(RESTORES, [last?.revision ?? 0, revision])).map(headingOf);
      for (const row of rows) {
        if (row.revision === settled) continue;
        const heading = headingOf(row);
        if (heading.restored || !isWanted(heading)) settled = row.revision;
        else if (isWantedEdit(editOf(row))) {
          settled = row.revision;
          found.push(heading);
        }
      }
      yield* found.filter(isWanted).sort((a, b) => b.revision - a.revision);
      if (!last) return;
      // The rest of a change that is settled need not be read.
      [revision, position] = [last.revision, last.revision === settled ? 0 : last.position];
    }
  }

  private async step<Row>(statement: string, values: readonly SqlValue[]): Promise<Row[]> {
    await nextTurn();
    return this.database.read((sql) => sql.all<Row>(statement, values));
  }
}
