import { generateSigningKey } from '../identity/keys.js';
import { hashPassword, matchesHash, randomId } from '../identity/password.js';
import { ADMIN } from '../model/local-user.js';
import { keyInUse } from '../model/signing-key.js';
import type { Changes } from './changes.js';

/**
 * Brings the built-in `admin` in line with the settings: created, given `password`, or removed where an outside user
 * store has taken its place. Returns the password when it had to be generated.
 */
export async function ensureAdmin(changes: Changes, password: string | undefined): Promise<string | undefined> {
  let generated: string | undefined;
  await changes.commitAsSystem('ConfigureAdmin', async (policy) => {
    const before = policy.users.get(ADMIN);
    if (!policy.options.hasLocalAdmin) return before ? [{ kind: 'user', before }] : [];
    if (before && (password === undefined || (await matchesHash(password, before.secret)))) return [];
    const chosen = password ?? readablePassword();
    if (password === undefined) generated = chosen;
    const after = {
      name: ADMIN,
      groups: before?.groups ?? [],
      credentialId: randomId(),
      secret: await hashPassword(chosen),
    };
    return [{ kind: 'user', before, after }];
  });
  return generated;
}

/** Letters and digits alone, so that a double click selects it and no shell or URL needs it quoted. */
function readablePassword(): string {
  return (randomId() + randomId()).replace(/[-_]/g, '').slice(0, 24);
}

export async function ensureSigningKey(changes: Changes): Promise<void> {
  await changes.commitAsSystem('CreateSigningKey', async (policy) =>
    keyInUse(policy.signingKeys.values(), Date.now())
      ? []
      : [{ kind: 'signingKey', after: await generateSigningKey(Date.now()) }],
  );
}
