// `--workers`: this process only keeps the workers alive. The kernel distributes connections among them.
import { probeAddress } from "../../server/listen.ts";
import { createShutdownHandler, onStopSignal } from "../lifecycle.ts";
import { createServerLogger, logListening } from "../../server/serve.ts";
import { parseManifest, readManifest } from "../../manifest/read.ts";
import type { Manifest } from "../../manifest/types.ts";
import { CliError } from "../../base/cli_error.ts";
import { type WorkerFactory, WorkerPool } from "./worker_pool.ts";
import type { LaunchSpec, ProcessOptions, Sandbox } from "../launch.ts";
import { ServerProcess } from "../server_process.ts";
import { postgresUrl } from "../../db/environment.ts";
import { whyWorkersUnsupported } from "./requirements.ts";

/** Serves with `options.workers` processes until a signal arrives. Throws if they cannot be kept running. */
export async function superviseWorkers(launch: LaunchSpec, options: ProcessOptions, sandbox: Sandbox): Promise<never> {
  const manifest = parseManifest(launch.manifest);
  const reason = whyWorkersUnsupported(manifest, options, { os: Deno.build.os, hasPostgres: !!postgresUrl() });
  if (reason) throw new CliError(`--workers ${options.workers} is refused: ${reason}`);

  const log = createServerLogger(options);
  const address = probeAddress(options);
  const workerOptions = { ...options, host: address.hostname, port: address.port, reusePort: true };
  const factory: WorkerFactory = {
    spawn: (scrape) =>
      new ServerProcess({ ...launch, task: { kind: "serve", options: workerOptions } }, sandbox, scrape),
    assertSourcesUnchanged: () => assertSourcesUnchanged(launch, manifest),
  };
  const pool = new WorkerPool(factory, workerOptions, log);
  addEventListener("unload", () => pool.kill());
  const drain = async (): Promise<void> => await pool.stop() ? undefined : Deno.exit(1);
  onStopSignal(createShutdownHandler(drain, options.shutdownTimeout, log));
  try {
    const workers = await pool.start();
    const pids = workers.map(({ pid }) => pid);
    logListening(address, options, log, { functions: manifest.functions.length, workers: pids });
    return await Promise.race(workers.map((worker) => pool.keepAlive(worker)));
  } catch (error) {
    setTimeout(() => pool.kill(), options.shutdownTimeout);
    await pool.stop();
    throw error;
  }
}

/** A new worker loads the current files, which must match the schema and the code of the other workers. */
async function assertSourcesUnchanged(launch: LaunchSpec, manifest: Manifest): Promise<void> {
  const now = await readManifest(launch.manifest, new URL(launch.entry));
  if (!("problem" in now) && JSON.stringify(now.sources) === JSON.stringify(manifest.sources)) return;
  throw new CliError("a worker cannot be replaced, because the functions have changed; start the connector again");
}
