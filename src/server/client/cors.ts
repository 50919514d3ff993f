import { quote } from "../../base/describe.ts";
import { Forbidden } from "../../library/errors.ts";
import type { HttpExchange } from "../../protocols/protocol.ts";
import { withHeaders } from "../../protocols/response.ts";
import { isSameOrigin } from "../access.ts";

/**
 * Where a request comes from. `own` is no page, a page of this host, or one that `cors` names. `wildcard` is one that
 * only `"*"` allows: as in a browser, it may call, but not with credentials that come by themselves, such as a cookie.
 */
export type OriginKind = "own" | "wildcard" | "foreign";

const PREFLIGHT_SECONDS = "600";

/** Cross-origin resource sharing for the routes that clients call. */
export class CorsPolicy {
  readonly #origins: ReadonlySet<string>;

  /** With `hasCredentials`, callers must prove who they are, so DNS rebinding gains a page nothing. */
  constructor(origins: readonly string[], readonly hasCredentials: boolean) {
    this.#origins = new Set(origins.map((origin) => URL.parse(origin)?.origin.replace(/^null$/, origin) ?? origin));
  }

  get isEnabled(): boolean {
    return this.#origins.size > 0;
  }

  names(origin: string): boolean {
    return this.#origins.has(origin);
  }

  classify(origin: string | undefined, { request }: HttpExchange): OriginKind {
    if (origin === undefined || this.#origins.has(origin)) return "own";
    if (isSameOrigin(origin, request.url, this.hasCredentials)) return "own";
    return this.#origins.has("*") ? "wildcard" : "foreign";
  }

  /** Answers the OPTIONS request that a browser sends before a request with a JSON body or custom headers. */
  preflight(origin: string, exchange: HttpExchange, methods: readonly string[]): Response {
    if (this.classify(origin, exchange) === "foreign") throw foreignOrigin(origin);
    const headers = {
      "access-control-allow-methods": methods.join(", "),
      "access-control-allow-headers": exchange.header("access-control-request-headers") ?? "",
      "access-control-max-age": PREFLIGHT_SECONDS,
      vary: "access-control-request-headers",
    };
    return this.decorate(new Response(null, { status: 204, headers }), origin);
  }

  /** Lets the page read the response and its headers. A route that sets its own CORS headers keeps them. */
  decorate(response: Response, origin: string | undefined): Response {
    if (!this.isEnabled || response.headers.has("access-control-allow-origin")) return response;
    const vary = [response.headers.get("vary"), "origin"].filter(Boolean).join(", ");
    const isNamed = origin !== undefined && this.#origins.has(origin);
    if (origin === undefined || (!isNamed && !this.#origins.has("*"))) return withHeaders(response, { vary });
    return withHeaders(response, {
      vary,
      "access-control-allow-origin": isNamed ? origin : "*",
      "access-control-expose-headers": [...new Set(response.headers.keys())].join(", "),
      ...(isNamed && { "access-control-allow-credentials": "true" }),
    });
  }
}

export function foreignOrigin(origin: string): Forbidden {
  return new Forbidden(
    `Requests from the web page ${quote(origin)} are refused. Add its origin to "cors" in config.json`,
  );
}
