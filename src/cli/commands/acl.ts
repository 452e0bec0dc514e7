import { Command } from 'commander';
import { OperatorError } from '../../model/errors.js';
import { ANY_HOST } from '../../model/host.js';
import { type AclOptions, operationsIn, targetsIn, withAclOptions } from '../acl-options.js';
import { once, parseCount } from '../arguments.js';
import { type Call, type Client, connect } from '../client.js';
import {
  type FilterOptions,
  filterQueryOf,
  printListing,
  readPages,
  scopeQueryOf,
  withFilterOptions,
} from '../listing.js';
import { changeRules } from '../rule-writes.js';
import { type Schemas, scopeOrHome, showPattern, showScope } from '../rules.js';

interface ListOptions extends FilterOptions {
  readonly topic?: string;
  readonly group?: string;
  readonly operation?: string;
  readonly host?: string;
  readonly deny?: boolean;
  readonly search?: string;
}

const LIST_EXAMPLES = `
  grantline acl list --topic orders
  grantline acl list --principal User:ann --json`;
const ADD_EXAMPLES = `
  grantline acl add --principal User:ann --producer --topic orders
  grantline acl add --principal User:bob --consumer --topic pay- --group pay- --prefix
  grantline acl add --principal 'User:*' --deny --operation Delete --topic orders --cluster production`;
const REMOVE_EXAMPLES = `
  grantline acl remove --principal User:ann --producer --topic orders
  grantline acl remove --topic orders --deny`;

export function command(): Command {
  const acl = new Command('acl')
    .description('list, add and remove ACLs')
    .addHelpText('after', `\nExamples:${LIST_EXAMPLES}${ADD_EXAMPLES}${REMOVE_EXAMPLES}`);
  withFilterOptions(acl.command('list').description('list ACLs'))
    .option('--topic <name>', 'short for --resource Topic:NAME', once)
    .option('--group <name>', 'short for --resource Group:NAME', once)
    .option('--operation <operation>', 'only ACLs that name this operation', once)
    .option('--host <host>', 'only ACLs that name this host', once)
    .option('--deny', 'only DENY ACLs')
    .option('--search <words>', 'only ACLs that hold all these words', once)
    .option('--limit <count>', 'print no more than this', parseCount)
    .addHelpText('after', `\nExamples:${LIST_EXAMPLES}`)
    .action(list);
  withAclOptions(acl.command('add').description('add an ACL for each principal, resource, operation and host'))
    .addHelpText('after', `\nWithout --host, the ACLs hold for every host.\n\nExamples:${ADD_EXAMPLES}`)
    .action(add);
  withAclOptions(acl.command('remove').description('remove the ACLs that match'))
    .addHelpText(
      'after',
      `
An option that is left out matches everything, prefixes included, but DENY ACLs match only with
--deny. A resource matches only that exact pattern: a prefix only with --prefix.
It shows the ACLs and asks. It exits with 1 when nothing matched.

Examples:${REMOVE_EXAMPLES}`,
    )
    .action(remove);
  return acl;
}

async function find(
  client: Client,
  query: Call<'findAcls'>['query'],
  most?: number,
): Promise<{ data: Schemas['Acl'][]; next: string | null }> {
  const { data, next } = await readPages((page) => client.call('findAcls', { query: { ...query, ...page } }), most);
  return { data: data.map((item) => item.acl), next };
}

async function list({ topic, group, operation, host, deny, search, ...options }: ListOptions): Promise<void> {
  const [resource, second] = [
    options.resource,
    topic === undefined ? undefined : `Topic:${topic}`,
    group === undefined ? undefined : `Group:${group}`,
  ].filter((given) => given !== undefined);
  if (second !== undefined) throw new OperatorError('Give only one of --resource, --topic and --group');
  const client = connect();
  const query = {
    ...(await filterQueryOf(client, { ...options, resource })),
    operation,
    host,
    permission: deny ? 'DENY' : undefined,
    q: search,
  };
  const found = await find(client, query, options.limit);
  // Without a scope the service searches what the caller may read, and "nothing matched" would hide that this is nothing.
  if (found.data.length === 0 && !query.scope && !query.clusterName) await requireAclsReadable(client);
  printListing(found, options, ['CLUSTER', 'PRINCIPAL', 'PERMISSION', 'OPERATION', 'RESOURCE', 'HOST'], (acl) => [
    showScope(acl.scope),
    acl.principal,
    acl.permission,
    acl.operation,
    showPattern(acl),
    acl.host,
  ]);
}

async function requireAclsReadable(client: Client): Promise<void> {
  const { data } = await readPages((query) => client.call('listScopes', { query }));
  if (data.some(({ rights }) => rights.readAcls)) return;
  throw new OperatorError(
    'You may not read the ACLs of any cluster; this needs Describe on the Cluster resource, or an admin role',
  );
}

async function add(options: AclOptions): Promise<void> {
  const { principal: principals, host: hosts = [ANY_HOST] } = options;
  const targets = targetsIn(options);
  if (!principals) throw new OperatorError('Give --principal, such as --principal User:ann');
  if (targets.length === 0) throw new OperatorError('Give --topic, --group, --transactional-id or --resource');
  if (targets.some(({ operations }) => operations.length === 0))
    throw new OperatorError('Give --operation, --producer or --consumer');
  const client = connect();
  const shared = { scope: await scopeOrHome(client, options), permission: options.deny ? 'DENY' : 'ALLOW' };
  const holders = principals.flatMap((principal) => hosts.map((host) => ({ principal, host })));
  const acls = targets.flatMap(({ pattern, operations }) =>
    operations.flatMap((operation) => holders.map((holder) => ({ ...shared, ...pattern, ...holder, operation }))),
  );
  await changeRules(client, { add: { acls } }, options);
}

async function remove(options: AclOptions): Promise<void> {
  const targets = targetsIn(options);
  if (!options.principal && targets.length === 0)
    throw new OperatorError('Give --principal or a resource, such as --topic orders');
  const client = connect();
  const shared = { ...scopeQueryOf(await scopeOrHome(client, options)), permission: options.deny ? 'DENY' : 'ALLOW' };
  const anywhere = { pattern: undefined, operations: operationsIn(options) };
  const found: Schemas['Acl'][][] = [];
  for (const { pattern, operations } of targets.length > 0 ? targets : [anywhere]) {
    const resource = {
      resourceType: pattern?.resourceType,
      resourceName: pattern?.name,
      patternType: pattern?.patternType,
    };
    const isNamed = ({ operation, host }: Schemas['Acl']): boolean =>
      (operations.length === 0 || operations.some((named) => named === operation)) &&
      (options.host?.includes(host) ?? true);
    for (const principal of options.principal ?? [undefined]) {
      found.push((await find(client, { ...shared, ...resource, principal })).data.filter(isNamed));
    }
  }
  await changeRules(client, { remove: { acls: found.flat() } }, options);
}
