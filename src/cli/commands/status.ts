import { Command } from 'commander';
import { connect } from '../client.js';
import { print, printJson } from '../terminal.js';

const HELP = `
Behind a load balancer any node may answer. Set GRANTLINE_URL to a node's own address to ask that one.

Examples:
  grantline status
  grantline status --json`;

export function command(): Command {
  return new Command('status')
    .description('show whether a node can decide and write; exit code 1 if it cannot')
    .option('--json', 'print JSON')
    .addHelpText('after', HELP)
    .action(status);
}

async function status({ json }: { readonly json?: boolean }): Promise<void> {
  const answer = await connect().call('getNodeStatus');
  const { urls, store, revision, notReady, writeFailure } = answer;
  if (notReady || writeFailure) process.exitCode = 1;
  if (json) return printJson(answer);
  print(
    `Node: ${urls.join(', ')}`,
    `Store: ${store}, at revision ${revision}`,
    `Decisions: ${notReady ? `refused. ${notReady}.` : 'ok'}`,
    `Writes: ${writeFailure ? `failing. ${writeFailure.message}.` : 'ok'}`,
  );
}
