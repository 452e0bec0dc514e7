import { Command } from 'commander';
import { OperatorError } from '../../model/errors.js';
import { basic, Client, DEFAULT_URL, parseServiceUrl } from '../client.js';
import { loginFile, readLogin, saveLogin } from '../login-file.js';
import { readPassword } from '../password.js';
import { ask, print, printJson, printNote } from '../terminal.js';

interface Options {
  readonly url?: string;
  readonly json?: boolean;
}

export function command(): Command {
  return new Command('login')
    .description('sign in, and save a token for the other commands')
    .argument('[name]', 'your user name; asked for if left out')
    .option('--url <url>', `the service (default: GRANTLINE_URL, the last login's, or ${DEFAULT_URL})`)
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      `
The password is read from a hidden prompt, or from standard input. It is never saved.

Examples:
  grantline login ann --url https://grantline.example.com
  grantline login deployer < password.txt`,
    )
    .action(login);
}

async function login(given: string | undefined, options: Options): Promise<void> {
  const { GRANTLINE_URL, GRANTLINE_TOKEN, GRANTLINE_USER } = process.env;
  const url = parseServiceUrl(options.url ?? (GRANTLINE_URL || lastUrl() || DEFAULT_URL));
  const name = given ?? (process.stdin.isTTY ? await ask(`User name at ${url}: `) : undefined);
  if (!name) throw new OperatorError('Give your user name, as in: grantline login ann');
  if (/^http:\/\/(?!(localhost|127(\.\d+){3}|\[::1\])([:/]|$))/.test(url))
    printNote(`Warning: ${url} is not HTTPS, so the password will cross the network unencrypted.`);

  const { auth_token, expires_in } = await new Client(url, basic(name, await readPassword())).call('authenticate');
  await saveLogin({ url, token: auth_token });
  const expiresAt = new Date(Date.now() + expires_in * 1000).toISOString();
  if (options.json) printJson({ url, name, expiresAt, file: loginFile() });
  else print(`Signed in to ${url} as ${name} until ${expiresAt}. The token is in ${loginFile()}.`);
  if (GRANTLINE_TOKEN || GRANTLINE_USER)
    printNote(
      `Warning: ${GRANTLINE_TOKEN ? 'GRANTLINE_TOKEN' : 'GRANTLINE_USER'} is set, and is used instead of this login.`,
    );
}

/** A damaged file must not stand in the way of the command that replaces it. */
function lastUrl(): string | undefined {
  try {
    return readLogin()?.url;
  } catch {
    return undefined;
  }
}
