import type { operations } from '../generated/api.js';
import { DOCUMENT_JSON } from '../generated/document.js';
import { messageOf, OperatorError, quote } from '../model/errors.js';
import { readLogin } from './login-file.js';

type Id = keyof operations;
type JsonOf<Holder> = Holder extends { readonly content: { readonly 'application/json': infer Json } }
  ? Json
  : undefined;
type Responses<Operation extends Id> = operations[Operation]['responses'];

export type Answer<Operation extends Id> = JsonOf<Responses<Operation>[keyof Responses<Operation> & (200 | 201 | 204)]>;

export interface Call<Operation extends Id> {
  readonly path?: operations[Operation]['parameters']['path'];
  readonly query?: operations[Operation]['parameters']['query'];
  readonly body?: JsonOf<operations[Operation]['requestBody']>;
  /** Makes a node that lags wait until it has this revision. */
  readonly minRevision?: number;
  readonly signal?: AbortSignal;
}

/** The service's own refusal. */
export class ApiError extends OperatorError {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export const DEFAULT_URL = 'http://127.0.0.1:8090';

export const basic = (name: string, password: string): string =>
  `Basic ${Buffer.from(`${name}:${password}`).toString('base64')}`;

export function parseServiceUrl(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.username || url?.password) throw new OperatorError('Give the name and password apart from the URL');
  if (!url || !/^https?:$/.test(url.protocol))
    throw new OperatorError(`${quote(text)} must be a URL such as ${DEFAULT_URL}`);
  return url.href.replace(/\/+$/, '');
}

/** The service and credentials of the environment, or else of the saved login. */
export function connect(): Client {
  const { GRANTLINE_URL, GRANTLINE_TOKEN, GRANTLINE_USER, GRANTLINE_PASSWORD } = process.env;
  const given = GRANTLINE_TOKEN
    ? `Bearer ${GRANTLINE_TOKEN}`
    : GRANTLINE_USER && basic(GRANTLINE_USER, GRANTLINE_PASSWORD ?? '');
  if (given) return new Client(parseServiceUrl(GRANTLINE_URL || DEFAULT_URL), given);
  const saved = readLogin();
  const url = parseServiceUrl(GRANTLINE_URL || saved?.url || DEFAULT_URL);
  // A saved token goes only to the service that issued it.
  if (saved?.url === url) return new Client(url, `Bearer ${saved.token}`, '; run grantline login again');
  throw new OperatorError(
    `Not signed in to ${url}; run grantline login, or set GRANTLINE_TOKEN, or GRANTLINE_USER and GRANTLINE_PASSWORD`,
  );
}

/** Calls the API by the operation IDs of its contract. */
export class Client {
  private readonly routes = new Map<string, { method: string; template: string }>();

  constructor(
    readonly url: string,
    private readonly authorization: string,
    /** Added to the message when the credentials are refused. */
    private readonly advice: string = '',
  ) {
    const paths: Record<string, Record<string, { operationId?: string }>> = JSON.parse(DOCUMENT_JSON).paths;
    for (const [template, methods] of Object.entries(paths)) {
      for (const [method, { operationId }] of Object.entries(methods)) {
        if (operationId) this.routes.set(operationId, { method: method.toUpperCase(), template });
      }
    }
  }

  async call<Operation extends Id>(operation: Operation, call: Call<Operation> = {}): Promise<Answer<Operation>> {
    return (await this.callWithHeaders(operation, call)).answer;
  }

  async callWithHeaders<Operation extends Id>(
    operation: Operation,
    call: Call<Operation>,
  ): Promise<{ answer: Answer<Operation>; headers: Headers }> {
    const response = await this.send(operation, call);
    const text = await response.text();
    try {
      return { answer: text === '' ? (undefined as Answer<Operation>) : JSON.parse(text), headers: response.headers };
    } catch {
      throw new OperatorError(`${this.url} did not answer in JSON; check that it is the URL of Grantline`);
    }
  }

  /** The successful answer, unread, for one that is long or not JSON. */
  async send<Operation extends Id>(
    operation: Operation,
    { path, query, body, minRevision, signal }: Call<Operation> = {},
  ): Promise<Response> {
    const { method, template = '' } = this.routes.get(operation) ?? {};
    const values: Readonly<Record<string, unknown>> = path ?? {};
    const target = new URL(
      this.url + template.replace(/\{(\w+)\}/g, (_, name: string) => segment(String(values[name]))),
    );
    for (const [name, value] of Object.entries(query ?? {})) {
      // The service takes an empty filter for none, so an unset shell variable would match everything.
      if (value === '') throw new OperatorError(`The value for ${name} is empty; give one, or leave it out`);
      if (value !== undefined) target.searchParams.set(name, String(value));
    }
    const headers = {
      Authorization: this.authorization,
      ...(body !== undefined && { 'Content-Type': 'application/json' }),
      ...(minRevision !== undefined && { 'Grantline-Min-Revision': String(minRevision) }),
    };
    const response = await fetch(target, {
      method,
      headers,
      body: JSON.stringify(body),
      redirect: 'error',
      signal,
    }).catch((error: Error) => {
      throw new OperatorError(`Cannot reach ${this.url}: ${messageOf(error.cause ?? error)}`);
    });
    if (response.ok) return response;
    const refusal = (await response.json().catch(() => undefined)) as { message?: string } | undefined;
    const message = refusal?.message ?? `${this.url} answered ${response.status} ${response.statusText}`;
    throw new ApiError(response.status, response.status === 401 ? message + this.advice : message);
  }

  async homeClusterId(): Promise<string> {
    return (await this.call('getMetadataId')).id;
  }
}

function segment(name: string): string {
  // A URL folds these away, and the call would reach another operation.
  if (name === '' || name === '.' || name === '..')
    throw new OperatorError(`The name ${quote(name)} cannot be used here`);
  return encodeURIComponent(name);
}
