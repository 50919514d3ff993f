// Wrappers around the handler, added only if debug logging or tracing is on.
import type { Log } from "../library/context.ts";
import type { Route } from "../protocols/protocol.ts";
import type { Tracing } from "../telemetry/tracing.ts";
import { type ExchangeContext, ServerExchange } from "./exchange.ts";
import type { Handler } from "./handler.ts";
import { innerRequestOf } from "./inner_request.ts";
import { pathOf, type Router } from "./router.ts";

export function withRequestLog(handle: Handler, context: ExchangeContext, log: Log): Handler {
  return async (request, connection) => {
    const [started, method, path] = [performance.now(), request.method, pathOf(request.url)];
    const trace_id = new ServerExchange(context, request, connection).traceId();
    const response = await handle(request, connection);
    const ms = Math.round((performance.now() - started) * 10) / 10;
    if (path !== "/health") log.debug(`${method} ${path.slice(0, 100)}`, { status: response.status, ms, trace_id });
    return response;
  };
}

export function withRequestSpan(handle: Handler, router: Router, tracing: Tracing): Handler {
  return (request, connection) => {
    const route = findRoute(router, request);
    // Health probes and unknown paths would crowd the console that shows user-visible spans.
    if (!route || route.access === "open") return handle(request, connection);
    const inner = innerRequestOf(request);
    const hasB3 = (inner.header("b3") ?? inner.header("x-b3-traceid")) !== null;
    return tracing.request(request, route.path, hasB3, () => handle(request, connection));
  };
}

function findRoute(router: Router, { method, url }: Request): Route | undefined {
  try {
    return router.find(method, pathOf(url))?.route;
  } catch {
    return undefined; // A malformed path, which the handler refuses.
  }
}
