import { Command, InvalidArgumentError, Option } from 'commander';
import { connect } from '../client.js';
import { confirm, printJson, printTable } from '../terminal.js';

interface Options {
  readonly delay?: number;
  readonly revoke?: boolean;
  readonly yes?: boolean;
  readonly json?: boolean;
}

export function command(): Command {
  return new Command('rotate-key')
    .description('replace the key that signs tokens; tokens of the old key stay valid until they expire')
    .option('--delay <seconds>', 'publish the new key this long before it signs (default: 3900)', wholeSeconds)
    .addOption(
      new Option('--revoke', 'after a leak: sign with the new key at once, and end every token').conflicts('delay'),
    )
    .option('-y, --yes', 'revoke without being asked')
    .option('--json', 'print the keys as JSON')
    .addHelpText('after', '\nExamples:\n  grantline rotate-key\n  grantline rotate-key --revoke --yes')
    .action(rotate);
}

function wholeSeconds(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError('Use a whole number of seconds.');
  return Number(text);
}

async function rotate({ delay, revoke, yes, json }: Options): Promise<void> {
  const client = connect();
  if (revoke) await confirm('End every token, yours included?', yes);
  const answer = await client.call('rotateSigningKey', { body: { delaySeconds: delay, revoke } });
  if (json) return printJson(answer);
  printTable(
    ['KEY', 'SIGNS FROM', 'TRUSTED UNTIL'],
    answer.keys.map(({ id, activeFrom, retiresAt }) => [id, activeFrom, retiresAt ?? '']),
  );
}
