// Kafka's rules from a certificate's or a Kerberos name to a user name, quirks included: a rule must give the same
// principal here as on a broker.
import { invalid, quote } from '../model/errors.js';
import { javaRegex } from '../model/java-regex.js';

/** Throws `invalid` where a broker would refuse the connection. */
export type NameMapper = (name: string) => string;

/** Undefined when the rule does not apply. */
type Rule<Name> = (name: Name) => string | undefined;

const wholly = (pattern: RegExp): RegExp => new RegExp(`^(?:${pattern.source})$`, pattern.flags);

function firstResult<Name>(rules: readonly Rule<Name>[], name: Name, shown: string): string {
  for (const rule of rules) {
    const result = rule(name);
    if (result !== undefined) return result;
  }
  throw invalid(`No mapping rule applies to ${quote(shown)}`);
}

function cased(text: string, flag: string | undefined): string {
  if (flag === 'L') return text.toLowerCase();
  return flag === 'U' ? text.toUpperCase() : text;
}

/** Java's `replaceAll` and `replaceFirst`, whose `$0` and backslash JavaScript lacks. */
function replaced(text: string, pattern: RegExp, replacement: string, all: boolean): string {
  let result = '';
  let end = 0;
  for (const match of text.matchAll(new RegExp(pattern, `${pattern.flags}g`))) {
    result += text.slice(end, match.index) + expanded(replacement, match);
    end = match.index + match[0].length;
    if (!all) break;
  }
  return result + text.slice(end);
}

function expanded(replacement: string, match: RegExpMatchArray): string {
  const parts = /\\(.)|\$(\d+)|\$\{([a-zA-Z][a-zA-Z\d]*)\}|[\\$]/gs;
  return replacement.replace(parts, (part, literal?: string, digits?: string, name?: string) => {
    if (literal !== undefined) return literal;
    if (name !== undefined && match.groups && name in match.groups) return match.groups[name] ?? '';
    // Java takes as many digits as still name a group.
    for (let length = digits?.length ?? 0; digits && length > 0; length--) {
      const group = Number(digits.slice(0, length));
      if (group < match.length) return (match[group] ?? '') + digits.slice(length);
    }
    throw invalid(`The replacement ${quote(replacement)} has ${quote(part)}, which names no group of its pattern`);
  });
}

const SSL_RULE = /\s*(?:(DEFAULT)|RULE:((?:\\.|[^\\/])*)\/((?:\\.|[^\\/])*)\/([LU]?))?\s*(?:,|$)/gy;

/** `ssl.principal.mapping.rules`. */
export function certificateMapper(text: string): NameMapper {
  const matches = [...text.matchAll(SSL_RULE)];
  const rest = text.slice(matches.reduce((length, [whole]) => length + whole.length, 0));
  if (rest !== '') throw invalid(`${quote(rest)} is not DEFAULT or RULE:pattern/replacement/ with an optional L or U`);
  const rules = matches.flatMap(([, isDefault, source, replacement = '', flag]): Rule<string>[] => {
    if (source === undefined) return isDefault ? [(name) => name] : [];
    const pattern = javaRegex(source);
    const whole = wholly(pattern);
    return [
      (name) => {
        const groups = (whole.exec(name)?.length ?? 0) - 1;
        if (groups < 0) return undefined;
        return cased(replaced(name, pattern, withLiteralReferences(replacement, groups), true), flag);
      },
    ];
  });
  return (name) => firstResult(rules, name, name);
}

/** Kafka escapes references to groups that do not exist, but at their places in the text before any escape was added. */
function withLiteralReferences(replacement: string, groups: number): string {
  let result = replacement;
  for (const { 1: digits = '', index } of groups === 0 ? [] : replacement.matchAll(/\$(\d+)/g)) {
    if (Number(digits[0]) > groups) result = `${result.slice(0, index)}\\${result.slice(index)}`;
  }
  return result;
}

const KERBEROS_RULE = /^RULE:\[(\d+):([^\]]*)\](?:\(([^)]*)\))?(?:s\/([^/]*)\/([^/]*)\/(g)?)?\/?([LU])?$/;

/** `sasl.kerberos.principal.to.local.rules`. A rule gets the realm, the primary and any instance. */
export function kerberosMapper(text: string, defaultRealm: string | undefined): NameMapper {
  const rules = text.split(',').map((rule) => kerberosRule(rule.trim(), defaultRealm));
  return (name) => {
    if (!name.includes('@')) return name;
    const [, primary, instance, realm = ''] = /^([^/@]*)(?:\/([^/@]*))?@([^/@]*)$/.exec(name) ?? [];
    if (primary === undefined) throw invalid(`${quote(name)} is not a Kerberos name such as ann@ACME.COM`);
    return firstResult(rules, instance === undefined ? [realm, primary] : [realm, primary, instance], name);
  };
}

function kerberosRule(rule: string, defaultRealm: string | undefined): Rule<readonly string[]> {
  if (rule === 'DEFAULT') {
    return ([realm, primary = '']) => {
      if (defaultRealm === undefined)
        throw invalid("The rule DEFAULT needs the brokers' realm; set kerberos.default.realm");
      return realm === defaultRealm ? primary : undefined;
    };
  }
  const [, count, format, filter, from, to = '', all, flag] = KERBEROS_RULE.exec(rule) ?? [];
  if (format === undefined) throw invalid(`${quote(rule)} is not DEFAULT or RULE:[n:format](match)s/from/to/`);
  const matcher = filter === undefined ? undefined : wholly(javaRegex(filter));
  const pattern = from === undefined ? undefined : javaRegex(from);
  return (parts) => {
    if (parts.length - 1 !== Number(count)) return undefined;
    const filled = format.replace(/\$(\d*)/g, (reference, digits: string) => {
      const part = digits === '' ? undefined : parts[Number(digits)];
      if (part === undefined) throw invalid(`${quote(reference)} in ${quote(rule)} names no part of the name`);
      return part;
    });
    if (matcher && !matcher.test(filled)) return undefined;
    const result = pattern ? replaced(filled, pattern, to, all !== undefined) : filled;
    if (/[/@]/.test(result)) throw invalid(`${quote(rule)} gives ${quote(result)}, which must hold no / or @`);
    return cased(result, flag);
  };
}
