import { quote } from "../base/describe.ts";
import { BadRequest, ConnectorError } from "../library/errors.ts";
import { matchRoute } from "../manifest/routes.ts";
import type { Route } from "../protocols/protocol.ts";
import { HttpError } from "../protocols/response.ts";

export interface RouteMatch {
  readonly route: Route;
  readonly params: Readonly<Record<string, string>>;
}

const NO_PARAMS = Object.freeze({});
const NO_MATCHES: readonly RouteMatch[] = [];

/** Finds the route of a request. A literal path wins over a pattern, and patterns are tried in order. */
export class Router {
  readonly #literal: ReadonlyMap<string, readonly RouteMatch[]>;
  readonly #patterns: readonly Route[];

  constructor(routes: readonly Route[]) {
    // A path that a client has to percent-encode is compared after decoding, as a pattern is.
    const isLiteral = ({ path }: Route): boolean => /^[\w./-]*$/.test(path);
    const literal = routes.filter(isLiteral).map((route) => ({ route, params: NO_PARAMS }));
    this.#literal = Map.groupBy(literal, ({ route }) => route.path);
    this.#patterns = routes.filter((route) => !isLiteral(route));
  }

  find(method: string, path: string): RouteMatch | undefined {
    return pickMethod(this.#literal.get(path) ?? NO_MATCHES, method) ?? pickMethod(this.matchPath(path), method);
  }

  /** The routes of a path, for any method. */
  matchPath(path: string): readonly RouteMatch[] {
    const literal = this.#literal.get(path) ?? NO_MATCHES;
    // A pattern such as `/*` does not take over the other methods of the connector's own paths.
    if (literal.some(({ route }) => route.access !== "client")) return literal;
    return literal.concat(this.#patterns.flatMap((route) => {
      const params = matchParameters(route.path, path);
      return params ? { route, params } : [];
    }));
  }

  /** The error for a request that has no route. It lists only the connector's own paths. */
  notFound(path: string): ConnectorError {
    const methods = [...new Set(this.matchPath(path).map(({ route }) => route.method))];
    if (methods.length > 0) {
      const allow = [...new Set(methods.flatMap((method) => method === "GET" ? ["GET", "HEAD"] : method))].join(", ");
      return new HttpError(405, `${path} answers only to ${methods.join(", ")}`, { allow });
    }
    const known = [...this.#literal].filter(([, [match]]) => match!.route.access === "service").map(([path]) => path);
    return new ConnectorError(404, `There is no route ${quote(path)}; try ${known.join(", ")}`);
  }
}

/** A handler may use a parameter as a file's path, where these would lead out of its folder. */
const UNSAFE_PARAMETER = /(?:^|[/\\])\.\.?(?:$|[/\\])|\0/;

function matchParameters(pattern: string, path: string): RouteMatch["params"] | undefined {
  let params: RouteMatch["params"] | undefined;
  try {
    params = matchRoute(pattern, path);
  } catch {
    throw new BadRequest(`The path ${quote(path)} has a malformed percent escape`);
  }
  if (!params || !Object.values(params).some((value) => UNSAFE_PARAMETER.test(value))) return params;
  throw new BadRequest(`The path ${quote(path)} has a dot segment or a NUL character`);
}

/** Deno leaves out the body of a response to HEAD. An open route, which probes call, takes any method. */
function pickMethod(matches: readonly RouteMatch[], method: string): RouteMatch | undefined {
  for (const match of matches) if (match.route.method === method || match.route.access === "open") return match;
  return method === "HEAD" ? pickMethod(matches, "GET") : undefined;
}

/** Faster than parsing the URL, which the server has already validated. */
export function pathOf(url: string): string {
  const start = url.indexOf("/", "https://".length);
  const query = url.indexOf("?", start);
  return query < 0 ? url.slice(start) : url.slice(start, query);
}
