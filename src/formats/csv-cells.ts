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

// Where a spreadsheet may start a cell: one that is set to semicolons or tabs splits there, quotes or not.
const FORMULA = /(?<=^|[;\t\r\n])(?=['\s"=+\-@＝＋－＠])/g;
const GUARD = /(?<=^|[;\t\r\n])'/g;
/** What a spreadsheet would save as another text, such as `007`, `1e3`, `mar-1` or `true`. */
const CONVERTED = /^([\d.,($€£#]|(true|false)$|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-/ .]*\d)/i;

/** Puts an apostrophe where a spreadsheet would run or change a name. */
export function guard(text: string, isResourceName: boolean): string {
  const guarded = text.replace(FORMULA, "'");
  const needsOne = text !== text.trimEnd() || (isResourceName && CONVERTED.test(text));
  return needsOne && !guarded.startsWith("'") ? `'${guarded}` : guarded;
}

export const unguard = (cell: string): string => cell.replace(GUARD, '');
