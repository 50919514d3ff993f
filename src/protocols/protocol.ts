// What a protocol adapter gives the HTTP server, and gets from it.
import type { MaybePromise } from "../base/maybe_promise.ts";
import type { RequestSource } from "../runtime/caller.ts";
import type { Runtime } from "../runtime/runtime.ts";

/** One HTTP request, as a route sees it. */
export interface HttpExchange extends RequestSource {
  readonly request: Request;
  /** The body as text: decompressed, and within the body limit. It is a promise only if the body has not arrived. */
  text(): MaybePromise<string>;
}

export interface Route {
  /** A GET route also answers HEAD. */
  readonly method: "GET" | "POST";
  readonly path: string;
  /** `service` needs the service token, if one is configured, and refuses pages of another origin. `open` is for all. */
  readonly access: "service" | "open";
  /** What it throws becomes a JSON error response. */
  handle(exchange: HttpExchange): MaybePromise<Response>;
}

/** An adapter parses its wire format, says what credentials came, and formats results and errors. */
export interface Protocol {
  routes(runtime: Runtime): Route[];
}
