import { messageOf, unauthenticated } from '../model/errors.js';
import { EVERYONE, type Principal, parseUser, userPrincipal } from '../model/principal.js';

/** The principal for a name that `source`, a certificate or a provider, gives. Refuses one that no account could have. */
export function outsidePrincipal(source: string, nameOf: () => string): Principal {
  try {
    const principal = parseUser(userPrincipal(nameOf()));
    if (principal === EVERYONE) throw new Error('The name * stands for everyone in ACLs');
    return principal;
  } catch (error) {
    throw unauthenticated(`${source} gives no usable user name. ${messageOf(error)}`);
  }
}
