import type { IncomingMessage } from 'node:http';
import type { Token } from '../identity/tokens.js';

export const TOKEN_COOKIE = 'auth_token';

/** Browsers drop a longer name and value without a word. */
export const MAX_COOKIE_BYTES = 4096;

export function cookieIn({ headers }: IncomingMessage, name: string): string | undefined {
  return headers.cookie
    ?.split(/; */)
    .find((pair) => pair.startsWith(`${name}=`))
    ?.slice(name.length + 1);
}

export function setCookie(name: string, value: string, seconds: number): { 'Set-Cookie': string } {
  const expires = new Date(seconds === 0 ? 0 : Date.now() + seconds * 1000).toUTCString();
  return {
    'Set-Cookie': `${name}=${value}; HttpOnly; Secure; Path=/; SameSite=Lax; Max-Age=${seconds}; Expires=${expires}`,
  };
}

/** Undefined for a token that is too long for a cookie. */
export function tokenCookie({ text, expiresInSeconds }: Token): { 'Set-Cookie': string } | undefined {
  return TOKEN_COOKIE.length + text.length < MAX_COOKIE_BYTES
    ? setCookie(TOKEN_COOKIE, text, expiresInSeconds)
    : undefined;
}
