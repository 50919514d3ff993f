import type { SourceStatus } from "../../console/api_types.ts";
import { checkHostHeader } from "../../server/access.ts";
import { GracefulShutdown } from "../../server/graceful_shutdown.ts";
import type { Handler } from "../../server/handler.ts";
import { listen } from "../../server/listen.ts";
import { createShutdownHandler, logUncaughtErrors, onStopSignal } from "../lifecycle.ts";
import { errorResponse } from "../../protocols/response.ts";
import { createServerLogger, logListening } from "../../server/serve.ts";
import type { BadRequest } from "../../library/errors.ts";
import { lazy } from "../../base/lazy.ts";
import { openProject, type ProjectLocator } from "../../project/project.ts";
import { ReverseProxy } from "./proxy.ts";
import type { ProcessOptions } from "../launch.ts";
import { Reloader, type WatchedEnvironment } from "./reloader.ts";

/** Serves the project and reloads it on every change. This process owns the port, and proxies to each version. */
export async function watchProject(
  locator: ProjectLocator,
  options: ProcessOptions,
  environment?: WatchedEnvironment,
): Promise<void> {
  const log = createServerLogger(options);
  const reloader = new Reloader(locator, await openProject(locator), options, log, environment);
  const proxy = new ReverseProxy(options);
  let handler: Handler = (request, { remoteAddr }) => {
    try {
      // The upstream sees only the URL that Deno built from the header.
      checkHostHeader(request);
    } catch (error) {
      return errorResponse(error as BadRequest);
    }
    return proxy.forward(request, (proxied) => reloader.handle(proxied, remoteAddr));
  };
  if (options.console) {
    // This process serves the page and the diagnostics, so they are available when no version is running.
    const routes = await lazy<typeof import("../../console/routes.ts")>(import.meta, "../../console/routes.ts");
    const api = { "GET sources": (): SourceStatus => reloader.sources };
    handler = routes.withConsole(handler, api, options);
  }
  const shutdown = new GracefulShutdown(handler, proxy, { log, metrics: proxy.metrics });
  const server = listen(options, shutdown.handler, log);
  const close = (): Promise<void> => shutdown.close(server, options.shutdownTimeout).then(() => reloader.close());
  onStopSignal(createShutdownHandler(close, options.shutdownTimeout, log));
  addEventListener("unload", () => reloader.kill());
  logListening(server.addr, options, log, { watching: true });
  logUncaughtErrors(log);
  reloader.scheduleReload();
}
