import { Command } from 'commander';
import { OperatorError } from '../../model/errors.js';
import { comparePatterns } from '../../model/pattern.js';
import { connect } from '../client.js';
import { readPages, scopeQueryOf } from '../listing.js';
import { roleNamed } from '../role-name.js';
import { changeRules, patternsIn, type WriteOptions, withWriteOptions } from '../rule-writes.js';
import { type Schemas, scopeOrHome, showPattern, showScope } from '../rules.js';
import { printNote } from '../terminal.js';

interface Options extends WriteOptions {
  readonly all?: boolean;
}

export function command(): Command {
  return withWriteOptions(new Command('revoke').description('remove role bindings of a user or a group'))
    .argument('<principal>', 'User:NAME or Group:NAME')
    .argument('[role]', 'such as DeveloperRead')
    .argument('[resources...]', 'each as TYPE:NAME; without any, every binding of the role')
    .option('--all', 'every role of the principal in the scope')
    .addHelpText(
      'after',
      `
It shows the bindings and asks. It exits with 1 when nothing matched.

Examples:
  grantline revoke User:ann DeveloperWrite Topic:orders
  grantline revoke Group:payments DeveloperRead Topic:pay- --prefix --yes
  grantline revoke User:bob --all --dry-run`,
    )
    .action(revoke);
}

async function revoke(
  principal: string,
  roleName: string | undefined,
  resources: string[],
  options: Options,
): Promise<void> {
  // An unset shell variable must not turn one role into all of them.
  if ((roleName === undefined) !== Boolean(options.all)) throw new OperatorError('Give either a role or --all');
  const patterns = patternsIn(resources, options);
  const client = connect();
  const scope = await scopeOrHome(client, options);
  const role = roleName === undefined ? undefined : await roleNamed(client, roleName);
  const query = { ...scopeQueryOf(scope), principal, role };
  const { data } = await readPages((page) => client.call('findRoleBindings', { query: { ...query, ...page } }));
  const held = data.map((item) => item.binding);

  const on = (wanted: Schemas['ResourcePattern']): Schemas['RoleBinding'][] =>
    held.filter(({ pattern }) => pattern && comparePatterns(pattern, wanted) === 0);
  for (const pattern of patterns.filter((wanted) => on(wanted).length === 0)) {
    const isPrefix = pattern.patternType === 'PREFIXED';
    const hasTwin = on({ ...pattern, patternType: isPrefix ? 'LITERAL' : 'PREFIXED' }).length > 0;
    const hint = hasTwin ? `; there is one ${isPrefix ? 'without' : 'with'} --prefix` : '';
    printNote(`You can see no ${role} for ${principal} on ${showPattern(pattern)} in ${showScope(scope)}${hint}.`);
  }
  await changeRules(client, { remove: { bindings: patterns.length > 0 ? patterns.flatMap(on) : held } }, options);
}
