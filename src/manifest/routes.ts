// The syntax and matching of `@route` paths.
import { put } from "../base/json.ts";
import type { HttpMethod, RoutePattern } from "./types.ts";

const METHODS: readonly string[] = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"] satisfies HttpMethod[];

/** The connector's own paths. They are reserved even when their feature is off, so that turning it on breaks nothing. */
const RESERVED_PATHS = [
  "/health",
  "/metrics",
  "/capabilities",
  "/schema",
  "/query",
  "/query/explain",
  "/mutation",
  "/mutation/explain",
  "/events",
  "/graphql",
  "/actions",
  "/mcp",
];
const RESERVED_TREES = ["/console", "/.well-known/oauth-protected-resource"];

export function isReservedPath(path: string): boolean {
  return RESERVED_PATHS.includes(path) || RESERVED_TREES.some((root) => path === root || path.startsWith(`${root}/`));
}

const segmentsOf = (path: string): string[] => path.split("/").slice(1);
const isParameter = (segment: string): boolean => segment.startsWith(":");

/** Parses `GET /moves/:id`. A description may follow after " - ". */
export function parseRoute(text: string): RoutePattern | undefined {
  const [, method, path] = /^(\w+)\s+(\/\S*)(?:\s+-\s.*)?$/.exec(text) ?? [];
  if (!method || !path || !METHODS.includes(method.toUpperCase())) return undefined;
  const segments = segmentsOf(path);
  const names = segments.filter(isParameter);
  const isValid = (segment: string, i: number): boolean =>
    /^(?::[A-Za-z_]\w*|(?!\.\.?$)[^:*?#%{}\\][^*?#%{}\\]*)$/.test(segment) ||
    (i === segments.length - 1 && (segment === "*" || segment === ""));
  if (!segments.every(isValid) || new Set(names).size < names.length) return undefined;
  return { method: method.toUpperCase() as HttpMethod, path };
}

/** Equal for two routes that match exactly the same requests. */
export const routeKey = ({ method, path }: RoutePattern): string => `${method} ${path.replace(/\/:\w+/g, "/:")}`;

/** Sorts the most specific route first: from left to right, text precedes a parameter, which precedes `*`. */
export function compareRoutes(a: RoutePattern, b: RoutePattern): number {
  const rank = ({ path }: RoutePattern): string =>
    segmentsOf(path).map((segment) => segment === "*" ? 2 : Number(isParameter(segment))).join("");
  const [left, right] = [a, b].map((route) => `${rank(route)} ${routeKey(route)}`) as [string, string];
  return left < right ? -1 : Number(left > right);
}

/** The decoded parameters, if a URL's `pathname` matches `pattern`. Throws a `URIError` for a malformed escape. */
export function matchRoute(pattern: string, pathname: string): Record<string, string> | undefined {
  const [expected, actual] = [segmentsOf(pattern), segmentsOf(pathname)];
  if (expected.at(-1) === "*" && actual.length > expected.length) {
    actual.push(actual.splice(expected.length - 1).join("/"));
  }
  if (actual.length !== expected.length) return undefined;
  const decode = (text: string): string => text.includes("%") ? decodeURIComponent(text) : text;
  const matches = (segment: string, i: number): boolean =>
    segment === "*" || (isParameter(segment) ? actual[i] !== "" : segment === decode(actual[i]!));
  if (!expected.every(matches)) return undefined;
  const params: Record<string, string> = {};
  expected.forEach((segment, i) => {
    if (segment === "*" || isParameter(segment)) put(params, segment.replace(":", ""), decode(actual[i]!));
  });
  return params;
}
