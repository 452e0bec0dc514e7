// The page and its question live in the address's fragment, so a link survives a reload and a sign-in.
import { useLayoutEffect, useState } from 'preact/hooks';

export type Params = Readonly<Record<string, string | undefined>>;

export interface Route {
  readonly page: string;
  readonly params: Params;
}

function currentRoute(): Route {
  const [, page = '', query = ''] = /^#\/?([^?]*)\??(.*)$/s.exec(location.hash) ?? [];
  return { page, params: Object.fromEntries([...new URLSearchParams(query)].filter(([, value]) => value)) };
}

export function hrefOf(page: string, params: Params): string {
  const query = new URLSearchParams(Object.entries(params).flatMap(([name, value]) => (value ? [[name, value]] : [])));
  return `#/${page}${query.size > 0 ? `?${query}` : ''}`;
}

/** Changes parameters of this page. A `refinement`, such as a letter typed, is no step for the Back button. */
export function setParams(changes: Params, kind: 'step' | 'refinement' = 'refinement'): void {
  const { page, params } = currentRoute();
  history[kind === 'step' ? 'pushState' : 'replaceState'](null, '', hrefOf(page, { ...params, ...changes }));
  dispatchEvent(new HashChangeEvent('hashchange'));
}

export function useRoute(): Route {
  const [route, setRoute] = useState(currentRoute);
  useLayoutEffect(() => {
    const follow = (): void => setRoute(currentRoute());
    addEventListener('hashchange', follow);
    return () => removeEventListener('hashchange', follow);
  }, []);
  return route;
}
