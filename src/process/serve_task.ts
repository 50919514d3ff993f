import { CliError } from "../base/cli_error.ts";
import { lazy, moduleUrl } from "../base/lazy.ts";
import type { Manifest } from "../manifest/types.ts";
import type { RuntimeConfig } from "../runtime/config.ts";
import { createServer, createServerLogger, logListening } from "../server/serve.ts";
import type { IpcAddress } from "./ipc.ts";
import type { ProcessOptions } from "./launch.ts";
import { createShutdownHandler, dieWithParent, logUncaughtErrors, onStopSignal, trapExit } from "./lifecycle.ts";
import type { WatchdogOptions } from "./watchdog.ts";

const WATCHDOG_DELAY_MS = 50;

interface Parent {
  /** Resolves when the parent asks for a shutdown, or dies. */
  readonly stopped: Promise<unknown>;
  readonly supervisor?: IpcAddress;
}

/** Serves in this process. It resolves once the port is open; a signal or the parent then ends the process. */
export async function runServer(
  manifest: Manifest,
  entry: URL,
  config: RuntimeConfig,
  options: ProcessOptions,
  parent?: Parent,
): Promise<void> {
  const log = createServerLogger(options);
  logUncaughtErrors(log);
  const isWorker = options.workers > 1;
  if (isWorker) dieWithParent();
  const link = parent?.supervisor &&
    await (await lazy<typeof import("./supervisor_link.ts")>(import.meta, "./supervisor_link.ts")).SupervisorLink
      .open(parent.supervisor);
  const trap = trapExit((message, stack) => {
    log.error(message, { error: stack });
    void link?.failed(`${message}\n${stack}`);
  });
  const exit = (status?: number): never => {
    trap[Symbol.dispose]();
    return Deno.exit(status);
  };
  let shutDown = (): void => exit(0);
  void parent?.stopped.then(() => shutDown());

  try {
    const server = await createServer(manifest, entry, config, options, log);
    if (link && isWorker) server.metrics.scrape = () => link.scrape();
    await link?.loaded(server.metrics);
    const address = await server.listen(options.watchdog && !parent ? scheduleWatchdog(options) : undefined);
    const close = (): Promise<void> => server.close().then(() => link?.closed(!!options.console));
    // A terminal's signal reaches a supervised process twice: directly, and through its supervisor.
    shutDown = createShutdownHandler(close, options.shutdownTimeout, log, { ignoreRepeats: !!link, exit });
    // Behind watch mode's proxy it must serve until the proxy has drained, so only the parent stops it.
    onStopSignal(options.proxied ? () => {} : shutDown);
    if (link) link.listening(address);
    else logListening(address, options, log, { functions: manifest.functions.length });
  } catch (error) {
    trap[Symbol.dispose]();
    await link?.failed(error instanceof CliError ? error.message : Deno.inspect(error));
    throw error;
  }
}

/**
 * Starting a thread blocks for about 15 ms, which a request that waits for the start should not pay. So it starts after
 * a delay, or before the second request. Returns the function to call for each request.
 */
function scheduleWatchdog({ shutdownTimeout, logLevel, prettyLogs }: WatchdogOptions): () => void {
  let requests = 0;
  const start = (): void => {
    clearTimeout(timer);
    requests = Infinity;
    const name = JSON.stringify({ shutdownTimeout, logLevel, prettyLogs });
    new Worker(moduleUrl(import.meta, "./watchdog.ts"), { type: "module", name });
  };
  const timer = setTimeout(start, WATCHDOG_DELAY_MS);
  return () => ++requests === 2 ? start() : undefined;
}
