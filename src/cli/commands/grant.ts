import { Command, Option } from 'commander';
import { OperatorError } from '../../model/errors.js';
import { parseInstant } from '../../model/time.js';
import { parseDuration } from '../arguments.js';
import { connect } from '../client.js';
import { roleNamed } from '../role-name.js';
import { changeRules, patternsIn, type WriteOptions, withWriteOptions } from '../rule-writes.js';
import { scopeOrHome } from '../rules.js';

interface Options extends WriteOptions {
  /** In milliseconds. */
  readonly for?: number;
  readonly until?: string;
}

export function command(): Command {
  return withWriteOptions(new Command('grant').description('bind a role to a user or a group'))
    .argument('<principal>', 'User:NAME or Group:NAME')
    .argument('<role>', 'such as DeveloperRead or ResourceOwner')
    .argument('[resources...]', 'each as TYPE:NAME; none for a role that holds for the whole scope')
    .addOption(new Option('--for <duration>', 'expire after this long, such as 4h or 7d').argParser(parseDuration))
    .addOption(new Option('--until <time>', 'expire at this ISO 8601 time, with its zone').conflicts('for'))
    .addHelpText(
      'after',
      `
Granting a binding that exists sets its expiry anew, and asks first if that ends it sooner.

Examples:
  grantline grant Group:payments DeveloperRead Topic:pay- Group:pay- --prefix
  grantline grant User:ann DeveloperWrite Topic:orders --for 4h
  grantline grant User:bob SystemAdmin --cluster production`,
    )
    .action(grant);
}

async function grant(principal: string, roleName: string, resources: string[], options: Options): Promise<void> {
  const patterns = patternsIn(resources, options);
  const expiry =
    options.until === undefined ? options.for && Date.now() + options.for : parseInstant('--until', options.until);
  const expiresAt = expiry === undefined ? undefined : new Date(expiry).toISOString();
  const client = connect();
  const [scope, role] = await Promise.all([scopeOrHome(client, options), roleNamed(client, roleName)]);
  if (patterns.length === 0) {
    const { accessPolicy } = await client.call('getRoleDetails', { path: { roleName: role } });
    if (accessPolicy.scopeType === 'Resource')
      throw new OperatorError(`${role} is bound to resources; name them, such as Topic:orders, or 'Topic:*' for all`);
  }
  const bindings = (patterns.length > 0 ? patterns : [undefined]).map((pattern) => ({
    scope,
    principal,
    role,
    pattern,
    expiresAt,
  }));
  await changeRules(client, { add: { bindings } }, options);
}
