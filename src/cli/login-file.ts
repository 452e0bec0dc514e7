import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { codeOf, messageOf, OperatorError } from '../model/errors.js';
import { writeWholeFile } from './whole-file.js';

export interface SavedLogin {
  readonly url: string;
  readonly token: string;
}

export function loginFile(): string {
  return join(process.env.XDG_CONFIG_HOME || join(homedir(), '.config'), 'grantline', 'login.json');
}

export function readLogin(): SavedLogin | undefined {
  try {
    const { url, token } = JSON.parse(readFileSync(loginFile(), 'utf8'));
    if (typeof url === 'string' && typeof token === 'string') return { url, token };
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
  }
  throw new OperatorError(`The saved login ${loginFile()} cannot be read; run grantline login again`);
}

/** Written as a new file, so that it is never readable by others, whatever mode the old one had. */
export async function saveLogin(login: SavedLogin): Promise<void> {
  const file = loginFile();
  try {
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    await writeWholeFile(file, { mode: 0o600, mayReplace: true }, (output) => output(`${JSON.stringify(login)}\n`));
  } catch (error) {
    throw new OperatorError(`Cannot save the login in ${file}: ${messageOf(error)}`);
  }
}

export function forgetLogin(): void {
  rmSync(loginFile(), { force: true });
}
