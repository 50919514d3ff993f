// `--workers`: this process serves nothing. It keeps the workers alive, and the kernel deals connections out to them.
import { probeAddress } from "../../server/listen.ts";
import { createShutdownHandler, onStopSignal } from "../lifecycle.ts";
import { createServerLogger, logListening, type ServeOptions } from "../../server/serve.ts";
import { parseManifest, readManifest } from "../../manifest/read.ts";
import type { Manifest } from "../../manifest/types.ts";
import { CliError } from "../../base/cli_error.ts";
import { type WorkerFactory, WorkerPool } from "./worker_pool.ts";
import type { LaunchSpec, Sandbox } from "../launch.ts";
import { WorkerProcess } from "./worker_process.ts";
import { whyWorkersUnsupported } from "./requirements.ts";

/** Serves with `options.workers` processes until a signal comes. It throws if they cannot be kept running. */
export async function superviseWorkers(launch: LaunchSpec, options: ServeOptions, sandbox: Sandbox): Promise<never> {
  const manifest = parseManifest(launch.manifest);
  const machine = { os: Deno.build.os, databaseUrl: Deno.env.get("DATABASE_URL") };
  const obstacle = whyWorkersUnsupported(manifest, options, machine);
  if (obstacle) throw new CliError(`--workers ${options.workers} is refused: ${obstacle}`);

  const log = createServerLogger(options);
  const address = probeAddress(options);
  const placed = { ...options, host: address.hostname, port: address.port };
  const hiring: WorkerFactory = {
    spawn: (scrape) => new WorkerProcess(launch, placed, sandbox, scrape),
    assertSourcesUnchanged: () => assertSourcesUnchanged(launch, manifest),
  };
  const crew = new WorkerPool(hiring, placed, log);
  addEventListener("unload", () => crew.kill());
  const drain = async (): Promise<void> => await crew.stop() ? undefined : Deno.exit(1);
  onStopSignal(createShutdownHandler(drain, options.shutdownTimeout, log));
  try {
    const workers = await crew.start();
    logListening(address, options, log, {
      functions: manifest.functions.length,
      workers: workers.map(({ pid }) => pid),
    });
    return await Promise.race(workers.map((worker) => crew.keepAlive(worker)));
  } catch (error) {
    setTimeout(() => crew.kill(), options.shutdownTimeout);
    await crew.stop();
    throw error;
  }
}

/** A new worker loads the files as they are now, and must not serve them beside others or under the old schema. */
async function assertSourcesUnchanged(launch: LaunchSpec, manifest: Manifest): Promise<void> {
  const now = await readManifest(launch.manifest, new URL(launch.entry));
  if (!("problem" in now) && JSON.stringify(now.sources) === JSON.stringify(manifest.sources)) return;
  throw new CliError("a worker cannot be replaced, because the functions have changed; start the connector again");
}
