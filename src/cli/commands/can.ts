import { Command } from 'commander';
import { findOperation } from '../../model/action.js';
import { findKafkaApi, findTask } from '../../model/need.js';
import { showBrokers, showPath } from '../answers.js';
import { connect } from '../client.js';
import { showRule } from '../preview.js';
import {
  parseResource,
  type Schemas,
  type ScopeOptions,
  scopeOrHome,
  showAcl,
  showBinding,
  showPattern,
  withScopeOptions,
} from '../rules.js';
import { print, printJson } from '../terminal.js';

interface Options extends ScopeOptions {
  readonly host?: string;
  readonly json?: boolean;
}

const HELP = `
The tasks are produce, produce-transactionally and consume. Where a Kafka API has the name of
a task or an operation, write api:Produce. Exits with 0 if allowed, 1 if denied and 2 on an error.

Examples:
  grantline can User:ann Read Topic:orders
  grantline can User:ann Write Topic:orders --host 10.0.0.7
  grantline can User:ann consume Topic:orders Group:billing
  grantline can User:ann produce-transactionally Topic:orders TransactionalId:billing-1
  grantline can User:ann CreateTopics Topic:orders-v2`;

export function command(): Command {
  return withScopeOptions(new Command('can'))
    .description('say whether a principal may do something, and why')
    .argument('<principal>', 'User:NAME or Group:NAME')
    .argument('<what>', 'an operation, a task or a Kafka API')
    .argument('[resources...]', 'each as TYPE:NAME')
    .option('--host <ip>', "the client's address (default: only ACLs for every host count)")
    .option('--json', 'print the answer as JSON')
    .addHelpText('after', HELP)
    .action(async (principal: string, what: string, named: string[], options: Options) => {
      const resources = named.map(parseResource);
      const client = connect();
      const scope = await scopeOrHome(client, options);
      const body = { principal, scope, host: options.host, ...askedBy(what), resources };
      const answer = await client.call('explainAccess', { body });
      if (options.json) printJson(answer);
      else print(...showExplanation(answer));
      process.exitCode = answer.allowed ? 0 : 1;
    });
}

function askedBy(word: string): { operation: string } | { task: string } | { api: string } {
  if (/^api:/i.test(word)) return { api: word.slice('api:'.length) };
  if (findTask(word)) return { task: word };
  return findKafkaApi(word) && !findOperation(word) ? { api: word } : { operation: word };
}

function showExplanation({ allowed, principal, groups, needs, grants, brokers }: Schemas['Explanation']): string[] {
  const lines = [allowed ? 'ALLOWED' : 'DENIED'];
  if (needs.length === 0) lines.push('  Kafka checks no permission for this.');
  for (const { met, checks } of needs) {
    const shown = met ? checks.slice(-1) : checks;
    lines.push(...shown.flatMap((check, index) => showCheck(check, index > 0)));
  }
  lines.push(...showBrokers(brokers));
  if (allowed) return lines;
  if (groups && principal.startsWith('User:')) lines.push('', `${principal} is in ${groups.join(', ') || 'no group'}.`);
  if (
    grants.length === 0 &&
    needs.some(({ checks }) => checks.some(({ path }) => path.rule?.acl?.permission === 'DENY'))
  ) {
    lines.push('', 'A DENY beats every grant: remove it, or narrow it.');
  }
  if (needs.some(({ checks }) => checks.some(({ path }) => path.lastSeen))) {
    lines.push('A remembered group still denies. If the user has left it, an admin can run grantline user forget.');
  }
  for (const [index, { change }] of grants.entries()) {
    const { acls = [], bindings = [] } = change.add;
    const rules = [...acls.map(showAcl), ...bindings.map(showBinding)].map((rule) => `  + ${rule}`);
    lines.push(...(index === 0 ? ['', 'The smallest grant that would help:'] : ['Or, by role:']), ...rules);
  }
  return lines;
}

function showCheck(check: Schemas['Check'], isAlternative: boolean): string[] {
  const { operation, resourceType, resource, allowed, path, denials, nearMisses } = check;
  const verdict = allowed ? 'has' : 'lacks';
  const deciding = path.rule && showRule(path.rule);
  return [
    `  ${(isAlternative ? 'or' : verdict).padEnd(5)}  ${operation} on ${resource ? showPattern(resource) : `any ${resourceType}`}: ${showPath(path)}`,
    ...denials
      .map(showAcl)
      .filter((denial) => denial !== deciding)
      .map((denial) => `         ${allowed ? 'but' : 'also'} ${denial}`),
    ...nearMisses.flatMap(({ rule, message }) => [`         near miss: ${showRule(rule)}`, `           ${message}`]),
  ];
}
