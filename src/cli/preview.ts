import { type Schemas, showAcl, showBinding, showEdit, showPattern, showScope } from './rules.js';
import { print, printNote, printTable } from './terminal.js';

export function showRule({ acl, binding }: Schemas['Rule']): string {
  if (acl) return showAcl(acl);
  return binding ? showBinding(binding) : '';
}

export function showExcept(what: string, exceptions: readonly string[], more: number = 0): string {
  if (exceptions.length === 0) return more > 0 ? `${what} except ${more} not shown` : what;
  return `${what} except ${exceptions.join(', ')}${more > 0 ? ` and ${more} more` : ''}`;
}

export function showHosts({ host, exceptHosts }: { host: string; exceptHosts: readonly string[] }): string {
  return showExcept(host === '*' ? 'any host' : host, exceptHosts);
}

/** The cells for operations, resources and hosts. */
export function showReach(reach: Schemas['Reach']): string[] {
  const resources = showExcept(showPattern(reach.pattern), reach.exceptPatterns.map(showPattern), reach.moreExceptions);
  return [reach.operations.join(', '), resources, showHosts(reach)];
}

export function showFinding({ severity, code, message, rule, related }: Schemas['Finding']): string[] {
  return [
    `${severity} (${code}): ${showRule(rule)}`,
    `  ${message}`,
    ...related.map((other) => `  See ${showRule(other)}`),
  ];
}

/** With `--json` the preview comes only after the change, which is too late for these. */
export function printUrgentWarnings({ warnings }: Schemas['Preview']): void {
  const urgent = warnings.filter(({ code }) => code === 'lockout' || code === 'cluster-name');
  if (urgent.length > 0) printNote(...urgent.flatMap(showFinding));
}

function showWho({ principal, via, exceptPrincipals, moreExceptPrincipals }: Schemas['AccessChange']): string {
  if (principal === 'User:*') return showExcept('everyone', exceptPrincipals, moreExceptPrincipals);
  return via.length > 0 ? `${principal} (in ${via.join(', ')})` : principal;
}

export function printChanges(heading: string, changes: readonly Schemas['AccessChange'][]): void {
  if (changes.length === 0) return;
  print('');
  printTable(
    [heading, 'OPERATIONS', 'ON', 'FROM', 'IN'],
    changes.map((change) => [showWho(change), ...showReach(change.access), showScope(change.scope)]),
  );
}

function showBrokerAcls({ created, deleted, partial }: NonNullable<Schemas['Preview']['brokerAcls']>): string {
  const shown = (count: number): string => `${partial ? 'at least ' : ''}${count.toLocaleString('en')}`;
  return `ACLs on the brokers, where synced: ${shown(created)} to create, ${shown(deleted)} to delete.`;
}

/** The edits, who gains and loses by them, the warnings, the brokers' ACLs, and a line of totals. */
export function printPreview(preview: Schemas['Preview']): void {
  const { counts, edits, warnings, gains, losses, brokerAcls, omissions } = preview;
  const { added, removed, updated } = counts;
  if (added + removed + updated === 0) {
    print('Nothing would change.');
    return;
  }
  if (edits.length > 0) print(...edits.map(showEdit));
  printChanges('GAINS', gains);
  printChanges('LOSES', losses);
  if (gains.length + losses.length + omissions.length === 0) print('', 'Nobody gains or loses any access.');
  if (warnings.length > 0) print('', ...warnings.flatMap(showFinding));
  const onBrokers = brokerAcls ? [showBrokerAcls(brokerAcls)] : [];
  print('', ...omissions, ...onBrokers, `${added} to add, ${removed} to remove, ${updated} to update.`);
}
