import { printable, unicodeEscape } from '../model/printable.js';

// The columns of kafka-security-manager's CSV, and three more that an export adds for bindings and scopes.
export const ACL_COLUMNS = [
  'KafkaPrincipal',
  'ResourceType',
  'PatternType',
  'ResourceName',
  'Operation',
  'PermissionType',
  'Host',
] as const;
export const EXPORT_COLUMNS = ['Role', 'ExpiresAt', 'Scope'] as const;
export const COLUMNS = [...ACL_COLUMNS, ...EXPORT_COLUMNS] as const;
export type Column = (typeof COLUMNS)[number];

// Where a spreadsheet may start a cell: one that is set to semicolons splits there, quotes or not.
const FORMULA = /(?<=^|;)(?=['\s"=+\-@＝＋－＠])/g;
/** Earlier releases wrote tabs and line ends as they are, with an apostrophe after them too. */
const GUARD = /(?<=^|[;\t\r\n])'/g;
/** What a spreadsheet would save as another text, such as `007`, `1e3`, `mar-1` or `true`. */
const CONVERTED = /^([\d.,($€£#]|(true|false)$|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-/ .]*\d)/i;

/** CSV has no escapes of its own. A name that merely starts with `escaped:` gets an apostrophe only if it ends in a space. */
const ESCAPED = "'escaped:";

/** Puts an apostrophe where a spreadsheet would run or change a name, and escapes one that could steer a terminal. */
export function guard(text: string, isResourceName: boolean): string {
  if (printable(text) !== text) return ESCAPED + printable(text.replace(/[\\;]|\s$/g, unicodeEscape));
  const guarded = text.replace(FORMULA, "'");
  const needsOne = text !== text.trimEnd() || (isResourceName && CONVERTED.test(text));
  return needsOne && !guarded.startsWith("'") ? `'${guarded}` : guarded;
}

export function unguard(cell: string): string {
  if (!cell.startsWith(ESCAPED) || cell !== cell.trimEnd()) return cell.replace(GUARD, '');
  return cell
    .slice(ESCAPED.length)
    .replace(/\\u([0-9a-f]{4})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}
