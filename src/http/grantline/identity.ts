import { optionalInstant } from '../../model/time.js';
import type { PrincipalMappingService } from '../../services/principal-mapping.js';
import type { SignInService } from '../../services/sign-in.js';
import type { SigningKeyService } from '../../services/signing-keys.js';
import { setCookie, TOKEN_COOKIE } from '../cookies.js';
import { type Handlers, ok } from '../operation.js';

export function identityHandlers(
  signIn: SignInService,
  signingKeys: SigningKeyService,
  mapping: PrincipalMappingService,
): Handlers {
  return {
    getMe: ({ caller }) =>
      ok({
        principal: caller.principal,
        groups: [...caller.groups].sort(),
        superUser: signIn.isSuperUser(caller),
        expiresAt: optionalInstant(caller.expiresAt),
        impersonator: caller.impersonator,
      }),
    logout: () => ({ status: 204, headers: setCookie(TOKEN_COOKIE, '', 0) }),
    mapPrincipal: ({ caller, body }) => ok({ principal: mapping.map(caller, body.kind, body.name) }),
    rotateSigningKey: async ({ caller, body = {} }) =>
      ok({
        keys: (await signingKeys.rotate(caller, body)).map(({ id, activeFrom, retiresAt }) => ({
          id,
          activeFrom: new Date(activeFrom).toISOString(),
          retiresAt: optionalInstant(retiresAt),
        })),
      }),
  };
}
