import { securityMetadata } from '../audit/facts.js';
import type { Policy } from '../engine/policy.js';
import { generateSigningKey } from '../identity/keys.js';
import type { Caller } from '../model/caller.js';
import type { Edit } from '../model/change.js';
import type { Decision } from '../model/decision.js';
import { conflict, invalid } from '../model/errors.js';
import { isRetired, keyInUse, type SigningKey } from '../model/signing-key.js';
import { requireSuperUser } from './access.js';
import type { Core } from './core.js';

export interface Rotation {
  /** How long the new key is published before it signs. */
  readonly delaySeconds?: number;
  /** Signs with the new key at once, and ends every token. */
  readonly revoke?: boolean;
}

export type KeyView = Omit<SigningKey, 'secret'>;

/** A broker fetches the key set every hour, and refuses a token whose key it has not seen. */
const DEFAULT_DELAY_SECONDS = 65 * 60;

export class SigningKeyService {
  constructor(
    private readonly core: Core,
    private readonly longestTokenMs: number,
    private readonly isKeyInFile: boolean,
  ) {}

  /** Returns the keys that are trusted afterwards, the new one last. */
  async rotate(caller: Caller, { delaySeconds, revoke = false }: Rotation): Promise<KeyView[]> {
    const { changes, home } = this.core;
    const attempt = { caller, action: 'RotateSigningKey' };
    const check = (policy: Policy, current: Caller): Decision =>
      requireSuperUser(policy, current, securityMetadata(home, 'Alter', 'signing-keys'));
    changes.precheck(attempt, check);
    if (this.isKeyInFile) {
      throw conflict(
        'The key comes from token.key.path. To rotate it, add the new key to token.verify.key.paths on every node, ' +
          'then swap the two, and remove the old one once its tokens have expired',
      );
    }
    if (revoke && delaySeconds) throw invalid('Revoking leaves no other key to sign with, so it takes no delay');
    const generated = await generateSigningKey(0);

    let trusted: SigningKey[] = [];
    await changes.commit(attempt, (policy, current) => {
      const right = check(policy, current);
      const now = Date.now();
      const keys = [...policy.signingKeys.values()];
      const inUse = keyInUse(keys, now);
      const added = { ...generated, activeFrom: revoke ? now : now + (delaySeconds ?? DEFAULT_DELAY_SECONDS) * 1000 };
      const fateOf = (key: SigningKey): SigningKey | undefined => {
        if (revoke) return undefined;
        if (key === inUse) {
          // If it was made while the clock was ahead, the new key would be the earlier one, and sign without its delay.
          return {
            ...key,
            activeFrom: Math.min(key.activeFrom, now),
            retiresAt: added.activeFrom + this.longestTokenMs,
          };
        }
        // A key that still waits has signed nothing, and would later displace the new one.
        return isRetired(key, now) || key.activeFrom > now ? undefined : key;
      };
      const fates = keys.map((before) => ({ kind: 'signingKey' as const, before, after: fateOf(before) }));
      trusted = [...fates.flatMap(({ after }) => after ?? []).sort((a, b) => a.activeFrom - b.activeFrom), added];
      const edits: Edit[] = fates.filter(({ before, after }) => before !== after);
      return { right, edits: [...edits, { kind: 'signingKey', after: added }] };
    });
    return trusted.map(({ id, activeFrom, retiresAt }) => ({ id, activeFrom, retiresAt }));
  }
}
