// What a protocol adapter gives the HTTP server, and gets from it.
import type { MaybePromise } from "../base/maybe_promise.ts";
import type { ReplyBudget } from "../codec/reply_budget.ts";
import type { ConnectorError } from "../library/errors.ts";
import type { HttpMethod } from "../manifest/types.ts";
import type { ClientCaller, RequestSource } from "../runtime/caller.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { ResponseHead } from "./response.ts";

/** One HTTP request, as a route sees it. */
export interface HttpExchange extends RequestSource {
  readonly request: Request;
  readonly replyBudget: ReplyBudget;
  /** The decoded `:name` segments of the route's path. */
  readonly params: Readonly<Record<string, string>>;
  /** The body as text: decompressed, and within the body limit. It is a promise only if the body has not arrived. */
  text(): MaybePromise<string>;
  /** The request, with a raw body that fails at the body limit or when its sender stalls. */
  limitedRequest(): MaybePromise<Request>;
  /** Serializes a result as JSON within the reply limit, and compresses it if the client takes that. */
  respond(value: unknown, head?: ResponseHead): MaybePromise<Response>;
  /** Settles when the response has been sent, or abandoned. */
  whenSent(): Promise<void>;
  /** Whether the header of that lower-case name has the service token, which no function should be given. */
  carriesServiceToken(name: string): boolean;
  /** The error as an ordinary client may see it: outside `dev`, the message of a 500 goes only to the log. */
  publicError(error: ConnectorError): ConnectorError;
}

export type Route = ServiceRoute | ClientRoute;

interface RouteBase {
  /** A GET route also answers HEAD. */
  readonly method: HttpMethod;
  /** Each segment is literal text, a `:name`, or a final `*`. */
  readonly path: string;
  /** Formats what the route, or a check before it, throws. By default it is JSON with `message` and `details`. */
  formatError?(error: ConnectorError, exchange: HttpExchange): Response;
}

/** A route for Hasura and for operators. */
export interface ServiceRoute extends RouteBase {
  /**
   * `service` needs the service token as the bearer token, if one is configured, and refuses pages of another origin.
   * `proxy` also takes it in `X-Service-Token`, for a caller that forwards its client's `Authorization`.
   */
  readonly access: "open" | "service" | "proxy";
  handle(exchange: HttpExchange): MaybePromise<Response>;
}

/** A route for ordinary clients. The server applies `cors`, authentication and `rateLimit` before it. */
export interface ClientRoute extends RouteBase {
  readonly access: "client";
  /** Bad or missing credentials make the caller anonymous, and are not refused. Any origin may call it. */
  readonly isPublic?: boolean;
  /** Calls a minute, where the configuration sets no `rateLimit`. */
  readonly defaultRateLimit?: number;
  handle(exchange: HttpExchange, client: Client): MaybePromise<Response>;
}

/** An authenticated client. With no role, it may call only what is `@public`. */
export interface Client {
  readonly caller: ClientCaller;
  readonly role: string | undefined;
  readonly holdsServiceToken: boolean;
  /** Counts further calls of this request against `rateLimit`, and throws its 429. Absent if there is no limit. */
  readonly countCalls?: (count: number) => void;
}

/** An adapter parses its wire format, says what credentials came, and formats results and errors. */
export interface Protocol {
  routes(runtime: Runtime): Route[];
}
