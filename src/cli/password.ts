import { buffer } from 'node:stream/consumers';
import { OperatorError } from '../model/errors.js';
import { decodeText } from '../model/text.js';
import type { Schemas } from './rules.js';
import { ask } from './terminal.js';

interface Wanted {
  /** A prompt asks for a new one twice. */
  readonly isNew?: boolean;
  readonly label?: string;
}

/** From a hidden prompt, or from standard input when that is no terminal. An argument would show in `ps` and in history. */
export async function readPassword({
  isNew = false,
  label = isNew ? 'New password' : 'Password',
}: Wanted = {}): Promise<string> {
  if (process.stdin.isTTY) return required(await prompted(label, isNew));
  const [password, ...rest] = await pipedLines();
  if (rest.some((line) => line !== ''))
    throw new OperatorError('Standard input must hold the password alone, on its first line');
  return required(password);
}

/** Standard input holds them on two lines, or the new one alone when the current one is `known`. */
export async function readPasswordChange(known: string | undefined): Promise<Schemas['PasswordChange']> {
  if (process.stdin.isTTY) {
    const currentPassword = known ?? (await readPassword({ label: 'Current password' }));
    return { currentPassword, newPassword: await readPassword({ isNew: true }) };
  }
  const lines = (await pipedLines()).filter((line) => line !== '');
  const [currentPassword, newPassword, surplus] = lines.length === 1 ? [known, ...lines] : lines;
  if (currentPassword && newPassword && !surplus) return { currentPassword, newPassword };
  throw new OperatorError('Standard input must hold two lines: the current password, and then the new one');
}

function required(password: string | undefined): string {
  if (password) return password;
  throw new OperatorError('No password was given; type it at the prompt, or send it to standard input');
}

async function prompted(label: string, isNew: boolean): Promise<string | undefined> {
  const password = await ask(`${label}: `, { isHidden: true });
  if (!isNew || !password || password === (await ask('Again: ', { isHidden: true }))) return password;
  throw new OperatorError('The two passwords differ, so nothing was changed');
}

async function pipedLines(): Promise<string[]> {
  return decodeText(await buffer(process.stdin)).split(/\r\n|\r|\n/);
}
