import type { App } from "../app/create_app.ts";
import { lazy } from "../base/lazy.ts";
import type { MaybePromise } from "../base/maybe_promise.ts";
import { ServiceUnavailable } from "../library/errors.ts";
import type { Route } from "../protocols/protocol.ts";
import { errorResponse } from "../protocols/response.ts";
import { toConnectorError } from "../runtime/errors.ts";
import type { RuntimeServices } from "../runtime/services.ts";
import type { Tracing } from "../telemetry/tracing.ts";
import { checkHostHeader, isLocal, secretMatcher, serviceGuard } from "./access.ts";
import type { ClientGate, ClientGateOptions } from "./client/client_gate.ts";
import { DisconnectWatcher } from "./disconnects.ts";
import { type ConnectionInfo, type ExchangeContext, ServerExchange } from "./exchange.ts";
import type { GzipThread } from "./gzip_thread.ts";
import { withRequestLog, withRequestSpan } from "./instrumentation.ts";
import { loadRoutes } from "./protocols.ts";
import { ReplyMemory } from "./reply_limit.ts";
import { pathOf, Router } from "./router.ts";
import { type BodyLimits, Uploads } from "./uploads.ts";

export type { ConnectionInfo };

export interface HandlerOptions extends BodyLimits {
  readonly serviceToken?: string;
  /** Accept sessions from any address, even with no service token. */
  readonly trustSessions: boolean;
  /** Further host names under which a server with no token may be called. */
  readonly allowedHosts?: readonly string[];
  readonly maxInFlight: number;
  /** Bytes of JSON in one reply. */
  readonly replyLimit: number;
  /** Under `dev`, ordinary clients see the message of an unexpected error. */
  readonly dev?: boolean;
}

export interface HandlerDependencies extends Pick<ClientGateOptions, "identityOf"> {
  readonly tracing?: Tracing;
  readonly gzipThread?: GzipThread;
  readonly uploads?: Uploads;
}

export type Handler = (request: Request, connection: ConnectionInfo) => MaybePromise<Response>;

/** The app as a function from `Request` to `Response`. */
export async function createHandler(
  app: App,
  options: HandlerOptions,
  given: HandlerDependencies = {},
): Promise<Handler> {
  const { tracing, uploads = new Uploads(options) } = given;
  const { services } = app.runtime;
  const { serviceToken, trustSessions, dev = false } = options;
  const isTrusted = serviceToken !== undefined || trustSessions ? () => true : isLocal;
  const context = {
    isTrusted,
    isServiceToken: serviceToken === undefined ? undefined : secretMatcher(serviceToken),
    showsErrors: dev,
    tracing,
    gzipThread: given.gzipThread,
    uploads,
    disconnects: new DisconnectWatcher(),
    replyMemory: new ReplyMemory(options.replyLimit),
  };
  const routes = await loadRoutes(app);
  const router = new Router(routes);
  const gate = routes.some(({ access }) => access === "client")
    ? new (await lazy<typeof import("./client/client_gate.ts")>(import.meta, "./client/client_gate.ts")).ClientGate({
      ...options,
      ...services.config,
      verifier: services.verifier,
      addressOf: ({ connection }) => connection.remoteAddr.hostname,
      identityOf: given.identityOf,
    })
    : undefined;

  const dispatch = createDispatcher(router, gate, context, services, options);
  const logged = services.log.isEnabled("debug") ? withRequestLog(dispatch, context, services.log) : dispatch;
  return tracing ? withRequestSpan(logged, router, tracing) : logged;
}

function createDispatcher(
  router: Router,
  gate: ClientGate | undefined,
  context: ExchangeContext,
  { log, metrics }: RuntimeServices,
  { maxInFlight }: HandlerOptions,
): Handler {
  const checkServiceAccess = serviceGuard(context.isServiceToken);

  function run(route: Route, exchange: ServerExchange): MaybePromise<Response> {
    if (route.access === "service" || route.access === "proxy") checkServiceAccess(exchange, route.access === "proxy");
    if (metrics.inFlight >= maxInFlight && isCounted(route)) {
      throw new ServiceUnavailable(`The limit of ${maxInFlight} requests in flight is reached (--max-in-flight)`);
    }
    return route.access === "client" ? gate!.handle(route, exchange) : route.handle(exchange);
  }

  function answerUnrouted(path: string, exchange: ServerExchange): Response {
    const methods = router.matchPath(path).flatMap(({ route }) => route.access === "client" ? route.method : []);
    const origin = exchange.header("origin");
    const isListed = origin !== undefined && gate?.cors.names(origin);
    if (methods.length === 0 && (!isListed || router.matchPath(path).length > 0)) checkServiceAccess(exchange, false);
    else if (exchange.request.method === "OPTIONS" && origin) return gate!.cors.preflight(origin, exchange, methods);
    throw router.notFound(path);
  }

  function fail(thrown: unknown, route: Route | undefined, exchange: ServerExchange): Response {
    const failure = toConnectorError(thrown, "The connector");
    if (failure !== thrown) log.error(failure.message, { error: thrown });
    metrics.failed(failure.statusCode);
    const shown = route?.access === "client" || route?.access === "proxy" ? exchange.publicError(failure) : failure;
    return route?.formatError?.(shown, exchange) ?? errorResponse(shown);
  }

  function finish(response: Response, route: Route | undefined, exchange: ServerExchange): Response {
    exchange.end();
    return gate?.cors.isEnabled && (route?.access ?? "client") === "client"
      ? gate.cors.decorate(response, exchange.header("origin"))
      : response;
  }

  return (request, connection) => {
    const exchange = new ServerExchange(context, request, connection);
    let route: Route | undefined;
    let response: MaybePromise<Response>;
    try {
      const { url } = request;
      const path = pathOf(url);
      // The Host header cannot have supplied a path of one segment with no query, which most requests have.
      if (url.includes("?") || path.includes("/", 1)) checkHostHeader(request);
      const match = router.find(request.method, path);
      if (match) ({ route, params: exchange.params } = match);
      response = route ? run(route, exchange) : answerUnrouted(path, exchange);
    } catch (thrown) {
      response = fail(thrown, route, exchange);
    }
    if (!(response instanceof Promise)) return finish(response, route, exchange);
    const weight = isCounted(route!) ? 1 : 0;
    metrics.inFlight += weight;
    return response.then(
      (response) => (metrics.inFlight -= weight, finish(response, route, exchange)),
      (thrown) => (metrics.inFlight -= weight, finish(fail(thrown, route, exchange), route, exchange)),
    );
  };
}

/** Probes, the schema and metrics are answered however busy the server is. */
const isCounted = ({ method, access }: Route): boolean => method !== "GET" || access === "client";
