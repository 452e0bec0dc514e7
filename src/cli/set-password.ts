import { OperatorError } from '../model/errors.js';
import { ApiError, type Client } from './client.js';
import { saveLogin } from './login-file.js';
import { readPassword, readPasswordChange } from './password.js';
import type { Schemas } from './rules.js';
import { printNote } from './terminal.js';

export function printWarnings(headers: Headers): void {
  const warnings: readonly { message: string }[] = JSON.parse(headers.get('Grantline-Warnings') ?? '[]');
  for (const { message } of warnings) printNote(`Warning: ${message}.`);
}

/** The caller's own, with the current one. */
export async function changeOwnPassword(client: Client): Promise<Schemas['User']> {
  const me = await client.call('getMe');
  await sendChange(client, await readPasswordChange(givenPassword()));
  return { name: me.principal.replace(/^User:/, ''), groups: me.groups.map((group) => group.replace(/^Group:/, '')) };
}

/** As an admin. A caller who is none, and names itself, is asked for its current password instead. */
export async function setPasswordOf(client: Client, name: string): Promise<Schemas['User']> {
  // Otherwise a misspelt name would create a user.
  const user = await client.call('getUser', { path: { name } }).catch(async (error: unknown) => {
    if (!(await isAboutSelf(client, name, error, 404))) throw error;
    throw new OperatorError(
      `${name} is no local user; change the password in the directory or at the identity provider`,
    );
  });
  const password = await readPassword({ isNew: true });
  try {
    const { answer, headers } = await client.callWithHeaders('putUser', { path: { name }, body: { password } });
    printWarnings(headers);
    return answer;
  } catch (error) {
    if (!(await isAboutSelf(client, name, error, 403))) throw error;
  }
  const currentPassword =
    givenPassword() ?? (process.stdin.isTTY && (await readPassword({ label: 'Current password' })));
  if (!currentPassword) {
    throw new OperatorError(
      'Your current password is needed too; leave out the name, and send the current and the new one on two lines',
    );
  }
  await sendChange(client, { currentPassword, newPassword: password });
  return user;
}

/** Whether the error is a refusal with this status, of a call about the caller's own name. */
async function isAboutSelf(client: Client, name: string, error: unknown, status: number): Promise<boolean> {
  return (
    error instanceof ApiError && error.status === status && (await client.call('getMe')).principal === `User:${name}`
  );
}

/** The one with which `connect` signs in, if it does so by password. */
function givenPassword(): string | undefined {
  const { GRANTLINE_TOKEN, GRANTLINE_USER, GRANTLINE_PASSWORD } = process.env;
  return GRANTLINE_USER && !GRANTLINE_TOKEN ? GRANTLINE_PASSWORD : undefined;
}

async function sendChange(client: Client, body: Schemas['PasswordChange']): Promise<void> {
  const { answer, headers } = await client.callWithHeaders('changeOwnPassword', { body });
  printWarnings(headers);
  const { GRANTLINE_TOKEN, GRANTLINE_USER } = process.env;
  if (GRANTLINE_TOKEN || GRANTLINE_USER) {
    printNote(`${GRANTLINE_TOKEN ? 'GRANTLINE_TOKEN' : 'GRANTLINE_PASSWORD'} no longer signs in; replace it.`);
  } else await saveLogin({ url: client.url, token: answer.auth_token });
}
