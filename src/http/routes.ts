interface Route {
  /** In lower case. */
  readonly method: string;
  /** A template, such as `/users/{name}`. */
  readonly path: string;
}

interface RoutesOfMethod<Found> {
  readonly exact: Map<string, Found>;
  readonly templates: { readonly pattern: RegExp; readonly route: Found }[];
}

const PARAMETER = /\{[^}]+\}/;

/**
 * Matches as openapi-backend's router does, but with each pattern compiled once and not for every request: an exact
 * path first, then the template with the most fixed text. Trailing slashes do not count.
 */
export class Routes<Found extends Route> {
  private readonly byMethod = new Map<string, RoutesOfMethod<Found>>();

  constructor(routes: readonly Found[]) {
    const fixedLength = ({ path }: Route): number => path.split(PARAMETER).join('').length;
    for (const route of [...routes].sort((a, b) => fixedLength(b) - fixedLength(a))) {
      const method = route.method.toUpperCase();
      const known: RoutesOfMethod<Found> = this.byMethod.get(method) ?? { exact: new Map(), templates: [] };
      this.byMethod.set(method, known);
      const fixed = route.path.split(PARAMETER).map((text) => text.replace(/[.*+?^$()|[\]\\]/g, '\\$&'));
      if (fixed.length === 1) known.exact.set(route.path, route);
      else known.templates.push({ pattern: new RegExp(`^${fixed.join('[^/]+')}$`), route });
    }
  }

  find(method: string, path: string): Found | undefined {
    let end = path.length;
    while (end > 1 && path[end - 1] === '/') end--;
    const bare = path.slice(0, end);
    const known = this.byMethod.get(method);
    return known?.exact.get(bare) ?? known?.templates.find(({ pattern }) => pattern.test(bare))?.route;
  }
}
