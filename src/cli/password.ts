import { buffer } from 'node:stream/consumers';
import { OperatorError } from '../model/errors.js';
import { decodeText } from '../model/text.js';
import { ask } from './terminal.js';

/** From a hidden prompt, or from standard input when that is no terminal. An argument would show in `ps` and in history. */
export async function readPassword({ isNew = false } = {}): Promise<string> {
  const password = process.stdin.isTTY ? await prompted(isNew) : await piped();
  if (password) return password;
  throw new OperatorError('No password was given; type it at the prompt, or send it to standard input');
}

async function prompted(isNew: boolean): Promise<string | undefined> {
  const password = await ask(isNew ? 'New password: ' : 'Password: ', { isHidden: true });
  if (!isNew || !password || password === (await ask('Again: ', { isHidden: true }))) return password;
  throw new OperatorError('The two passwords differ, so nothing was changed');
}

async function piped(): Promise<string> {
  const [password = '', ...rest] = decodeText(await buffer(process.stdin)).split(/\r\n|\r|\n/);
  if (rest.some((line) => line !== ''))
    throw new OperatorError('Standard input must hold the password alone, on its first line');
  return password;
}
