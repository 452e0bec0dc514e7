// Asking the server from a component.
import { useEffect, useState } from 'preact/hooks';
import { messageOf } from './api.js';

export interface Load<Data> {
  /** While `isLoading`, this is the answer before, if there was one. */
  readonly data?: Data;
  readonly error?: string;
  /** As `error`, but it stays while `isLoading`. */
  readonly lastError?: string;
  readonly isLoading: boolean;
  readonly reload: () => void;
}

/** Loads whenever the `question` changes, after `delay` milliseconds without a change. Late answers are dropped. */
export function useLoad<Data>(
  question: unknown,
  load: (signal: AbortSignal) => Promise<Data>,
  delay: number = 0,
): Load<Data> {
  const [attempt, setAttempt] = useState(0);
  const [result, setResult] = useState<{ key?: string; data?: Data; error?: string }>({});
  const key = JSON.stringify([question, attempt]);
  useEffect(() => {
    const controller = new AbortController();
    const { signal } = controller;
    const settle = (outcome: { data: Data } | { error: string }): void => {
      if (!signal.aborted) setResult({ key, ...outcome });
    };
    const timer = setTimeout(() => {
      load(signal).then(
        (data) => settle({ data }),
        (error) => settle({ error: messageOf(error) }),
      );
    }, delay);
    return () => {
      clearTimeout(timer);
      controller.abort();
    };
  }, [key]);
  const isLoading = result.key !== key;
  const reload = (): void => setAttempt((count) => count + 1);
  return { data: result.data, error: isLoading ? undefined : result.error, lastError: result.error, isLoading, reload };
}

/** Loads again this many milliseconds after each answer or failure, or without a `pause` never. */
export function useRefresh({ isLoading, reload }: Load<unknown>, pause: number | undefined): void {
  useEffect(() => {
    const timer = isLoading || pause === undefined ? undefined : setTimeout(reload, pause);
    return () => clearTimeout(timer);
  }, [isLoading, pause]);
}

export interface Cursors {
  readonly cursor?: string;
  /** From 1. */
  readonly page: number;
  readonly forward: (next: string) => void;
  readonly back: () => void;
}

/** The way through a paged list. It starts anew when the `question` changes. */
export function useCursors(question: unknown): Cursors {
  const key = JSON.stringify(question);
  const [walk, setWalk] = useState<{ key: string; cursors: readonly string[] }>({ key, cursors: [] });
  if (walk.key !== key) setWalk({ key, cursors: [] });
  const cursors = walk.key === key ? walk.cursors : [];
  return {
    cursor: cursors.at(-1),
    page: cursors.length + 1,
    forward: (next) => setWalk({ key, cursors: [...cursors, next] }),
    back: () => setWalk({ key, cursors: cursors.slice(0, -1) }),
  };
}

export interface Page<Item> {
  readonly data: readonly Item[];
  readonly next: string | null;
  readonly total?: number;
}

export const PAGE_SIZE = 25;

interface Paging {
  readonly limit: number;
  readonly cursor?: string;
}

export type Paged<Data> = Load<Data> & Cursors;

export function usePaged<Data>(
  question: unknown,
  load: (paging: Paging, signal: AbortSignal) => Promise<Data>,
): Paged<Data> {
  const cursors = useCursors(question);
  const { cursor } = cursors;
  return { ...cursors, ...useLoad([question, cursor], (signal) => load({ limit: PAGE_SIZE, cursor }, signal)) };
}

/** Every page of a list that is known to be short. */
export async function allOf<Item>(load: (paging: Paging) => Promise<Page<Item>>): Promise<Item[]> {
  const items: Item[] = [];
  let cursor: string | undefined;
  do {
    const { data, next } = await load({ limit: 1000, cursor });
    items.push(...data);
    cursor = next ?? undefined;
  } while (cursor);
  return items;
}
