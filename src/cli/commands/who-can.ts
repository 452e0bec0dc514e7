import { Command } from 'commander';
import { allPages, showBrokers, showPath } from '../answers.js';
import { connect } from '../client.js';
import { showExcept, showHosts } from '../preview.js';
import { parseResource, type Schemas, type ScopeOptions, scopeOrHome, withScopeOptions } from '../rules.js';
import { print, printJson, printTable } from '../terminal.js';

interface Options extends ScopeOptions {
  readonly host?: string;
  readonly json?: boolean;
}

const HELP = `
Examples:
  grantline who-can Read Topic:orders
  grantline who-can Alter Cluster --cluster prod
  grantline who-can WRITE TRANSACTIONAL_ID:billing-1 --host 10.0.0.7 --json`;

export function command(): Command {
  return withScopeOptions(new Command('who-can'))
    .description('list who may do an operation on a resource')
    .argument('<operation>', 'such as Read')
    .argument('<resource>', 'TYPE:NAME')
    .option('--host <ip>', 'only from this address (default: say from where)')
    .option('--json', 'print the answer as JSON')
    .addHelpText('after', HELP)
    .action(async (operation: string, named: string, options: Options) => {
      const resource = parseResource(named);
      const client = connect();
      const body = { scope: await scopeOrHome(client, options), operation, resource, host: options.host };
      const answer = await allPages((query) => client.call('listWhoCan', { query, body }));
      if (options.json) return printJson(answer);

      const { everyone, data, denied, hasMoreDenied } = answer;
      const rows = data.map(rowOf);
      if (everyone) {
        const shutOut = denied.map(({ principal }) => principal);
        const exceptions = shutOut.length > 3 ? ['those denied below'] : shutOut;
        rows.unshift(rowOf({ ...everyone, principal: showExcept('everyone', exceptions) }));
      }
      if (rows.length === 0) print('Nobody may.');
      else printTable(['ALLOWED', 'FROM', 'BY'], rows);
      if (denied.length > 0) {
        print('');
        printTable(
          ['DENIED', 'BY'],
          denied.map(({ principal, path }) => [principal, showPath(path)]),
        );
      }
      if (hasMoreDenied) print(`Only the first ${denied.length} of those denied are listed.`);
      if (answer.brokers) print(...showBrokers(answer.brokers));
    });
}

function rowOf({ principal, from, path }: Schemas['Holder']): string[] {
  return [principal, from.map(showHosts).join('; '), showPath(path)];
}
