import { Command, InvalidArgumentError } from 'commander';
import { connect } from '../client.js';
import { withWaitOptions } from '../enforcement.js';
import type { RunOptions } from '../policy-run.js';

const HELP = `
Shows the plan and asks. It then makes the whole change or none of it, and none if the policy has moved since.
Exits 0, or 1 if one of the file's expectations fails or --wait does, or 2 for an error.
A sync may hold a large removal for an admin, unless you agreed at the prompt or gave --if-revision.

Examples:
  grantline apply policy.yaml
  grantline apply policy.yaml --prune --yes --if-revision 41`;

function parseRevision(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError('Give the revision that grantline plan printed.');
  return Number(text);
}

export function command(): Command {
  return withWaitOptions(new Command('apply'))
    .description('make the policy agree with a policy file')
    .argument('<file>', 'a policy file in YAML or JSON, or - for standard input')
    .option('--prune', "also remove the rules that the file lacks, in the file's scopes")
    .option('--if-revision <revision>', 'refuse unless the policy is still as an earlier plan found it', parseRevision)
    .option('-y, --yes', 'do not ask')
    .option('--json', 'print JSON')
    .addHelpText('after', HELP)
    .action(async (path: string, options: RunOptions) => {
      const [{ readPolicyInput }, { runFile }] = [await import('../policy-input.js'), await import('../policy-run.js')];
      await runFile(connect(), await readPolicyInput(path), options);
    });
}
