import { Command } from 'commander';
import { once, parseCount } from '../arguments.js';
import { connect } from '../client.js';
import { type FilterOptions, filterQueryOf, printListing, readPages, withFilterOptions } from '../listing.js';
import { roleNamed } from '../role-name.js';
import { showPattern, showScope } from '../rules.js';

interface Options extends FilterOptions {
  readonly role?: string;
  readonly search?: string;
}

export function command(): Command {
  return withFilterOptions(new Command('bindings').description('list role bindings'))
    .option('--role <role>', 'only this role', once)
    .option('--search <words>', 'only bindings that hold all these words', once)
    .option('--limit <count>', 'print no more than this', parseCount)
    .addHelpText(
      'after',
      `
Examples:
  grantline bindings --principal Group:payments
  grantline bindings --resource Topic:orders --role ResourceOwner --json`,
    )
    .action(list);
}

async function list(options: Options): Promise<void> {
  const client = connect();
  const role = options.role === undefined ? undefined : await roleNamed(client, options.role);
  const query = { ...(await filterQueryOf(client, options)), role, q: options.search };
  const { data, next } = await readPages(
    (page) => client.call('findRoleBindings', { query: { ...query, ...page } }),
    options.limit,
  );
  printListing(
    { data: data.map((item) => item.binding), next },
    options,
    ['SCOPE', 'PRINCIPAL', 'ROLE', 'RESOURCE', 'EXPIRES'],
    ({ scope, principal, role, pattern, expiresAt = '' }) => [
      showScope(scope),
      principal,
      role,
      showPattern(pattern),
      expiresAt,
    ],
  );
}
