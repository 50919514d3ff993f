import { BadRequest, ConnectorError, Forbidden } from "../library/errors.ts";
import { quote } from "../base/describe.ts";
import type { HttpExchange } from "../protocols/protocol.ts";

export function isLoopback(host: string): boolean {
  return /^(?:localhost|\[?::1\]?|(?:::ffff:)?127(?:\.\d+){3})$/i.test(host);
}

/** Whether a URL's host name is safe from DNS rebinding: `localhost`, or an IP address. */
export function isRebindingSafe(hostname: string): boolean {
  return hostname === "localhost" || /^[\d.]+$|^\[/.test(hostname);
}

/** A constant-time check of `Authorization: Bearer …`. */
export function tokenCheck(secret: string): (request: Request) => void {
  // Header values are trimmed, and a secret that was read from a file often ends in a line break.
  const bytes = new TextEncoder().encode(secret.trim());
  return (request) => {
    const header = request.headers.get("authorization") ?? "";
    const given = /^bearer /i.test(header) ? header.slice("bearer ".length).trimStart() : "";
    let difference = given.length ^ bytes.length;
    for (let i = 0; i < bytes.length; i++) difference |= bytes[i]! ^ given.charCodeAt(i);
    if (difference === 0 && given !== "") return;
    const problem = header === "" ? "The request has no service token" : "The service token is wrong";
    throw new ConnectorError(401, `${problem}: send "Authorization: Bearer" with the connector's token`);
  };
}

/** The check of a service route: no page of another origin, and the service token if one is configured. */
export function serviceGuard(serviceToken: string | undefined): (exchange: HttpExchange) => void {
  const checkToken = serviceToken === undefined ? undefined : tokenCheck(serviceToken);
  return (exchange) => {
    const origin = exchange.header("origin");
    if (origin !== undefined) checkSameOrigin(origin, exchange.request.url, checkToken !== undefined);
    checkToken?.(exchange.request);
  };
}

/**
 * Refuses a cross-origin request from a browser. With no token, DNS rebinding could make any host name same-origin, so
 * then only an address or `localhost` is accepted.
 */
export function checkSameOrigin(origin: string, url: string, hasToken: boolean): void {
  const page = URL.parse(origin);
  if (page !== null && page.host === URL.parse(url)?.host && (hasToken || isRebindingSafe(page.hostname))) return;
  throw new Forbidden(`Requests from a web page of another origin (${quote(origin)}) are refused`);
}

/** Deno joins `Host` and the path into the URL unchecked, so `Host: a/query?` would reach a route that a proxy hides. */
export function checkHostHeader(request: Request): void {
  const host = request.headers.get("host") ?? "";
  if (/[/\\?#]/.test(host)) throw new BadRequest(`The Host header ${quote(host)} is not a name with a port`);
}
