import { Command } from 'commander';
import { connect } from '../client.js';

const HELP = `
Exits 0, or 1 if one of the file's expectations fails, or 2 for an error.

Examples:
  grantline plan policy.yaml
  grantline plan policy.yaml --prune --json`;

export function command(): Command {
  return new Command('plan')
    .description('show what a policy file would change, and who would gain and lose access')
    .argument('<file>', 'a policy file in YAML or JSON, or - for standard input')
    .option('--prune', "also remove the rules that the file lacks, in the file's scopes")
    .option('--json', 'print JSON')
    .addHelpText('after', HELP)
    .action(async (path: string, options: { prune?: boolean; json?: boolean }) => {
      const [{ readPolicyInput }, { runFile }] = [await import('../policy-input.js'), await import('../policy-run.js')];
      await runFile(connect(), await readPolicyInput(path), { ...options, dryRun: true });
    });
}
