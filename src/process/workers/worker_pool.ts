import { CliError } from "../../base/cli_error.ts";
import { messageOf } from "../../base/describe.ts";
import { probeAddress } from "../../server/listen.ts";
import type { Logger } from "../../telemetry/log.ts";
import { metricFamily, renderMetrics } from "../../telemetry/metrics.ts";
import { MetricsAggregator } from "../../telemetry/metrics_aggregator.ts";
import type { ProcessOptions } from "../launch.ts";
import { describeExit, type ServerProcess } from "../server_process.ts";

const INITIAL_BACKOFF_MS = 100;
const MAX_BACKOFF_MS = 10_000;
/** A worker that ran for this long resets the backoff. */
const STABLE_AFTER_MS = 10_000;
const MAX_FAILED_STARTS = 5;

export interface WorkerFactory {
  spawn(scrape: () => Promise<string>): ServerProcess;
  /** Throws if a new worker would run different code from the others. */
  assertSourcesUnchanged(): Promise<void>;
}

/** The workers on one port. It starts them, replaces those that exit or hang, and sums their metrics. */
export class WorkerPool {
  readonly #workers = new Set<ServerProcess>();
  readonly #aggregator = new MetricsAggregator();
  #restarts = 0;
  #isStopping = false;

  constructor(readonly factory: WorkerFactory, readonly options: ProcessOptions, readonly log: Logger) {}

  /** The first loads alone, so that an error is printed once. All listen together, so that connections are spread. */
  async start(): Promise<ServerProcess[]> {
    const expect = async (worker: ServerProcess, step: Promise<unknown>): Promise<ServerProcess> => {
      if (await this.#unlessStopping(step)) return worker;
      throw new CliError(`a worker could not start: it ${describeExit(await worker.exited)}`);
    };
    const load = (worker = this.#spawn()): Promise<ServerProcess> => expect(worker, worker.load());
    const first = await load();
    const rest = await Promise.all(Array.from({ length: this.options.workers - 1 }, () => load()));
    return await Promise.all([first, ...rest].map((worker) => expect(worker, this.#listen(worker))));
  }

  /** Replaces `worker` when it exits or its event loop is blocked, and each replacement in turn. */
  async keepAlive(worker: ServerProcess): Promise<never> {
    for (let backoff = 0, failedStarts = 0;;) {
      const since = performance.now();
      const problem = await this.#unlessStopping(this.#waitForFailure(worker));
      if (failedStarts === MAX_FAILED_STARTS) {
        throw new CliError(`a worker failed to start ${failedStarts} times in a row, so the connector has stopped`);
      }
      if (performance.now() - since >= STABLE_AFTER_MS) backoff = 0;
      backoff = Math.min(backoff * 2 || INITIAL_BACKOFF_MS, MAX_BACKOFF_MS);
      this.log.error(`A worker ${problem}; another starts in ${backoff} ms`, { pid: worker.pid });
      await this.#unlessStopping(new Promise((resolve) => setTimeout(resolve, backoff)));
      await this.#unlessStopping(this.factory.assertSourcesUnchanged());
      worker = this.#spawn();
      this.#restarts++;
      const isServing = await this.#unlessStopping(worker.load()) && await this.#listen(worker);
      failedStarts = isServing ? 0 : failedStarts + 1;
      if (isServing) this.log.info("A new worker is serving", { pid: worker.pid });
    }
  }

  /** Resolves to whether every worker finished its requests. */
  async stop(): Promise<boolean> {
    this.#isStopping = true;
    return (await Promise.all([...this.#workers].map((worker) => worker.stop()))).every(Boolean);
  }

  kill(): void {
    for (const worker of this.#workers) worker.kill();
  }

  async #waitForFailure(worker: ServerProcess): Promise<string> {
    const { workerTimeout, shutdownTimeout } = this.options;
    if (!await worker.waitUntilBlocked(workerTimeout)) return describeExit(await worker.exited);
    // A long computation may still end in time, and its caller then gets the answer.
    void worker.stopWithin(shutdownTimeout);
    return `has blocked its event loop for ${workerTimeout} ms (--worker-timeout), and is shut down`;
  }

  #spawn(): ServerProcess {
    try {
      const worker = this.factory.spawn(() => this.#scrape());
      this.#workers.add(worker);
      void worker.exited.then(() => {
        this.#workers.delete(worker);
        this.#aggregator.retire(worker.metrics);
      });
      return worker;
    } catch (error) {
      throw new CliError(`a worker could not start: ${messageOf(error)}`);
    }
  }

  #listening(): ServerProcess[] {
    return [...this.#workers].filter(({ mayListen }) => mayListen);
  }

  #listen(worker: ServerProcess): Promise<unknown> {
    // With SO_REUSEPORT, the bind would also succeed beside another connector's workers.
    if (this.#listening().length === 0) probeAddress(this.options);
    return worker.listen();
  }

  async #scrape(): Promise<string> {
    await Promise.all(this.#listening().map((worker) => worker.refreshMetrics()));
    const workers = this.#listening();
    return renderMetrics([
      ...this.#aggregator.sum(workers.map(({ metrics }) => metrics)),
      metricFamily("workers", "gauge", "Worker processes that are serving.", [{ value: workers.length }]),
      metricFamily("worker_restarts_total", "counter", "Workers that were replaced.", [{ value: this.#restarts }]),
    ]);
  }

  /** Never resolves once shutdown has begun, so that nothing more is started before the process exits. */
  async #unlessStopping<T>(step: Promise<T>): Promise<T> {
    const value = await step;
    return this.#isStopping ? new Promise(() => {}) : value;
  }
}
