// Signing in, staying signed in, and signing out.
import { useEffect, useState } from 'preact/hooks';
import type { operations } from '../generated/api.js';
import { connection, get, hasStatus, messageOf, post } from './api.js';

export type Me = operations['getMe']['responses'][200]['content']['application/json'];

type SessionState =
  | { readonly phase: 'starting' }
  | { readonly phase: 'failed'; readonly message: string }
  | { readonly phase: 'out'; readonly hasExpired: boolean }
  | { readonly phase: 'in'; readonly me: Me };

interface Session {
  readonly state: SessionState;
  readonly resume: () => void;
  readonly signIn: (name: string, password: string) => Promise<void>;
  readonly signOut: () => Promise<void>;
}

const SECOND = 1000;
/** A timer overflows beyond 24 days. */
const LONGEST_WAIT = 24 * 3600 * SECOND;

function whoAmI(): Promise<Me | undefined> {
  return get('/grantline/v1/me', { mayBeRefused: true }).catch((error) => {
    if (hasStatus(error, 401)) return undefined;
    throw error;
  });
}

async function authenticate(name: string, password: string): Promise<Me> {
  const bytes = new TextEncoder().encode(`${name}:${password}`);
  const authorization = `Basic ${btoa(String.fromCodePoint(...bytes))}`;
  const { auth_token } = await get('/security/1.0/authenticate', { authorization, mayBeRefused: true });
  const me = await get('/grantline/v1/me', { authorization: `Bearer ${auth_token}` });
  // Browsers drop the cookie over plain HTTP, and a token with very many groups does not fit one.
  const hasCookie = isSecureContext && (await whoAmI())?.principal === me.principal;
  connection.token = hasCookie ? undefined : auth_token;
  return me;
}

/** Resolves with false once the sign-in is too old to be renewed. */
async function renew(): Promise<boolean> {
  try {
    const { auth_token } = await get('/security/1.0/authenticate', { mayBeRefused: true });
    connection.token &&= auth_token;
    return true;
  } catch (error) {
    return !hasStatus(error, 401);
  }
}

export function useSession(): Session {
  const [state, setState] = useState<SessionState>({ phase: 'starting' });

  function end(hasExpired: boolean): void {
    connection.token = undefined;
    setState({ phase: 'out', hasExpired });
  }

  function resume(): void {
    whoAmI().then(
      (me) => (me ? setState({ phase: 'in', me }) : end(false)),
      (error) => setState({ phase: 'failed', message: messageOf(error) }),
    );
  }

  useEffect(resume, []);

  useEffect(() => {
    if (state.phase !== 'in') return undefined;
    let isCurrent = true;
    let timer: number | undefined;
    const later = (step: () => Promise<void>, share: number): void => {
      if (!isCurrent || !state.me.expiresAt) return;
      const left = Date.parse(state.me.expiresAt) - Date.now() - connection.clockOffset;
      timer = setTimeout(step, Math.min(Math.max(left * share, SECOND), LONGEST_WAIT));
    };
    const look = async (): Promise<void> => {
      // An outage is no reason to sign anybody out.
      const me = await whoAmI().catch(() => state.me);
      if (!isCurrent) return;
      if (me) setState({ phase: 'in', me });
      else end(true);
    };
    later(async () => ((await renew()) ? look() : later(look, 1)), 0.5);
    // Another tab may have signed out, or in as somebody else.
    addEventListener('focus', look);
    connection.onRefused = () => end(true);
    return () => {
      isCurrent = false;
      clearTimeout(timer);
      removeEventListener('focus', look);
      connection.onRefused = undefined;
    };
  }, [state]);

  return {
    state,
    resume,
    signIn: async (name, password) => setState({ phase: 'in', me: await authenticate(name, password) }),
    signOut: () => post('/grantline/v1/logout').then(() => end(false)),
  };
}
