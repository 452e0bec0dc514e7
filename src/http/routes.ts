import { type Document, OpenAPIRouter, type Operation } from 'openapi-backend';

/**
 * openapi-backend's router tries every operation that it knows on every request. A path can match only a template of
 * as many segments, so each method and length gets a router of its own, with its list of operations worked out once.
 */
export class Routes<Found extends Operation> {
  private readonly routers = new Map<string, OpenAPIRouter>();
  /** The router's answers for the paths without a parameter, by path and then by method. */
  private readonly fixed = new Map<string, Map<string, Found | undefined>>();

  constructor(definition: Document, operations: readonly Found[]) {
    for (const key of new Set(operations.map(({ method, path }) => keyOf(method, path)))) {
      const own = operations.filter(({ method, path }) => keyOf(method, path) === key);
      this.routers.set(key, Object.assign(new OpenAPIRouter({ definition }), { getOperations: () => own }));
    }
    for (const { method, path } of operations.filter((operation) => !operation.path.includes('{'))) {
      const byMethod = this.fixed.get(path) ?? new Map<string, Found | undefined>();
      this.fixed.set(path, byMethod.set(method.toUpperCase(), this.route(method, path)));
    }
  }

  find(method: string, path: string): Found | undefined {
    return this.fixed.get(path)?.get(method) ?? this.route(method, path);
  }

  private route(method: string, path: string): Found | undefined {
    return this.routers.get(keyOf(method, path))?.matchOperation({ method, path, headers: {} }) as Found | undefined;
  }
}

/** Trailing slashes do not count. */
function keyOf(method: string, path: string): string {
  let segments = 0;
  for (let at = 0, slashes = 0; at < path.length; at++) {
    if (path[at] === '/') slashes++;
    else segments = slashes;
  }
  return `${method.toUpperCase()} ${segments}`;
}
