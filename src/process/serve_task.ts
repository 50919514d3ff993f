import { lazy } from "../base/lazy.ts";
import type { Manifest } from "../manifest/types.ts";
import type { RuntimeConfig } from "../runtime/config.ts";
import { createServer, createServerLogger, logListening, type ServeOptions } from "../server/serve.ts";
import type { IpcAddress } from "./ipc.ts";
import { createShutdownHandler, dieWithParent, logUncaughtErrors, onStopSignal } from "./lifecycle.ts";

/** Serves in this process until a signal arrives, or the returned function is called. */
export async function runServer(
  manifest: Manifest,
  entry: URL,
  config: RuntimeConfig,
  options: ServeOptions,
  supervisor?: IpcAddress,
): Promise<() => void> {
  const log = createServerLogger(options);
  logUncaughtErrors(log);
  const isWorker = options.workers > 1;
  if (isWorker) dieWithParent();
  const link = supervisor &&
    await (await lazy<typeof import("./supervisor_link.ts")>(import.meta, "./supervisor_link.ts")).SupervisorLink
      .open(supervisor);
  const server = await createServer(manifest, entry, config, options, log);
  if (link && isWorker) server.metrics.scrape = () => link.scrape();
  await link?.loaded(server.metrics);
  const address = await server.listen();

  const close = (): Promise<void> => server.close().then(() => link?.reportMetrics());
  // A terminal's signal reaches a supervised process twice: directly, and through its supervisor.
  const shutDown = createShutdownHandler(close, options.shutdownTimeout, log, { ignoreRepeats: link !== undefined });
  onStopSignal(shutDown);
  if (link) link.listening(address);
  else logListening(address, options, log, { functions: manifest.functions.length });
  return shutDown;
}
