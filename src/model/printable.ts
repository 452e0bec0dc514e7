// Names come from other people, so what could steer a terminal, hide text or pass for a new line is shown as an escape.

/** C0, DEL and C1; format controls, such as those for direction; line separators; and what YAML does not allow. */
export const UNPRINTABLE = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}\ufffe\uffff]/gu;

/** As JSON writes it, one escape for each UTF-16 unit. */
export function unicodeEscape(text: string): string {
  return text.replace(/./gs, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** Also keeps the meaning of JSON on one line, where these characters can stand only in strings. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, unicodeEscape);
}

export function printableJson(value: unknown): string {
  return printable(JSON.stringify(value));
}
