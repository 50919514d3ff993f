import { BadRequest, ConnectorError, Forbidden } from "../library/errors.ts";
import { quote } from "../base/describe.ts";

export function isLoopback(host: string): boolean {
  return /^(?:localhost|\[?::1\]?|(?:::ffff:)?127(?:\.\d+){3})$/i.test(host);
}

/** Whether a URL's host name is one that no stranger can point at this machine: `localhost`, or an address. */
export function isRebindingSafe(hostname: string): boolean {
  return hostname === "localhost" || /^[\d.]+$|^\[/.test(hostname);
}

/** A check of `Authorization: Bearer …`. Its time depends on the secret's length alone, not on how much was right. */
export function tokenCheck(secret: string): (request: Request) => void {
  // No header keeps the space around its value, and a secret that was read from a file often ends in a line break.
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

/**
 * Refuses a request that a page of another site made. With no token to stop it, a page could also point its own host
 * name at this address, so then only an origin that is an address or `localhost` counts as our own.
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
