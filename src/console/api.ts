// The one way to the server: any operation of the public API, typed by the contract.
import type { components, paths } from '../generated/api.js';

export type Schemas = components['schemas'];

type Method = 'get' | 'post' | 'put';
type PathFor<M extends Method> = { [P in keyof paths]: paths[P][M] extends object ? P : never }[keyof paths];
type Json<Holder> = Holder extends { readonly content: { readonly 'application/json': infer Body } } ? Body : undefined;
type Answer<Operation> = Operation extends { readonly responses: { readonly 200: infer Ok } } ? Json<Ok> : undefined;
type Input<Operation> = Operation extends {
  readonly parameters: { readonly path?: infer Path; readonly query?: infer Query };
  readonly requestBody?: infer Body;
}
  ? { readonly path?: Path; readonly query?: Query; readonly body?: Json<Body> }
  : never;

interface Options {
  readonly signal?: AbortSignal;
  /** In place of the session's credentials. */
  readonly authorization?: string;
  /** For the calls that find out whether there is a session: their 401 does not end one. */
  readonly mayBeRefused?: boolean;
  /** Called for each entry of the answer's `Grantline-Warnings`. */
  readonly onWarning?: (message: string) => void;
}

interface AnyInput extends Options {
  readonly path?: Readonly<Record<string, string>>;
  readonly query?: object;
  readonly body?: unknown;
}

/** The status is 0 when no answer came. */
class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export const hasStatus = (error: unknown, status: number): boolean =>
  error instanceof ApiError && error.status === status;

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

interface Connection {
  /** Held only where the browser keeps no cookie, and only in memory. */
  token?: string;
  /** How far the server's clock is ahead of this machine's, in milliseconds. */
  clockOffset: number;
  onRefused?: () => void;
}

export const connection: Connection = { clockOffset: 0 };

function urlOf(template: string, { path = {}, query = {} }: AnyInput): string {
  const filled = template.replace(/\{(\w+)\}/g, (_, name: string) => encodeURIComponent(path[name] ?? ''));
  const pairs = Object.entries(query)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}=${encodeURIComponent(value)}`);
  // Relative, so that a proxy may serve the whole service under a path of its own.
  return `..${filled}${pairs.length > 0 ? `?${pairs.join('&')}` : ''}`;
}

async function send(method: string, template: string, input: AnyInput): Promise<unknown> {
  const { body, signal, authorization = connection.token && `Bearer ${connection.token}` } = input;
  const headers = new Headers({ Accept: 'application/json' });
  if (authorization) headers.set('Authorization', authorization);
  if (body !== undefined) headers.set('Content-Type', 'application/json');
  const response = await fetch(urlOf(template, input), {
    method,
    headers,
    signal,
    body: JSON.stringify(body),
    cache: 'no-store',
    // An insecure page has no cookie to send, and with credentials a 401 would open the browser's own sign-in box.
    credentials: isSecureContext ? 'same-origin' : 'omit',
  }).catch(() => {
    throw new ApiError(0, 'Grantline does not answer. Check the connection.');
  });
  connection.clockOffset = Date.parse(response.headers.get('Date') ?? '') - Date.now() || 0;
  const warnings: readonly { message: string }[] = JSON.parse(response.headers.get('Grantline-Warnings') ?? '[]');
  for (const { message } of warnings) input.onWarning?.(message);
  if (response.status === 204) return undefined;
  const answer: { message?: string } | undefined = await response.json().catch(() => undefined);
  if (response.ok && answer !== undefined) return answer;
  if (response.status === 401 && !input.mayBeRefused) connection.onRefused?.();
  throw new ApiError(response.status, answer?.message ?? `The answer (HTTP ${response.status}) cannot be read.`);
}

const caller =
  <M extends Method>(method: M) =>
  <P extends PathFor<M>>(path: P, input?: Input<paths[P][M]> & Options): Promise<Answer<paths[P][M]>> =>
    send(method.toUpperCase(), path, (input ?? {}) as AnyInput) as Promise<Answer<paths[P][M]>>;

export const get = caller('get');
export const post = caller('post');
export const put = caller('put');
