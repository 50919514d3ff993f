import { quote } from "../base/describe.ts";
import { BadRequest, ConnectorError, Forbidden } from "../library/errors.ts";
import type { HttpExchange } from "../protocols/protocol.ts";

/** The names by which an engine in a container calls this machine. Neither can be another site's. */
export const ENGINE_HOSTS: readonly string[] = ["host.docker.internal", "local.hasura.dev"];

export function isLoopback(host: string): boolean {
  return host === "127.0.0.1" || /^(?:localhost|\[?::1\]?|(?:::ffff:)?127(?:\.\d+){3})$/i.test(host);
}

/** Whether a connection comes from this machine. */
export const isLocal = ({ remoteAddr }: { readonly remoteAddr: Deno.NetAddr }): boolean =>
  isLoopback(remoteAddr.hostname);

/** Whether a URL's host name is safe from DNS rebinding: `localhost`, or an IP address. */
export function isRebindingSafe(hostname: string): boolean {
  return hostname === "localhost" || /^[\d.]+$|^\[/.test(hostname);
}

/** A constant-time comparison with the secret. */
export function secretMatcher(secret: string): (given: string) => boolean {
  // Header values are trimmed, and a secret that was read from a file often ends in a line break.
  const bytes = new TextEncoder().encode(secret.trim());
  return (given) => {
    let difference = given.length ^ bytes.length;
    for (let i = 0; i < bytes.length; i++) difference |= bytes[i]! ^ given.charCodeAt(i);
    return difference === 0 && given !== "";
  };
}

export function bearerToken(authorization: string | null | undefined): string {
  return authorization && /^bearer /i.test(authorization) ? authorization.slice("bearer ".length).trimStart() : "";
}

export function missingServiceToken(
  given: string | null | undefined,
  header = "Authorization: Bearer",
): ConnectorError {
  const problem = given ? "The service token is wrong" : "The request has no service token";
  return new ConnectorError(401, `${problem}: send "${header}" with the connector's token`);
}

export function tokenCheck(secret: string): (request: Request) => void {
  const isSecret = secretMatcher(secret);
  return ({ headers }) => {
    if (!isSecret(bearerToken(headers.get("authorization")))) throw missingServiceToken(headers.get("authorization"));
  };
}

/** The check of a service route: no page of another origin, and the service token if one is configured. */
export function serviceGuard(
  isSecret: ((given: string) => boolean) | undefined,
): (exchange: HttpExchange, takesTokenHeader: boolean) => void {
  return (exchange, takesTokenHeader) => {
    const inHeader = isSecret && takesTokenHeader ? exchange.header("x-service-token") : undefined;
    // A proxy may also forward its client's `Origin`. A page cannot know the token.
    if (inHeader !== undefined && isSecret!(inHeader)) return;
    const origin = exchange.header("origin");
    if (origin !== undefined) checkSameOrigin(origin, exchange.request.url, isSecret !== undefined);
    if (!isSecret) return;
    const authorization = exchange.header("authorization");
    if (!isSecret(bearerToken(authorization))) {
      throw missingServiceToken(inHeader ?? authorization, takesTokenHeader ? "X-Service-Token" : undefined);
    }
  };
}

/** With no token, DNS rebinding could make any host name same-origin, so then only an address or `localhost` counts. */
export function isSameOrigin(origin: string, url: string, hasToken: boolean): boolean {
  const page = URL.parse(origin);
  return page !== null && page.host === URL.parse(url)?.host && (hasToken || isRebindingSafe(page.hostname));
}

export function checkSameOrigin(origin: string, url: string, hasToken: boolean): void {
  if (isSameOrigin(origin, url, hasToken)) return;
  throw new Forbidden(`Requests from a web page of another origin (${quote(origin)}) are refused`);
}

/** Deno joins `Host` and the path into the URL unchecked, so `Host: a/query?` would reach a route that a proxy hides. */
export function checkHostHeader(request: Request): void {
  const host = request.headers.get("host") ?? "";
  if (/[/\\?#]/.test(host)) throw new BadRequest(`The Host header ${quote(host)} is not a name with a port`);
}
