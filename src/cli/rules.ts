// How every command names scopes and resources, and shows rules.
import { type Command, Option } from 'commander';
import type { components } from '../generated/api.js';
import { parseResourceType } from '../model/action.js';
import { OperatorError, quote } from '../model/errors.js';
import { fixedNameOf, KAFKA_CLUSTER } from '../model/products.js';
import { once } from './arguments.js';
import type { Client } from './client.js';
import { printNote } from './terminal.js';

export type Schemas = components['schemas'];

export interface ScopeOptions {
  readonly cluster?: string;
  readonly clusterName?: string;
  readonly scope?: string;
  readonly asId?: boolean;
}

export function withScopeOptions(command: Command, byDefault: string = 'the home cluster'): Command {
  return command
    .addOption(
      new Option(
        '--cluster <id-or-name>',
        `a Kafka cluster's ID, or a name in the cluster registry (default: ${byDefault})`,
      )
        .argParser(once)
        .conflicts(['clusterName', 'scope']),
    )
    .addOption(new Option('--cluster-name <name>', 'a name in the cluster registry').argParser(once).conflicts('scope'))
    .option('--scope <ids>', 'any scope, by IDs or names, such as kafka-cluster=K,connect-cluster=C', once)
    .option('--as-id', 'take --cluster or --scope as IDs, to reach rules that were stored under a registered name');
}

/** The scope that the options name, if they name one. The service tells names from IDs, and its warnings are printed. */
export async function givenScope(client: Client, options: ScopeOptions): Promise<Schemas['ScopeRef'] | undefined> {
  const { clusterName, asId } = options;
  const clusters = typedClusters(options);
  if (asId && !clusters) throw new OperatorError('--as-id goes only with --cluster or --scope');
  if (!clusters) return clusterName === undefined ? undefined : { clusterName };
  const { scope, scopeWarnings = [] } = await client.call('resolveScope', { body: { clusters, asIds: asId } });
  for (const warning of scopeWarnings) printNote(showWarning(warning));
  return scope;
}

function typedClusters({ cluster, scope }: ScopeOptions): Record<string, string> | undefined {
  if (cluster !== undefined) return { [KAFKA_CLUSTER]: cluster };
  return scope === undefined
    ? undefined
    : Object.fromEntries(scope.split(',').map((pair) => split(pair, '=', 'type=ID')));
}

export const showWarning = ({ code, message }: { code: string; message: string }): string =>
  `warning (${code}): ${message}`;

export async function scopeOrHome(client: Client, options: ScopeOptions): Promise<Schemas['ScopeRef']> {
  return (await givenScope(client, options)) ?? { clusters: { [KAFKA_CLUSTER]: await client.homeClusterId() } };
}

function split(text: string, separator: string, form: string): [string, string] {
  const at = text.indexOf(separator);
  if (at < 1 || at === text.length - 1) throw new OperatorError(`Write ${quote(text)} as ${form}`);
  return [text.slice(0, at), text.slice(at + 1)];
}

/** `TYPE:NAME`, split at the first colon. A type with only one name, such as `Cluster`, needs none. */
export function parseResource(text: string): { resourceType: string; name: string } {
  const [type, name] = text.includes(':') ? split(text, ':', 'TYPE:NAME') : [text, undefined];
  const resourceType = parseResourceType(type);
  const named = name ?? fixedNameOf(resourceType);
  if (named === undefined) throw new OperatorError(`Write ${quote(text)} as TYPE:NAME, such as Topic:orders`);
  return { resourceType, name: named };
}

export function showScope({ clusterName, clusters }: Schemas['ScopeRef']): string {
  const ids = Object.entries(clusters ?? {});
  if (ids.length === 1 && ids[0]?.[0] === KAFKA_CLUSTER) return ids[0][1];
  return ids.map((pair) => pair.join('=')).join(',') || (clusterName ?? '');
}

/** A prefix is said in words, since a literal name may itself end in `*`. */
export function showPattern(pattern: { resourceType: string; name: string; patternType: string } | undefined): string {
  if (!pattern) return 'the whole scope';
  return `${pattern.resourceType}:${pattern.name}${pattern.patternType === 'PREFIXED' ? ' (prefix)' : ''}`;
}

export function showAcl(acl: Schemas['Acl']): string {
  const host = acl.host === '*' ? '' : ` from ${acl.host}`;
  return `${acl.permission} ${acl.principal} ${acl.operation} on ${showPattern(acl)}${host} in ${showScope(acl.scope)}`;
}

export function showBinding({ role, principal, pattern, scope, expiresAt }: Schemas['RoleBinding']): string {
  const resource = pattern ? ` on ${showPattern(pattern)}` : '';
  return `${role} for ${principal}${resource} in ${showScope(scope)}${expiresAt ? ` until ${expiresAt}` : ''}`;
}

const SIGNS = { added: '+', removed: '-', updated: '~' };

export function showEdit(edit: Schemas['Edit']): string {
  return `${SIGNS[edit.change]} ${showEdited(edit)}${showPrevious(edit)}`;
}

function showPrevious({ kind, previous }: Schemas['Edit']): string {
  if (!previous) return '';
  if (kind === 'binding') return previous.expiresAt ? ` (was until ${previous.expiresAt})` : ' (was permanent)';
  if (kind !== 'user' || !Array.isArray(previous.groups)) return '';
  return ` (was in ${previous.groups.join(', ') || 'no group'})`;
}

function showEdited({ kind, acl, binding, cluster, role, user }: Schemas['Edit']): string {
  if (acl) return showAcl(acl);
  if (binding) return showBinding(binding);
  if (cluster) return `cluster ${cluster.clusterName} for ${showScope(cluster.scope)}`;
  if (role) return `role ${role.name}`;
  if (user) return `user ${user.name}${user.groups.length > 0 ? ` in ${user.groups.join(', ')}` : ''}`;
  return kind === 'auditConfig' ? 'audit configuration' : 'signing key';
}
