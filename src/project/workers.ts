// `--workers`: this process serves nothing. It keeps the workers alive, and the kernel deals connections out to them.
import { claim } from "../host/listen.ts";
import { gracefulStop, onStopSignal } from "../host/process.ts";
import { announce, loggerFor, type ServeOptions } from "../host/serve.ts";
import { parseManifest, readManifest } from "../manifest/read.ts";
import type { Manifest } from "../manifest/types.ts";
import { Stop } from "../text/stop.ts";
import { Crew, type Hiring } from "./crew.ts";
import type { Launch, Sandbox } from "./launch.ts";
import { WorkerProcess } from "./worker_process.ts";
import { obstacleToWorkers } from "./worker_rules.ts";

/** Serves with `options.workers` processes until a signal comes. It throws if they cannot be kept running. */
export async function supervise(launch: Launch, options: ServeOptions, sandbox: Sandbox): Promise<never> {
  const manifest = parseManifest(launch.manifest);
  const machine = { os: Deno.build.os, databaseUrl: Deno.env.get("DATABASE_URL") };
  const obstacle = obstacleToWorkers(manifest, options, machine);
  if (obstacle) throw new Stop(`--workers ${options.workers} is refused: ${obstacle}`);

  const log = loggerFor(options);
  const address = claim(options);
  const placed = { ...options, host: address.hostname, port: address.port };
  const hiring: Hiring = {
    spawn: (scrape) => new WorkerProcess(launch, placed, sandbox, scrape),
    refuseChanges: () => refuseChangedSources(launch, manifest),
  };
  const crew = new Crew(hiring, placed, log);
  addEventListener("unload", () => crew.kill());
  const drain = async (): Promise<void> => await crew.stop() ? undefined : Deno.exit(1);
  onStopSignal(gracefulStop(drain, options.shutdownTimeout, log));
  try {
    const workers = await crew.start();
    announce(address, options, log, { functions: manifest.functions.length, workers: workers.map(({ pid }) => pid) });
    return await Promise.race(workers.map((worker) => crew.keep(worker)));
  } catch (error) {
    setTimeout(() => crew.kill(), options.shutdownTimeout);
    await crew.stop();
    throw error;
  }
}

/** A new worker loads the files as they are now, and must not serve them beside others or under the old schema. */
async function refuseChangedSources(launch: Launch, manifest: Manifest): Promise<void> {
  const now = await readManifest(launch.manifest, new URL(launch.entry));
  if (!("problem" in now) && JSON.stringify(now.sources) === JSON.stringify(manifest.sources)) return;
  throw new Stop("a worker cannot be replaced, because the functions have changed; start the connector again");
}
