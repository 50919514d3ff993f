import type { App } from "../app/create_app.ts";
import type { MaybePromise } from "../base/maybe_promise.ts";
import { ServiceUnavailable } from "../library/errors.ts";
import { eventsRoute } from "../protocols/event_triggers/route.ts";
import { ndcProtocol } from "../protocols/ndc/routes.ts";
import { errorResponse } from "../protocols/response.ts";
import { toConnectorError } from "../runtime/errors.ts";
import type { RuntimeServices } from "../runtime/services.ts";
import type { Tracing } from "../telemetry/tracing.ts";
import { checkHostHeader, serviceGuard } from "./access.ts";
import { type ConnectionInfo, type ExchangeContext, ServerExchange } from "./exchange.ts";
import { withRequestLog, withRequestSpan } from "./instrumentation.ts";
import { MethodNotAllowed, pathOf, Router } from "./router.ts";
import { type BodyLimits, Uploads } from "./uploads.ts";

export type { ConnectionInfo };

export interface HandlerOptions extends BodyLimits {
  readonly serviceToken?: string;
  /** Accept sessions from any address, even with no service token. */
  readonly trustSessions: boolean;
  readonly maxInFlight: number;
}

export type Handler = (request: Request, connection: ConnectionInfo) => MaybePromise<Response>;

/** The app as a function from `Request` to `Response`. `isLocal` says whether a request came from loopback. */
export function createHandler(
  { runtime, events }: App,
  options: HandlerOptions,
  isLocal: ExchangeContext["isTrusted"],
  { tracing, uploads = new Uploads(options) }: { readonly tracing?: Tracing; readonly uploads?: Uploads } = {},
): Handler {
  const { services, services: { log, metrics } } = runtime;
  const { serviceToken, trustSessions, maxInFlight } = options;
  const router = new Router([...ndcProtocol.routes(runtime), ...events ? [eventsRoute(events)] : []]);
  const checkServiceAccess = serviceGuard(serviceToken);
  const context = { isTrusted: serviceToken !== undefined || trustSessions ? () => true : isLocal, tracing, uploads };

  const handle: Handler = (request, connection) => {
    try {
      const { url, method } = request;
      const path = pathOf(url);
      // The Host header cannot have supplied a path of one segment with no query, which most requests have.
      if (url.includes("?") || path.includes("/", 1)) checkHostHeader(request);
      const exchange = new ServerExchange(context, request, connection);
      const route = router.find(method, path);
      if (route?.access !== "open") checkServiceAccess(exchange);
      if (!route) throw router.notFound(path);
      if (route.method === "GET") {
        return Promise.resolve(route.handle(exchange)).catch((thrown) => toErrorResponse(thrown, services));
      }
      if (metrics.inFlight >= maxInFlight) {
        throw new ServiceUnavailable(`The limit of ${maxInFlight} requests in flight is reached (--max-in-flight)`);
      }
      const response = route.handle(exchange);
      return response instanceof Promise ? trackInFlight(response, services) : response;
    } catch (thrown) {
      return toErrorResponse(thrown, services);
    }
  };
  const logged = log.isEnabled("debug") ? withRequestLog(handle, context, log) : handle;
  return tracing ? withRequestSpan(logged, router, tracing) : logged;
}

async function trackInFlight(response: Promise<Response>, services: RuntimeServices): Promise<Response> {
  services.metrics.inFlight++;
  try {
    return await response;
  } catch (thrown) {
    return toErrorResponse(thrown, services);
  } finally {
    services.metrics.inFlight--;
  }
}

function toErrorResponse(thrown: unknown, { log, metrics }: RuntimeServices): Response {
  const failure = toConnectorError(thrown, "The connector");
  if (failure !== thrown) log.error(failure.message, { error: thrown });
  metrics.failed(failure.statusCode);
  const response = errorResponse(failure);
  if (failure instanceof MethodNotAllowed) response.headers.set("allow", failure.allow);
  return response;
}
