// `--workers`: this process serves nothing. It keeps the workers alive, and the kernel deals connections out to them.
import { claim } from "../host/listen.ts";
import { gracefulStop, onStopSignal } from "../host/process.ts";
import { announce, loggerFor, type ServeOptions } from "../host/serve.ts";
import { parseManifest, readManifest } from "../manifest/read.ts";
import type { Manifest } from "../manifest/types.ts";
import type { Logger } from "../telemetry/log.ts";
import { family } from "../telemetry/metrics.ts";
import { MetricsSum } from "../telemetry/metrics_sum.ts";
import { messageOf } from "../text/describe.ts";
import { Stop } from "../text/stop.ts";
import type { Launch, Sandbox } from "./launch.ts";
import { WorkerProcess } from "./worker_process.ts";
import { obstacleToWorkers } from "./worker_rules.ts";

const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 10_000;
/** A worker that served for this long was sound, so the pauses start afresh. */
const SOUND_MS = 10_000;
const MOST_FAILED_STARTS = 5;

/** Serves with `options.workers` processes until a signal comes. It throws if they cannot be kept running. */
export async function supervise(launch: Launch, options: ServeOptions, sandbox: Sandbox): Promise<never> {
  const manifest = parseManifest(launch.manifest);
  const machine = { os: Deno.build.os, databaseUrl: Deno.env.get("DATABASE_URL") };
  const obstacle = obstacleToWorkers(manifest, options, machine);
  if (obstacle) throw new Stop(`--workers ${options.workers} is refused: ${obstacle}`);

  const log = loggerFor(options);
  const address = claim(options);
  const crew = new Crew(launch, manifest, { ...options, host: address.hostname, port: address.port }, sandbox, log);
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

class Crew {
  readonly #workers = new Set<WorkerProcess>();
  readonly #sum = new MetricsSum();
  #restarts = 0;
  #isStopping = false;

  constructor(
    readonly launch: Launch,
    readonly manifest: Manifest,
    readonly options: ServeOptions,
    readonly sandbox: Sandbox,
    readonly log: Logger,
  ) {}

  /** The first loads alone, so that a fault is printed once. All listen together, so that none gets every connection. */
  async start(): Promise<WorkerProcess[]> {
    const reach = async (worker: WorkerProcess, step: Promise<boolean>): Promise<void> => {
      if (!await this.#unlessStopping(step)) throw new Stop(`a worker could not start: it ${fate(await worker.ended)}`);
    };
    const workers = [this.#spawn()];
    await reach(workers[0]!, workers[0]!.loaded);
    while (workers.length < this.options.workers) workers.push(this.#spawn());
    await Promise.all(workers.map((worker) => reach(worker, worker.loaded)));
    await Promise.all(workers.map((worker) => reach(worker, this.#listen(worker))));
    return workers;
  }

  /** Replaces `worker` when it ends, and each of its successors in turn. */
  async keep(worker: WorkerProcess): Promise<never> {
    for (let pause = 0, failedStarts = 0;;) {
      const since = performance.now();
      const status = await this.#unlessStopping(worker.ended);
      if (failedStarts === MOST_FAILED_STARTS) {
        throw new Stop(`a worker failed to start ${failedStarts} times in a row, so the connector has stopped`);
      }
      if (performance.now() - since > SOUND_MS) pause = 0;
      pause = Math.min(pause * 2 || FIRST_PAUSE_MS, LONGEST_PAUSE_MS);
      this.log.error(`A worker ${fate(status)}; another starts in ${pause} ms`, { pid: worker.pid });
      await this.#unlessStopping(new Promise((resolve) => setTimeout(resolve, pause)));
      await this.#unlessStopping(this.#refuseChangedSources());
      worker = this.#spawn();
      this.#restarts++;
      const serves = await this.#unlessStopping(worker.loaded) && await this.#listen(worker);
      failedStarts = serves ? 0 : failedStarts + 1;
      if (serves) this.log.info("A new worker serves", { pid: worker.pid });
    }
  }

  /** Says whether every worker finished its requests. */
  async stop(): Promise<boolean> {
    this.#isStopping = true;
    return (await Promise.all([...this.#workers].map((worker) => worker.stop()))).every(Boolean);
  }

  kill(): void {
    for (const worker of this.#workers) worker.kill();
  }

  #spawn(): WorkerProcess {
    try {
      const worker = new WorkerProcess(this.launch, this.options, this.sandbox, () => this.#scrape());
      this.#workers.add(worker);
      void worker.ended.then(() => {
        this.#workers.delete(worker);
        this.#sum.retire(worker.figures);
      });
      return worker;
    } catch (error) {
      throw new Stop(`a worker could not start: ${messageOf(error)}`);
    }
  }

  #listening(): WorkerProcess[] {
    return [...this.#workers].filter(({ mayListen }) => mayListen);
  }

  #listen(worker: WorkerProcess): Promise<boolean> {
    // A worker would share the port with a stranger that also offers to share it, such as another connector's workers.
    if (this.#listening().length === 0) claim(this.options);
    return worker.listen();
  }

  /** A new worker loads the files as they are now, and must not serve them beside others or under the old schema. */
  async #refuseChangedSources(): Promise<void> {
    const now = await readManifest(this.launch.manifest, new URL(this.launch.entry));
    if (!("problem" in now) && JSON.stringify(now.sources) === JSON.stringify(this.manifest.sources)) return;
    throw new Stop("a worker cannot be replaced, because the functions have changed; start the connector again");
  }

  async #scrape(): Promise<string> {
    await Promise.all(this.#listening().map((worker) => worker.refresh()));
    const workers = this.#listening();
    return [
      ...this.#sum.render(workers.map(({ figures }) => figures)),
      ...family("workers", "gauge", "Worker processes that serve.", [` ${workers.length}`]),
      ...family("worker_restarts_total", "counter", "Workers started in place of another.", [` ${this.#restarts}`]),
      "",
    ].join("\n");
  }

  /** Once a stop has begun this never resolves, so nothing more is started: the stop ends the process. */
  async #unlessStopping<T>(step: Promise<T>): Promise<T> {
    const value = await step;
    return this.#isStopping ? new Promise(() => {}) : value;
  }
}

function fate({ code, signal }: Deno.CommandStatus): string {
  return signal ? `was ended by ${signal}` : `ended with status ${code}`;
}
