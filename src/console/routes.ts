// Serves `/console` in front of another handler. Loaded only when the console is on.
import { type ConsoleAssets, loadAssets } from "./assets.ts";
import type { ConsoleApi } from "./api_types.ts";
import { toConnectorError } from "../runtime/errors.ts";
import { ConnectorError, Forbidden } from "../library/errors.ts";
import { quote } from "../base/describe.ts";
import { gzip } from "../base/gzip.ts";
import { own, stringify } from "../base/json.ts";
import { toPlain } from "../base/to_plain.ts";
import { checkHostHeader, checkSameOrigin, isLocal, isRebindingSafe, tokenCheck } from "../server/access.ts";
import type { ConnectionInfo, Handler } from "../server/handler.ts";
import { createResponse, errorResponse } from "../protocols/response.ts";

export interface ConsoleOptions {
  readonly serviceToken?: string;
  /** Extra host names that a server with no token accepts. */
  readonly allowedHosts?: readonly string[];
}

/** The names by which a container reaches its host. No third party controls them. */
const ENGINE_HOSTS = ["host.docker.internal", "local.hasura.dev"];

const HEADERS = {
  "content-security-policy":
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; " +
    "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
  "cross-origin-resource-policy": "same-origin",
  "x-content-type-options": "nosniff",
  "referrer-policy": "same-origin",
  "cache-control": "no-store",
};

/** zlib's default: assets are fetched rarely, so size matters more than speed. */
const GZIP_LEVEL = 6;

const MEDIA: Readonly<Record<string, string>> = {
  html: "text/html",
  js: "text/javascript",
  css: "text/css",
  svg: "image/svg+xml",
  txt: "text/plain",
};

/** Requests that `api` does not handle go to `next`: in watch mode, the functions' process. */
export function withConsole(
  next: Handler,
  api: ConsoleApi,
  { serviceToken, allowedHosts = [] }: ConsoleOptions,
): Handler {
  const checkToken = serviceToken === undefined ? undefined : tokenCheck(serviceToken);
  const hosts = new Set([...ENGINE_HOSTS, ...allowedHosts]);
  let assets: Promise<ConsoleAssets> | undefined;

  async function serveAsset(name: string, request: Request, status: number): Promise<Response> {
    const bytes = (await (assets ??= loadAssets())).get(name);
    if (!bytes) throw new ConnectorError(404, `The console has no file ${quote(name)}`);
    const headers: Record<string, string> = { "content-type": `${MEDIA[name.split(".").at(-1)!]}; charset=utf-8` };
    if (status === 401) headers["www-authenticate"] = "Bearer";
    return createResponse(bytes, request, { status, headers }, (body) => gzip(body, GZIP_LEVEL));
  }

  /** A navigation cannot carry the token, so the 401 response is the page, which asks for it. */
  function pageStatus(request: Request): number {
    try {
      return checkToken?.(request), 200;
    } catch {
      return 401;
    }
  }

  async function handle(request: Request, connection: ConnectionInfo, url: URL): Promise<Response | undefined> {
    checkHostHeader(request);
    const path = url.pathname.slice("/console".length);
    const origin = request.headers.get("origin");
    if (origin !== null) checkSameOrigin(origin, request.url, checkToken !== undefined);
    if (!checkToken && !(isRebindingSafe(url.hostname) && isLocal(connection))) {
      throw new Forbidden("With no service token, the console opens only on this machine, as localhost or an address");
    }
    const method = request.method === "HEAD" ? "GET" : request.method;
    if (method === "GET") {
      if (path === "") return await serveAsset("index.html", request, pageStatus(request));
      if (path === "/") return new Response(null, { status: 307, headers: { location: "../console" } });
      if (path.startsWith("/assets/")) return await serveAsset(path.slice("/assets/".length), request, 200);
    }
    if (/^(?:cross|same)-site$/.test(request.headers.get("sec-fetch-site") ?? "")) {
      throw new Forbidden("Requests from a web page of another origin are refused");
    }
    checkToken?.(request);
    const route = path.startsWith("/api/") && own(api, `${method} ${path.slice("/api/".length)}`);
    return route ? createResponse(stringify(toPlain(await route(url.searchParams))), request) : undefined;
  }

  return async (request, connection) => {
    const url = URL.parse(request.url);
    if (!url || !/^\/console(?:\/|$)/.test(url.pathname)) {
      // Guard against DNS rebinding, where requests carry no Origin.
      const name = url?.hostname ?? "";
      if (checkToken || isRebindingSafe(name) || hosts.has(name) || url?.pathname === "/health") {
        return await next(request, connection);
      }
      return errorResponse(
        new Forbidden(`The host name ${quote(name)} is refused. Add it to --allow-host, or set a service token`),
      );
    }
    const reply = await handle(request, connection, url).catch((thrown) =>
      errorResponse(toConnectorError(thrown, "The console"))
    );
    if (!reply) return await next(request, connection);
    for (const [name, value] of Object.entries(HEADERS)) reply.headers.set(name, value);
    return reply;
  };
}
