import type { SignInService } from '../../services/sign-in.js';
import { TOKEN_COOKIE } from '../identify.js';
import { type Handlers, ok } from '../operation.js';

export function signInHandlers(signIn: SignInService): Handlers {
  return {
    authenticate: ({ caller }) => {
      const { text, expiresInSeconds } = signIn.issueToken(caller);
      const expires = new Date(Date.now() + expiresInSeconds * 1000).toUTCString();
      const cookie = `${TOKEN_COOKIE}=${text}; HttpOnly; Secure; Path=/; SameSite=Lax; Max-Age=${expiresInSeconds}; Expires=${expires}`;
      return {
        status: 200,
        headers: { 'Set-Cookie': cookie },
        body: { auth_token: text, token_type: 'Bearer', expires_in: expiresInSeconds },
      };
    },
    getFeatures: () => ok({ features: {}, legend: {} }),
  };
}
