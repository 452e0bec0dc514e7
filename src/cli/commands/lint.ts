import { Command, Option } from 'commander';
import { FINDING_CODES, type FindingCode, SEVERITIES, type Severity } from '../../model/finding.js';
import { allPages, PARTIAL } from '../answers.js';
import { connect } from '../client.js';
import { showFinding } from '../preview.js';
import { givenScope, type ScopeOptions, withScopeOptions } from '../rules.js';
import { print, printJson } from '../terminal.js';

interface Options extends ScopeOptions {
  readonly principal?: string;
  readonly code?: FindingCode;
  readonly severity?: Severity;
  readonly json?: boolean;
}

const HELP = `
Without --cluster, --cluster-name or --scope, it checks every scope, not just the home cluster.
Exits with 1 if it lists an error or a warning, or if nobody knows the cluster, and otherwise with 0.
To remove a rule that it finds under a cluster's registered name, add --as-id to acl remove or revoke.

Examples:
  grantline lint
  grantline lint --severity error --cluster prod
  grantline lint --code escalation --json
  grantline lint --code expansion`;

export function command(): Command {
  return withScopeOptions(new Command('lint'))
    .description('find rules that never match, add nothing, give too much or become very many broker ACLs')
    .option('--principal <principal>', 'only the rules that name this principal')
    .addOption(new Option('--code <code>', 'only this kind of finding').choices(FINDING_CODES))
    .addOption(new Option('--severity <severity>', 'only this severity and worse').choices(SEVERITIES))
    .option('--json', 'print the findings as JSON')
    .addHelpText('after', HELP)
    .action(async (options: Options) => {
      const client = connect();
      const { principal, code, severity } = options;
      const body = { scope: await givenScope(client, options), principal, code, severity };
      const answer = await allPages((query) => client.call('listFindings', { query, body }));
      const isDoubtful = answer.scopeWarnings !== undefined;
      process.exitCode = isDoubtful || answer.data.some((finding) => finding.severity !== 'note') ? 1 : 0;
      if (options.json) return printJson(answer);
      const totals = SEVERITIES.flatMap((level) => {
        const found = answer.data.filter((finding) => finding.severity === level);
        for (const finding of found) print(...showFinding(finding), '');
        return found.length === 0 ? [] : `${found.length} ${level}${found.length === 1 ? '' : 's'}`;
      });
      if (totals.length > 0) print(`${totals.join(', ')}.`);
      else print(isDoubtful ? 'Nothing is listed for this cluster; see the warning about it.' : 'No findings.');
      if (answer.partial) print(PARTIAL);
    });
}
