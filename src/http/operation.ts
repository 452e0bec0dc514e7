import type { Request } from 'express';
import type { components, OpenOperationId, operations } from '../generated/api.js';
import type { Caller } from '../model/caller.js';

export type OperationId = keyof operations;
export type Schemas = components['schemas'];

export type BodyOf<Id extends OperationId> = operations[Id] extends {
  readonly requestBody?: { readonly content: infer Content };
}
  ? Content[keyof Content]
  : undefined;

/** A request that has been authenticated and checked against the contract. */
export interface ApiRequest<Id extends OperationId> {
  readonly caller: Id extends OpenOperationId ? undefined : Caller;
  readonly path: NonNullable<operations[Id]['parameters']['path']>;
  readonly query: NonNullable<operations[Id]['parameters']['query']>;
  readonly body: BodyOf<Id>;
  /** For REST v3: the path under which it was called, and the registered cluster that this path stands for. */
  readonly base: { readonly path: string; readonly clusterName?: string };
  readonly raw: Request;
}

export interface AnyReply {
  readonly status: number;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: unknown;
  /** In place of `body`: text that is sent as it is, whole or piece by piece. JSON unless a header says otherwise. */
  readonly text?: string | Iterable<string> | AsyncIterable<string>;
}

type Content<Response> = Response extends { readonly content: infer Types }
  ? { readonly body: Types[keyof Types] } | Required<Pick<AnyReply, 'text'>>
  : unknown;

/** One of the answers that the contract lists. A refusal is thrown instead. */
export type Reply<Id extends OperationId> = {
  [Status in keyof operations[Id]['responses'] & number]: Pick<AnyReply, 'headers'> & {
    readonly status: Status;
  } & Content<operations[Id]['responses'][Status]>;
}[keyof operations[Id]['responses'] & number];

export type Handlers = {
  readonly [Id in OperationId]?: (request: ApiRequest<Id>) => Reply<Id> | Promise<Reply<Id>>;
};

export const ok = <Body>(body: Body): { readonly status: 200; readonly body: Body } => ({ status: 200, body });

/** Answers 204 with the headers that a committed change gives. */
export async function noContentWith(
  headers: Promise<AnyReply['headers']>,
): Promise<AnyReply & { readonly status: 204 }> {
  return { status: 204, headers: await headers };
}

/** Answers 204 once a change has been committed. */
export async function noContent(change: Promise<unknown>): Promise<{ readonly status: 204 }> {
  await change;
  return { status: 204 };
}
