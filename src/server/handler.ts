import type { EventService } from "../events/service.ts";
import type { RequestSource } from "../runtime/caller.ts";
import type { Connector } from "../runtime/connector.ts";
import { toConnectorError } from "../runtime/errors.ts";
import { ConnectorError, ServiceUnavailable } from "../library/errors.ts";
import { negotiateVersion } from "../protocols/ndc/version.ts";
import { remoteSpan } from "../telemetry/trace_headers.ts";
import type { Tracing } from "../telemetry/tracing.ts";
import { quote } from "../base/describe.ts";
import type { MaybePromise } from "../base/maybe_promise.ts";
import { checkHostHeader, checkSameOrigin, tokenCheck } from "./access.ts";
import { bodyText } from "./body.ts";
import { innerRequestOf } from "./inner_request.ts";
import { createResponse, errorResponse, serializeBody } from "./response.ts";
import { type Route, routesOf, takes } from "./routes.ts";
import { type BodyLimits, Uploads } from "./uploads.ts";

export interface HandlerOptions extends BodyLimits {
  readonly serviceToken?: string;
  /** Believe sessions from any address, even with no service token. */
  readonly trustSessions: boolean;
  readonly maxInFlight: number;
}

/** What the server knows of a request's connection. */
export type ConnectionInfo = Pick<Deno.ServeHandlerInfo<Deno.NetAddr>, "remoteAddr">;
export type Handler = (request: Request, connection: ConnectionInfo) => MaybePromise<Response>;

interface Parts {
  readonly tracing?: Tracing;
  readonly events?: EventService;
  /** Given where a stop must know of them. */
  readonly uploads?: Uploads;
}

type PostRoute = Extract<Route, { method: "POST" }>;

interface Site {
  readonly trusts: (request: Request, connection: ConnectionInfo) => boolean;
  readonly tracing: Tracing | undefined;
}

class HttpCaller implements RequestSource {
  constructor(readonly site: Site, readonly request: Request, readonly connection: ConnectionInfo) {}

  isTrusted(): boolean {
    return this.site.trusts(this.request, this.connection);
  }

  hangUp(): AbortSignal {
    return this.request.signal;
  }

  header(name: string): string | undefined {
    try {
      return this.request.headers.get(name) ?? undefined;
    } catch {
      return undefined;
    }
  }

  traceId(): string | undefined {
    try {
      return this.site.tracing?.activeTraceId() ?? remoteSpan(this.request.headers)?.traceId;
    } catch {
      return undefined; // A call that logs after its reply can no longer read the request.
    }
  }
}

/** The connector as a function from `Request` to `Response`. `isLocal` says whether a request came from loopback. */
export function createHandler(
  connector: Connector,
  options: HandlerOptions,
  isLocal: Site["trusts"],
  { tracing, events, uploads = new Uploads(options) }: Parts = {},
): Handler {
  const { log, metrics } = connector.services;
  const { serviceToken, maxInFlight } = options;
  const routes = routesOf(connector, events);
  const checkToken = serviceToken === undefined ? undefined : tokenCheck(serviceToken);
  const site: Site = { trusts: checkToken || options.trustSessions ? () => true : isLocal, tracing };

  const refuse = (thrown: unknown): Response => {
    const failure = toConnectorError(thrown, "The connector");
    if (failure !== thrown) log.error(failure.message, { error: thrown });
    metrics.failed(failure.statusCode);
    return errorResponse(failure);
  };

  const wrongMethod = (path: string, { method }: Route): Response => {
    const reply = refuse(new ConnectorError(405, `${path} answers only to ${method}`));
    reply.headers.set("allow", method === "GET" ? "GET, HEAD" : method);
    return reply;
  };

  const finish = async (answer: Promise<unknown>, request: Request, route: PostRoute): Promise<Response> => {
    metrics.inFlight++;
    try {
      return createResponse(serializeBody(await answer), request, route.head);
    } catch (thrown) {
      return refuse(thrown);
    } finally {
      metrics.inFlight--;
    }
  };

  /** A body that is there, for a function that does not wait, is answered without a promise. */
  const handle: Handler = (request, connection) => {
    try {
      const { url } = request;
      const path = pathOf(url);
      // A path of one part with no query cannot have come from the header, and most requests have such a one.
      if (url.includes("?") || path.includes("/", 1)) checkHostHeader(request);
      const received = innerRequestOf(request);
      if (path === "/health") {
        negotiateVersion(received.header("x-hasura-ndc-version"));
        return new Response(null);
      }
      const origin = received.header("origin");
      if (origin !== null) checkSameOrigin(origin, url, checkToken !== undefined);
      checkToken?.(request);
      const route = routes.get(path);
      if (!route) {
        throw new ConnectorError(404, `There is no route ${quote(path)}; try ${[...routes.keys()].join(", ")}`);
      }
      if (!takes(route, request.method)) return wrongMethod(path, route);
      const generation = negotiateVersion(received.header("x-hasura-ndc-version"));
      if (route.method === "GET") return Promise.resolve(route.answer(request, generation)).catch(refuse);

      if (metrics.inFlight >= maxInFlight) {
        throw new ServiceUnavailable(`The limit of ${maxInFlight} requests in flight is reached (--max-in-flight)`);
      }
      const caller = new HttpCaller(site, request, connection);
      const body = bodyText(request, received, uploads);
      const answer = typeof body === "string"
        ? route.answer(body, caller)
        : body.then((text) => route.answer(text, caller));
      return answer instanceof Promise
        ? finish(answer, request, route)
        : createResponse(serializeBody(answer), request, route.head);
    } catch (thrown) {
      return refuse(thrown);
    }
  };

  const logged: Handler = async (request, connection) => {
    const [started, method, path] = [performance.now(), request.method, pathOf(request.url)];
    const trace_id = new HttpCaller(site, request, connection).traceId();
    const response = await handle(request, connection);
    const ms = Math.round((performance.now() - started) * 10) / 10;
    if (path !== "/health") log.debug(`${method} ${path.slice(0, 100)}`, { status: response.status, ms, trace_id });
    return response;
  };
  const inner = log.isOn("debug") ? logged : handle;
  if (!tracing) return inner;
  return (request, connection) => {
    const path = pathOf(request.url);
    const route = routes.get(path);
    // Health probes and wrong addresses would crowd the console that shows user-visible spans.
    if (!route || !takes(route, request.method)) return inner(request, connection);
    return tracing.request(request, path, () => inner(request, connection));
  };
}

/** Quicker than parsing the URL, which the server has already made well formed. */
function pathOf(url: string): string {
  const start = url.indexOf("/", "https://".length);
  const query = url.indexOf("?", start);
  return query < 0 ? url.slice(start) : url.slice(start, query);
}
