import { Command } from 'commander';
import { loadConfiguration } from '../../config/load.js';
import { SECTIONS } from '../../config/table.js';
import { ADMIN } from '../../model/local-user.js';
import { print } from '../terminal.js';

export function command(): Command {
  return new Command('serve')
    .description('run the service')
    .option('--config <file>', "a Java properties file, such as a broker's server.properties")
    .addHelpText('after', settingsHelp)
    .action(({ config }: { config?: string }) => serve(config));
}

async function serve(file: string | undefined): Promise<void> {
  const { settings, ignored } = loadConfiguration(process.env, file);
  // Loaded here, so that the other commands start without the server's libraries.
  const [{ createLogger }, { startServer }] = await Promise.all([import('../../log.js'), import('../../server.js')]);
  const log = createLogger(settings);
  for (const { name: property, place, reason } of ignored) {
    if (reason) log.info({ property, place, reason }, 'Ignoring a Kafka client property');
  }
  // A signal during the start waits for it, so that a generated password is still shown.
  const signalled = new Promise<string>((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
  const server = await startServer(settings, log);

  const lines = [`Grantline is listening on ${server.urls.join(' and ')}`];
  if (server.kafkaUrls.length > 0) lines.push(`Kafka's admin protocol: ${server.kafkaUrls.join(' and ')}`);
  lines.push(`Console: ${server.urls[0]}/console/`);
  if (server.swaggerUiUrl) lines.push(`Swagger UI: ${server.swaggerUiUrl}`);
  if (server.generatedPassword) {
    lines.push(`Generated password for ${ADMIN}: ${server.generatedPassword}`);
    lines.push('It is shown only this once. To replace it, start with GRANTLINE_ADMIN_PASSWORD set.');
  }
  print(...lines);
  log.info({ urls: server.urls, revision: server.context.live.revision }, 'Started');

  log.info({ signal: await signalled }, 'Finishing the requests in flight');
  await server.stop();
  log.info('Stopped');
}

function settingsHelp(): string {
  const sections = Object.entries(SECTIONS).map(([title, table]) => {
    const settings = Object.entries(table).map(
      ([key, setting]) => `  ${key}${setting.default ? ` (${setting.default})` : ''}\n      ${setting.description}`,
    );
    return `${title}:\n${settings.join('\n')}`;
  });
  return `
A setting a.b is grantline.a.b in the file and GRANTLINE_A_B in the environment, which wins.
A secret can also be read from the file that a.b.file names. Defaults are in brackets.

${sections.join('\n\n')}

Examples:
  grantline serve
  GRANTLINE_LISTENERS=http://0.0.0.0:8090 grantline serve --config /etc/kafka/server.properties`;
}
