import { probeAddress } from "../../server/listen.ts";
import type { ServeOptions } from "../../server/serve.ts";
import type { Logger } from "../../telemetry/log.ts";
import { family } from "../../telemetry/metrics.ts";
import { MetricsAggregator } from "../../telemetry/metrics_aggregator.ts";
import { messageOf } from "../../base/describe.ts";
import { CliError } from "../../base/cli_error.ts";
import type { WorkerProcess } from "./worker_process.ts";

const INITIAL_BACKOFF_MS = 100;
const MAX_BACKOFF_MS = 10_000;
/** A worker that served for this long was sound, so the pauses start afresh. */
const STABLE_AFTER_MS = 10_000;
const MAX_FAILED_STARTS = 5;

/** Where a crew gets its workers. */
export interface WorkerFactory {
  /** `scrape` gives the metrics of all workers. */
  spawn(scrape: () => Promise<string>): WorkerProcess;
  /** Throws if a new worker would not run what the others do. */
  assertSourcesUnchanged(): Promise<void>;
}

/** The workers on one port: it starts them, replaces those that end, and adds up their metrics. */
export class WorkerPool {
  readonly #workers = new Set<WorkerProcess>();
  readonly #sum = new MetricsAggregator();
  #restarts = 0;
  #isStopping = false;

  constructor(readonly factory: WorkerFactory, readonly options: ServeOptions, readonly log: Logger) {}

  /** The first loads alone, so that a fault is printed once. All listen together, so that none gets every connection. */
  async start(): Promise<WorkerProcess[]> {
    const reach = async (worker: WorkerProcess, step: Promise<boolean>): Promise<void> => {
      if (!await this.#unlessStopping(step)) {
        throw new CliError(`a worker could not start: it ${describeExit(await worker.ended)}`);
      }
    };
    const workers = [this.#spawn()];
    await reach(workers[0]!, workers[0]!.loaded);
    while (workers.length < this.options.workers) workers.push(this.#spawn());
    await Promise.all(workers.map((worker) => reach(worker, worker.loaded)));
    await Promise.all(workers.map((worker) => reach(worker, this.#listen(worker))));
    return workers;
  }

  /** Replaces `worker` when it ends, and each of its successors in turn. */
  async keepAlive(worker: WorkerProcess): Promise<never> {
    for (let pause = 0, failedStarts = 0;;) {
      const since = performance.now();
      const status = await this.#unlessStopping(worker.ended);
      if (failedStarts === MAX_FAILED_STARTS) {
        throw new CliError(`a worker failed to start ${failedStarts} times in a row, so the connector has stopped`);
      }
      if (performance.now() - since >= STABLE_AFTER_MS) pause = 0;
      pause = Math.min(pause * 2 || INITIAL_BACKOFF_MS, MAX_BACKOFF_MS);
      this.log.error(`A worker ${describeExit(status)}; another starts in ${pause} ms`, { pid: worker.pid });
      await this.#unlessStopping(new Promise((resolve) => setTimeout(resolve, pause)));
      await this.#unlessStopping(this.factory.assertSourcesUnchanged());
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
      const worker = this.factory.spawn(() => this.#scrape());
      this.#workers.add(worker);
      void worker.ended.then(() => {
        this.#workers.delete(worker);
        this.#sum.retire(worker.figures);
      });
      return worker;
    } catch (error) {
      throw new CliError(`a worker could not start: ${messageOf(error)}`);
    }
  }

  #listening(): WorkerProcess[] {
    return [...this.#workers].filter(({ mayListen }) => mayListen);
  }

  #listen(worker: WorkerProcess): Promise<boolean> {
    // A worker would share the port with a stranger that also offers to share it, such as another connector's workers.
    if (this.#listening().length === 0) probeAddress(this.options);
    return worker.listen();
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

function describeExit({ code, signal }: Deno.CommandStatus): string {
  return signal ? `was ended by ${signal}` : `ended with status ${code}`;
}
