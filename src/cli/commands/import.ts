import { Command } from 'commander';
import { OperatorError, quote } from '../../model/errors.js';
import { kafkaIdOf, scopeOf } from '../../model/scope.js';
import { type Client, connect } from '../client.js';
import { withWaitOptions } from '../enforcement.js';
import type { RunOptions } from '../policy-run.js';
import { givenScope, showScope } from '../rules.js';

const HELP = `
The format is told from the content: the output of kafka-acls.sh --list, kafka-security-manager CSV, Strimzi
KafkaUser resources, Kafka REST v3 JSON, or an export. All of the file is imported or none of it. Nothing is pruned.

Examples:
  kafka-acls.sh --bootstrap-server kafka:9092 --list > acls.txt
  grantline import acls.txt --cluster production --dry-run
  kubectl get kafkausers -o yaml | grantline import - --yes`;

export function command(): Command {
  return withWaitOptions(new Command('import'))
    .description('add the rules of a file from another tool, or of an export')
    .argument('<file>', 'the file, or - for standard input')
    .option(
      '--cluster <id-or-name>',
      'the Kafka cluster to import into (default: the one in the file, or the home cluster)',
    )
    .option('--dry-run', 'only show what would change')
    .option('-y, --yes', 'do not ask')
    .option('--json', 'print JSON')
    .addHelpText('after', HELP)
    .action(async (path: string, options: RunOptions & { cluster?: string }) => {
      const [{ readImportInput }, { runFile }] = [await import('../policy-input.js'), await import('../policy-run.js')];
      const client = connect();
      const clusterId = await kafkaIdFor(client, options.cluster);
      await runFile(client, await readImportInput(path, await client.homeClusterId(), clusterId), options);
    });
}

async function kafkaIdFor(client: Client, cluster: string | undefined): Promise<string | undefined> {
  const scope = await givenScope(client, { cluster });
  if (!scope) return undefined;
  const id = kafkaIdOf(scopeOf(scope.clusters ?? {}));
  if (id !== undefined) return id;
  throw new OperatorError(`--cluster needs a Kafka cluster here, but ${quote(cluster)} names ${showScope(scope)}`);
}
