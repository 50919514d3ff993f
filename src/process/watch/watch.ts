import type { SourceStatus } from "../../console/api_types.ts";
import { checkHostHeader, isLoopback } from "../../server/access.ts";
import { GracefulShutdown } from "../../server/graceful_shutdown.ts";
import type { Handler } from "../../server/handler.ts";
import { listen } from "../../server/listen.ts";
import { createShutdownHandler, onStopSignal } from "../lifecycle.ts";
import { errorResponse } from "../../server/response.ts";
import { createServerLogger, logListening, type ServeOptions } from "../../server/serve.ts";
import type { BadRequest } from "../../library/errors.ts";
import { lazy } from "../../base/lazy.ts";
import { openProject, type ProjectLocator } from "../../project/project.ts";
import { ReverseProxy } from "./proxy.ts";
import { Reloader } from "./reloader.ts";

/** Serves the project and reloads it on every change. This process holds the port, and each version gets its own. */
export async function watchProject(locator: ProjectLocator, options: ServeOptions): Promise<void> {
  const log = createServerLogger(options);
  const reloader = new Reloader(locator, await openProject(locator), options, log);
  const relay = new ReverseProxy(options);
  let handler: Handler = (request, { remoteAddr }) => {
    try {
      // The functions' process sees only the URL that was made of the header.
      checkHostHeader(request);
    } catch (refusal) {
      return errorResponse(refusal as BadRequest);
    }
    return relay.forward(request, (relayed) => reloader.handle(relayed, remoteAddr));
  };
  if (options.console) {
    // Its page and diagnostics come from this process, so they are there when no version runs.
    const { withConsole } = await lazy<typeof import("../../console/routes.ts")>(
      import.meta,
      "../../console/routes.ts",
    );
    const api = { "GET sources": (): SourceStatus => reloader.sources };
    handler = withConsole(handler, api, options, (_, { remoteAddr }) => isLoopback(remoteAddr.hostname));
  }
  const drain = new GracefulShutdown(handler, relay, { log, metrics: relay.metrics });
  const server = listen(options, drain.handler);
  const close = (): Promise<void> => drain.close(server, options.shutdownTimeout).then(() => reloader.close());
  onStopSignal(createShutdownHandler(close, options.shutdownTimeout, log));
  addEventListener("unload", () => reloader.kill());
  logListening(server.addr, options, log, { watching: true });
  reloader.scheduleReload();
}
