// What went wrong at the identity provider, in its own words where it gave any.
import { type GrantlineError, unauthenticated, unavailable } from '../model/errors.js';

/** An OAuth error. Its texts are fit for an answer and for the log. */
export interface ProviderRefusal {
  /** Absent for one that a browser brought back. */
  readonly status?: number;
  readonly code: string;
  /** The code with its description. */
  readonly reason: string;
}

const MAX_CODE_LENGTH = 100;
const MAX_DESCRIPTION_LENGTH = 500;

/** Signing in again does not mend these, so they must not end a session. */
const NOT_THE_USERS_FAULT: readonly string[] = [
  'invalid_client',
  'unauthorized_client',
  'invalid_request',
  'invalid_scope',
  'unsupported_grant_type',
  'server_error',
  'temporarily_unavailable',
];

/** One bounded line. Some providers repeat the token that they refuse, so `secrets` are taken out. */
function plain(text: string, maxLength: number, secrets: readonly (string | undefined)[]): string {
  const hidden = secrets.reduce<string>((rest, secret) => (secret ? rest.replaceAll(secret, '[hidden]') : rest), text);
  const line = hidden.replace(/[\p{C}\s]+/gu, ' ').trim();
  return line.length > maxLength ? `${line.slice(0, maxLength)}…` : line;
}

/** `fields` are an answer's JSON, or the parameters of a challenge or a redirect. */
export function refusalIn(
  fields: unknown,
  status: number | undefined,
  secrets: readonly (string | undefined)[],
): ProviderRefusal | undefined {
  const { error, error_description: description } = (fields ?? {}) as Record<string, unknown>;
  if (typeof error !== 'string' || error === '') return undefined;
  const code = plain(error, MAX_CODE_LENGTH, []);
  const words = typeof description === 'string' ? plain(description, MAX_DESCRIPTION_LENGTH, secrets) : '';
  return { status, code, reason: words ? `${code}: ${words}` : code };
}

/** The error in the body of an answer, or else in its `WWW-Authenticate` header, or else its status. */
export async function refusalOf(
  response: Response,
  secrets: readonly (string | undefined)[],
): Promise<ProviderRefusal> {
  const { status, headers } = response;
  const challenge = [...(headers.get('www-authenticate') ?? '').matchAll(/\b(error\w*)="([^"]*)"/g)];
  return (
    refusalIn(await response.json().catch(() => undefined), status, secrets) ??
    refusalIn(Object.fromEntries(challenge.map(([, name, value]) => [name, value])), status, secrets) ?? {
      status,
      code: '',
      reason: `HTTP status ${status}`,
    }
  );
}

export const isOfClient = ({ status, code }: ProviderRefusal): boolean =>
  (code === 'invalid_client' && status !== undefined) || (status === 401 && ['', 'unauthorized_client'].includes(code));

export function errorFor({ status, code, reason }: ProviderRefusal): GrantlineError {
  const isForUser =
    status === undefined || (status < 500 && status !== 429 && code !== '' && !NOT_THE_USERS_FAULT.includes(code));
  return isForUser
    ? unauthenticated(`The identity provider refused the sign-in (${reason}); sign in again`)
    : unavailable(`The identity provider refused Grantline's request (${reason})`);
}
