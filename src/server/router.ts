import { quote } from "../base/describe.ts";
import { ConnectorError } from "../library/errors.ts";
import type { Route } from "../protocols/protocol.ts";

/** A 405, with the methods for its `Allow` header. */
export class MethodNotAllowed extends ConnectorError {
  readonly allow: string;

  constructor(path: string, routes: readonly Route[]) {
    const methods = routes.map(({ method }) => method);
    super(405, `${path} answers only to ${methods.join(", ")}`);
    this.allow = methods.flatMap((method) => method === "GET" ? ["GET", "HEAD"] : method).join(", ");
  }
}

/** Finds the route of a request. */
export class Router {
  readonly #byPath: ReadonlyMap<string, readonly Route[]>;

  constructor(routes: readonly Route[]) {
    this.#byPath = Map.groupBy(routes, ({ path }) => path);
  }

  /** Deno leaves out the body of a response to HEAD. An open route, which probes call, takes any method. */
  find(method: string, path: string): Route | undefined {
    for (const route of this.#byPath.get(path) ?? []) {
      if (route.method === method || (method === "HEAD" && route.method === "GET") || route.access === "open") {
        return route;
      }
    }
    return undefined;
  }

  /** The error for a request that has no route. */
  notFound(path: string): ConnectorError {
    const routes = this.#byPath.get(path);
    if (routes) return new MethodNotAllowed(path, routes);
    const known = [...this.#byPath].filter(([, [route]]) => route!.access === "service").map(([path]) => path);
    return new ConnectorError(404, `There is no route ${quote(path)}; try ${known.join(", ")}`);
  }
}

/** Faster than parsing the URL, which the server has already validated. */
export function pathOf(url: string): string {
  const start = url.indexOf("/", "https://".length);
  const query = url.indexOf("?", start);
  return query < 0 ? url.slice(start) : url.slice(start, query);
}
