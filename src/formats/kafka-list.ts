// What `kafka-acls.sh --list` prints. Nothing in it is escaped, so each pattern anchors on the fixed text at both ends.
import { quote } from '../model/errors.js';
import { parseAcl } from '../model/parse-acl.js';
import type { Scope } from '../model/scope.js';
import { checkAt, type PolicyFile, refusalAt } from './policy-file.js';

const HEADER = /^Current ACLs for resource `(.*)` ?:$/s;
const RESOURCES = [
  /^ResourcePattern\(resourceType=(?<resourceType>\w+), name=(?<name>.*), patternType=(?<patternType>\w+)\)$/s,
  // ZooKeeper mode up to 2.4; before 2.0 there is no pattern type.
  /^(?<resourceType>\w+):(?:(?<patternType>LITERAL|PREFIXED):)?(?<name>.*)$/s,
];
const ENTRIES = [
  /^\(principal=(?<principal>.*), host=(?<host>.*), operation=(?<operation>\w+), permissionType=(?<permission>\w+)\)$/s,
  /^(?<principal>.*) has (?<permission>\w+) permission for operations: (?<operation>\w+) from hosts: (?<host>.*)$/s,
];
/** The entries below these say what was asked for, not what is there. */
const OTHER_HEADER = /^(Adding ACLs for resource|Are you sure you want to (remove|delete))/;
const HARMLESS = /^(ACLs for principal `|Acl .* already exists\.$|from resource (filter )?`)/s;
const FRAGMENT = /ACLs for resource|\(principal=|permissionType=|permission for operations|from hosts:/;
const LONGEST_LINE = 20_000;

export const isKafkaList = (text: string): boolean =>
  /^[ \t]*(Current ACLs for resource `|Error while executing ACL command)/m.test(text);

type Groups = Readonly<Record<string, string | undefined>>;

function groupsOf(patterns: readonly RegExp[], text: string): Groups | undefined {
  for (const pattern of patterns) {
    const groups = pattern.exec(text)?.groups;
    if (groups) return groups;
  }
  return undefined;
}

export function readKafkaList(text: string, scope: Scope, file: PolicyFile): void {
  let resource: Groups | 'not listed' | undefined;
  let isInBlock = false;
  const skipped: number[] = [];
  for (const [index, untrimmed] of text.split(/\r\n?|\n/).entries()) {
    const at = index + 1;
    const line = untrimmed.trim();
    if (line.length > LONGEST_LINE) throw refusalAt(at, `The line is longer than ${LONGEST_LINE} characters`);
    const header = groupsOf(RESOURCES, HEADER.exec(line)?.[1] ?? '');
    const entry = header ? undefined : groupsOf(ENTRIES, line);
    if (header) resource = header;
    else if (entry && resource === 'not listed') skipped.push(at);
    else if (entry && typeof resource === 'object') {
      const { resourceType = '', name = '', patternType = 'LITERAL' } = resource;
      const { principal = '', host = '', operation = '', permission = '' } = entry;
      const acl = checkAt(at, () =>
        parseAcl({ resourceType, name, patternType, principal, host, operation, permission }),
      );
      file.add(file.sectionFor(scope, at, true).acls, at, acl);
    } else if (OTHER_HEADER.test(line)) resource = 'not listed';
    else if (line !== '' && !HARMLESS.test(line)) {
      checkSkippable(line, at, isInBlock, entry !== undefined);
      // It may have been a header, so the entries after it must not go to the resource before it.
      resource = undefined;
      skipped.push(at);
    }
    isInBlock = typeof resource === 'object' && (header ?? entry) !== undefined;
  }
  if (skipped.length > 0) {
    file.notes.push(`Lines that list no current ACL were skipped: ${skipped.length}, from line ${skipped[0]} on.`);
  }
}

/** Prompts and log lines between blocks can be passed over. A damaged entry cannot: it may have been a DENY. */
function checkSkippable(line: string, at: number, isInBlock: boolean, isEntry: boolean): void {
  if (line.startsWith('Error while executing')) {
    throw refusalAt(at, `kafka-acls.sh failed, so the list may be incomplete; run it again: ${quote(line)}`);
  }
  if (isEntry) throw refusalAt(at, 'This entry has no line "Current ACLs for resource" right above its block');
  if (isInBlock || FRAGMENT.test(line)) {
    throw refusalAt(at, `${quote(line)} is neither a resource nor an entry; was the line wrapped or cut short?`);
  }
}
