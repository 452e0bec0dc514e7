import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Change, Edit } from '../model/change.js';
import { type EditRow, editOf } from './change-log.js';
import type { Database, SqlValue } from './database.js';

const ROWS_PER_STEP = 500;

export type ChangeHeading = Pick<Change, 'revision' | 'time' | 'actor' | 'action'>;

export interface PlacedEdit {
  /** Its place in the change. */
  readonly position: number;
  readonly edit: Edit;
}

type PlacedRow = EditRow & { readonly position: number };

const EDITS = 'SELECT revision, position, kind, old_value, new_value FROM change_edits';
const NEWEST_FIRST = 'ORDER BY revision DESC, position DESC';

/**
 * Reads the change log in short steps, and lets decisions run between them. The log is only ever added to, so the
 * steps need no common snapshot. Secrets come back empty.
 */
export class HistoryStore {
  constructor(private readonly database: Database) {}

  async heading(revision: number): Promise<ChangeHeading | undefined> {
    const statement = 'SELECT revision, time, actor, action FROM changes WHERE revision = ?';
    return (await this.step<ChangeHeading>(statement, [revision]))[0];
  }

  /** The edits of one change in their order, from a position on. */
  async *editsOf(revision: number, from: number = 0): AsyncGenerator<PlacedEdit[]> {
    for (let next = from; ; ) {
      const statement = `${EDITS} WHERE revision = ? AND position >= ? ORDER BY position LIMIT ${ROWS_PER_STEP}`;
      const rows = await this.step<PlacedRow>(statement, [revision, next]);
      yield rows.map((row) => ({ position: row.position, edit: editOf(row) }));
      const last = rows[ROWS_PER_STEP - 1];
      if (!last) return;
      next = last.position + 1;
    }
  }

  /** The changes before a revision that have a wanted edit, newest first. */
  async *changesWith(
    isWanted: (edit: Edit, heading: ChangeHeading) => boolean,
    before: number,
  ): AsyncGenerator<ChangeHeading> {
    const statement = `SELECT edit.*, time, actor, action
      FROM (${EDITS} WHERE (revision, position) < (?, ?) ${NEWEST_FIRST} LIMIT ${ROWS_PER_STEP}) AS edit
      JOIN changes USING (revision) ${NEWEST_FIRST}`;
    let found: number | undefined;
    for (let place = [before, 0]; ; ) {
      const rows = await this.step<PlacedRow & ChangeHeading>(statement, place);
      for (const row of rows) {
        if (row.revision === found || !isWanted(editOf(row), row)) continue;
        const { revision, time, actor, action } = row;
        found = revision;
        yield { revision, time, actor, action };
      }
      const last = rows[ROWS_PER_STEP - 1];
      if (!last) return;
      // The rest of a change that has been found need not be read.
      place = [last.revision, last.revision === found ? 0 : last.position];
    }
  }

  private async step<Row>(statement: string, values: readonly SqlValue[]): Promise<Row[]> {
    await nextTurn();
    return this.database.read((sql) => sql.all<Row>(statement, values));
  }
}
