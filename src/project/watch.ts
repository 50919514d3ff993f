import type { Sources } from "../console/contract.ts";
import { isLoopback, refusePathInHost } from "../host/access.ts";
import { Drain } from "../host/drain.ts";
import type { Handler } from "../host/handler.ts";
import { listen } from "../host/listen.ts";
import { gracefulStop, onStopSignal } from "../host/process.ts";
import { errorReply } from "../host/reply.ts";
import { announce, loggerFor, type ServeOptions } from "../host/serve.ts";
import type { BadRequest } from "../library/errors.ts";
import { lazy } from "../loading/lazy.ts";
import { type Locator, openProject } from "./project.ts";
import { Relay } from "./relay.ts";
import { Reloader } from "./reloader.ts";

/** Serves the project and reloads it on every change. This process holds the port, and each version gets its own. */
export async function watch(locator: Locator, options: ServeOptions): Promise<void> {
  const log = loggerFor(options);
  const reloader = new Reloader(locator, await openProject(locator), options, log);
  const relay = new Relay(options);
  let handler: Handler = (request, { remoteAddr }) => {
    try {
      // The functions' process sees only the URL that was made of the header.
      refusePathInHost(request);
    } catch (refusal) {
      return errorReply(refusal as BadRequest);
    }
    return relay.pass(request, (relayed) => reloader.answer(relayed, remoteAddr));
  };
  if (options.console) {
    // Its page and diagnostics come from this process, so they are there when no version runs.
    const { withConsole } = await lazy<typeof import("../host/console.ts")>(import.meta, "../host/console.ts");
    const api = { "GET sources": (): Sources => reloader.sources };
    handler = withConsole(handler, api, options, (_, { remoteAddr }) => isLoopback(remoteAddr.hostname));
  }
  const drain = new Drain(handler, relay, { log, metrics: relay.metrics });
  const server = listen(options, drain.handler);
  const close = (): Promise<void> => drain.close(server, options.shutdownTimeout).then(() => reloader.close());
  onStopSignal(gracefulStop(close, options.shutdownTimeout, log));
  addEventListener("unload", () => reloader.kill());
  announce(server.addr, options, log, { watching: true });
  reloader.changed();
}
