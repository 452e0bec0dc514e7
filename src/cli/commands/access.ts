import { Command } from 'commander';
import { allPages, PARTIAL, showBrokers, showPath } from '../answers.js';
import { connect } from '../client.js';
import { showReach } from '../preview.js';
import { givenScope, type Schemas, type ScopeOptions, showScope, withScopeOptions } from '../rules.js';
import { print, printJson, printTable } from '../terminal.js';

interface Options extends ScopeOptions {
  readonly type?: string;
  readonly json?: boolean;
}

const HELP = `
Without --cluster, --cluster-name or --scope, it lists every scope, not just the home cluster.

Examples:
  grantline access User:ann
  grantline access Group:payments --cluster prod --type Topic --json`;

export function command(): Command {
  return withScopeOptions(new Command('access'))
    .description('list what a principal may do')
    .argument('<principal>', 'User:NAME or Group:NAME')
    .option('--type <type>', 'only this resource type')
    .option('--json', 'print the answer as JSON')
    .addHelpText('after', HELP)
    .action(async (principal: string, options: Options) => {
      const client = connect();
      const body = { principal, scope: await givenScope(client, options), resourceType: options.type };
      const answer = await allPages((query) => client.call('listAccess', { query, body }));
      if (options.json) return printJson(answer);
      const rows = answer.data.map(({ scope, access, paths }) => [
        showScope(scope),
        ...showReach(access),
        [...new Set(paths.map(showSource))].join('; '),
      ]);
      if (rows.length === 0) print(`No access was found for ${principal}.`);
      else printTable(['IN', 'OPERATIONS', 'ON', 'FROM', 'BY'], rows);
      if (answer.partial) print(PARTIAL);
      if (answer.brokers) print(...showBrokers(answer.brokers));
    });
}

/** Shorter than the whole rule, most of which the other columns hold. */
function showSource(path: Schemas['Path']): string {
  const { acl, binding } = path.rule ?? {};
  if (!acl && !binding) return showPath(path);
  const until = binding?.expiresAt ? ` until ${binding.expiresAt}` : '';
  return `${binding?.role ?? 'an ACL'}${path.via ? ` for ${path.via}` : ''}${until}`;
}
