import { generateSigningKey } from '../identity/keys.js';
import type { Edit } from '../model/change.js';
import type { SigningKey } from '../model/signing-key.js';
import type { Known } from '../store/credentials.js';

/** Retired at any time that a clock can show. */
const REVOKED = 0;

/** By ID, when each key that a store has ever held stops being trusted. */
function endsOf({ stored, removed }: Known<SigningKey>): Map<string, number> {
  return new Map([
    ...removed.map(({ id }) => [id, REVOKED] as const),
    ...stored.map(({ id, retiresAt = Infinity }) => [id, retiresAt] as const),
  ]);
}

/**
 * The edits after which no key is trusted for longer than either store would trust it. A revoked key stays as a row
 * without its secret, also if this backup lacks it, so that the restore of another backup still finds it revoked.
 */
export async function keepKeysEnded(
  replaced: Known<SigningKey>,
  restored: Known<SigningKey>,
): Promise<Edit<'signingKey'>[]> {
  const restoredEnds = endsOf(restored);
  const edits: Edit<'signingKey'>[] = [];
  const keys = new Map(restored.stored.map((key) => [key.id, key]));
  const put = (after: SigningKey): void => {
    edits.push({ kind: 'signingKey', before: keys.get(after.id), after });
    keys.set(after.id, after);
  };
  for (const [id, retiresAt] of endsOf(replaced)) {
    if (retiresAt >= (restoredEnds.get(id) ?? Infinity)) continue;
    const key = keys.get(id);
    if (retiresAt === REVOKED) put({ id, activeFrom: key?.activeFrom ?? 0, retiresAt, secret: '' });
    else if (key) put({ ...key, retiresAt });
  }
  if (!edits.some(({ before }) => before)) return edits;

  // The successors, which the brokers know and whose tokens are in use.
  for (const key of replaced.stored) if (!keys.has(key.id) && !restoredEnds.has(key.id)) put(key);
  if ([...keys.values()].every(({ retiresAt }) => retiresAt !== undefined)) put(await generateSigningKey(Date.now()));
  return edits;
}
