import { CsvError, parse } from 'csv-parse/sync';
import type { Acl } from '../model/acl.js';
import { parseResourceType } from '../model/action.js';
import { invalid, quote } from '../model/errors.js';
import { spellings } from '../model/names.js';
import { parseAcl, parsePatternType } from '../model/parse-acl.js';
import { parseUserOrGroup } from '../model/principal.js';
import { clustersOf, type Scope, scopeOf } from '../model/scope.js';
import { parseInstant } from '../model/time.js';
import { ACL_COLUMNS, COLUMNS, type Column, EXPORT_COLUMNS, unguard } from './csv-cells.js';
import { type Binding, checkAt, type PolicyFile, refusalAt } from './policy-file.js';

const DELIMITERS = [',', ';', '\t', '|'];
const LINES_ABOVE_HEADER = 50;
const NAME_COLUMNS: readonly Column[] = ['KafkaPrincipal', 'ResourceName', 'Host'];
const findColumn = spellings(COLUMNS);

export interface CsvHeader {
  readonly line: number;
  readonly offset: number;
  readonly delimiter: string;
  readonly titles: readonly string[];
}

const columnOf = (title: string): Column | undefined => findColumn(title.replace(/[\s"]/g, ''));

/** The first line with several of the known titles. Spreadsheets often have a title or blank rows above it. */
export function findCsvHeader(text: string): CsvHeader | undefined {
  const lines = /([^\r\n]*)(\r\n?|\n|$)/y;
  for (let line = 1; line <= LINES_ABOVE_HEADER; line++) {
    const match = lines.exec(text);
    if (!match?.[0]) break;
    if (match[0].startsWith('# ')) continue;
    for (const delimiter of DELIMITERS) {
      const titles = (match[1] ?? '').split(delimiter, 1000);
      if (titles.filter(columnOf).length >= 3) return { line, offset: match.index, delimiter, titles };
    }
  }
  return undefined;
}

export const isCsvExport = ({ titles }: CsvHeader): boolean =>
  EXPORT_COLUMNS.some((column) => titles.map(columnOf).includes(column));

/** Reads kafka-security-manager's CSV, whose rules go to `scope`, or that of an export. */
export function readCsv(text: string, header: CsvHeader, scope: Scope, file: PolicyFile): void {
  const isExport = isCsvExport(header);
  // Where even the titles are padded, spaces around a cell are layout. Elsewhere they might be part of a name.
  const trim = header.titles.filter((title) => title !== title.trim()).length > 1;
  if (text.slice(0, header.offset).replace(/^"?sep=.|[\s,;|"]/g, '') !== '') {
    file.notes.push(`What is above the header on line ${header.line} was skipped.`);
  }
  let titles: readonly string[] = [];
  let columns: ReadonlyMap<Column, number> | undefined;
  let next = header.line;
  function readRecord(cells: string[]): null {
    const at = next;
    next += cells.reduce((lines, cell) => lines + (cell.match(/\r\n?|\n/g)?.length ?? 0), 1);
    if (!columns) {
      titles = cells;
      columns = checkAt(at, () => columnsOf(titles, isExport, file));
    } else if (cells.some((cell, index) => cell.trim() !== '' && cell.trim() !== titles[index]?.trim())) {
      const row = checkAt(at, () => rowOf(cells, titles, columns ?? new Map(), isExport));
      const section = file.sectionFor(isExport ? checkAt(at, () => parseScope(row.Scope)) : scope, at, true);
      if (row.Role)
        file.add(
          section.bindings,
          at,
          checkAt(at, () => bindingOf(row)),
        );
      else
        file.add(
          section.acls,
          at,
          checkAt(at, () => aclOf(row)),
        );
    }
    return null;
  }
  try {
    const options = { delimiter: header.delimiter, record_delimiter: ['\r\n', '\n', '\r'], relax_column_count: true };
    parse(text.slice(header.offset), { ...options, trim, on_record: readRecord });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw refusalAt(
      next,
      'A quote is out of place or never closed; put the whole cell in quotes, and double any inside',
    );
  }
}

function columnsOf(titles: readonly string[], isExport: boolean, file: PolicyFile): Map<Column, number> {
  const columns = new Map<Column, number>();
  for (const [index, column] of titles.map(columnOf).entries()) {
    if (column && columns.has(column)) throw invalid(`The column ${column} is there twice; keep one`);
    if (column) columns.set(column, index);
  }
  const unknown = titles.filter((title) => title.trim() !== '' && !columnOf(title));
  const expected: readonly Column[] = isExport ? COLUMNS : ACL_COLUMNS;
  // Old files have no PatternType, but beside an unknown title it may be misspelt.
  const missing = expected.filter(
    (column) => !columns.has(column) && (column !== 'PatternType' || isExport || unknown.length > 0),
  );
  if (missing.length > 0) {
    const found = unknown.length > 0 ? `, and has the unknown ${quote(unknown)}` : '';
    throw invalid(`The header lacks ${missing.join(', ')}${found}; the columns are ${expected.join(', ')}`);
  }
  if (unknown.length > 0) file.notes.push(`The columns ${quote(unknown)} were skipped.`);
  return columns;
}

type Row = Partial<Record<Column, string>>;

function rowOf(
  cells: readonly string[],
  titles: readonly string[],
  columns: ReadonlyMap<Column, number>,
  isExport: boolean,
): Row {
  const isShort = [...columns.values()].some((index) => index >= cells.length);
  if (isShort || cells.slice(titles.length).some((cell) => cell.trim() !== '')) {
    const advice = isShort ? 'fill the row or remove it' : 'put a principal that holds commas in double quotes';
    throw invalid(`The row has ${cells.length} cells and the header ${titles.length}; ${advice}`);
  }
  const row: Row = {};
  for (const [column, index] of columns) {
    const cell = cells[index] ?? '';
    const isName = NAME_COLUMNS.includes(column);
    if (isName && cell !== cell.trim() && !(isExport && cell.startsWith("'"))) {
      throw invalid(
        `${column} ${quote(cell)} starts or ends with a space; remove it, or use a policy file if it is meant`,
      );
    }
    if (isName) row[column] = isExport ? unguard(cell) : cell;
    else row[column] = cell.trim();
  }
  return row;
}

function parseScope(text: string = ''): Scope {
  try {
    const scope = scopeOf(clustersOf(text as Scope));
    if (scope.split(/[=/]/).length === text.split(/[=/]/).length) return scope;
  } catch {
    // The advice below fits every way in which it can be wrong.
  }
  throw invalid(`Scope ${quote(text)} must look like kafka-cluster=ID or kafka-cluster=ID/connect-cluster=ID`);
}

function aclOf(row: Row): Acl {
  if (row.ExpiresAt) throw invalid('An ACL cannot expire; empty ExpiresAt, or bind a Role');
  return parseAcl({
    resourceType: row.ResourceType ?? '',
    name: row.ResourceName ?? '',
    patternType: row.PatternType ?? 'LITERAL',
    principal: row.KafkaPrincipal ?? '',
    host: row.Host ?? '',
    operation: row.Operation ?? '',
    permission: row.PermissionType ?? '',
  });
}

function bindingOf(row: Row): Binding {
  if (row.Operation || row.PermissionType || row.Host) {
    throw invalid('A row with a Role is a binding, so its Operation, PermissionType and Host must be empty');
  }
  const { ResourceType = '', ResourceName: name = '', PatternType = '' } = row;
  const hasPattern = ResourceType !== '' || name !== '' || PatternType !== '';
  return {
    principal: parseUserOrGroup(row.KafkaPrincipal ?? ''),
    role: row.Role ?? '',
    pattern: hasPattern
      ? { resourceType: parseResourceType(ResourceType), name, patternType: parsePatternType(PatternType) }
      : undefined,
    expiresAt: row.ExpiresAt ? parseInstant('ExpiresAt', asIso(row.ExpiresAt)) : undefined,
  };
}

/** Spreadsheets and databases write a space for the T, and an offset without its colon. */
const asIso = (time: string): string => time.replace(' ', 'T').replace(/([+-]\d\d)(\d\d)$/, '$1:$2');
