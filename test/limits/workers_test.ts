import assert from "node:assert/strict";
import { parseFlags } from "../../src/cli/flags.ts";
import { SERVE_FLAGS, toServeOptions } from "../../src/cli/serve_flags.ts";
import { SupervisorLink } from "../../src/process/supervisor_link.ts";
import { ensureInference } from "../../src/project/inference/inference_cache.ts";
import { WorkerPool } from "../../src/process/workers/worker_pool.ts";
import { openProject } from "../../src/project/project.ts";
import { createLaunchSpec, createSandbox } from "../../src/process/start.ts";
import { ServerProcess } from "../../src/process/server_process.ts";
import { Metrics, renderMetrics } from "../../src/telemetry/metrics.ts";
import { fakeClock } from "../support/clock.ts";
import { TempProject } from "../support/project.ts";
import { LIMITS } from "./figures.ts";

const OPTIONS = toServeOptions({ host: "127.0.0.1", port: 0 });

Deno.test("there is one worker unless more are asked for, up to the maximum", () => {
  const workers = (...args: string[]) => toServeOptions(parseFlags(SERVE_FLAGS, args).values).workers;
  assert.equal(workers(), LIMITS.workers);
  assert.equal(workers("--workers", "256"), 256);
  for (const count of ["0", "257"]) assert.throws(() => workers("--workers", count), /from 1 to 256/);
});

async function startWorker() {
  using files = new TempProject({ "functions.ts": "export function nothing(): void {}" });
  const project = await openProject({ configuration: files.dir });
  await ensureInference(project);
  const worker = new ServerProcess(
    createLaunchSpec(project, { kind: "serve", options: OPTIONS }),
    createSandbox(project),
  );
  assert.ok(await worker.load());
  return {
    worker,
    async suspend(clock) {
      Deno.kill(worker.pid, "SIGSTOP");
      await clock.until(() => /\) T /.test(Deno.readTextFileSync(`/proc/${worker.pid}/stat`)));
    },
    [Symbol.asyncDispose]: () => worker.stop(),
  };
}

/** A pool of one fake worker. `outcomes` says whether each replacement loads; later ones do. */
async function poolOfOne(outcomes: boolean[] = []) {
  const spawned: { end(): void }[] = [];
  const spawn = () => {
    const loads = spawned.length === 0 || (outcomes.shift() ?? true);
    const { promise: exited, resolve } = Promise.withResolvers();
    const end = () => resolve({ code: 1, signal: null });
    if (!loads) end();
    const worker = {
      end,
      exited,
      waitUntilBlocked: () => exited.then(() => false),
      metrics: [],
      load: () => Promise.resolve(loads),
      listen: () => Promise.resolve(true),
    };
    spawned.push(worker);
    return worker;
  };
  const pool = new WorkerPool({ spawn, async assertSourcesUnchanged() {} }, OPTIONS, { info() {}, error() {} });
  const outcome = { spawned, failure: undefined };
  pool.keepAlive((await pool.start())[0]).catch((error) => outcome.failure = error);
  return outcome;
}

Deno.test("the restart backoff doubles up to its maximum, and resets after a stable worker", async () => {
  const { first, max: longest } = LIMITS.workerBackoff;
  const lasting = LIMITS.workerStableAfter;
  using clock = fakeClock();
  const { spawned } = await poolOfOne();
  const pausesFor = async (ms: number) => {
    const before = spawned.length;
    spawned.at(-1)!.end();
    await clock.advance(ms - 1);
    assert.equal(spawned.length, before, `A worker came before ${ms} ms`);
    await clock.advance(1);
    assert.equal(spawned.length, before + 1, `No worker came after ${ms} ms`);
  };
  for (let pause = first; pause < longest; pause *= 2) await pausesFor(pause);
  await pausesFor(longest);
  await clock.advance(lasting - 1);
  await pausesFor(longest);
  await clock.advance(lasting);
  await pausesFor(first);
});

Deno.test(
  "a worker counts as blocked after the timeout, and not before",
  { ignore: Deno.build.os !== "linux" },
  async () => {
    assert.equal(OPTIONS.workerTimeout, LIMITS.workerTimeout);
    await using started = await startWorker();
    using clock = fakeClock();
    await started.suspend(clock);
    let isBlocked = false;
    void started.worker.waitUntilBlocked(OPTIONS.workerTimeout).then((result) => isBlocked = result);
    await clock.advance(LIMITS.workerTimeout, 100);
    assert.equal(isBlocked, false);
    await clock.advance(LIMITS.workerTimeout / 10, 100);
    assert.equal(isBlocked, true);
  },
);

Deno.test("replacements may fail to start one time less than the limit, again and again", async () => {
  const max = LIMITS.workerFailedStarts;
  using clock = fakeClock();
  const failing = (times: number) => [...Array(times).fill(false), true];
  const pool = await poolOfOne([...failing(max - 1), ...failing(max - 1), ...failing(max)]);
  for (const round of [1, 2, 3]) {
    assert.equal(pool.failure, undefined);
    pool.spawned.at(-1)!.end();
    await clock.advance(100_000, 1000);
    assert.equal(pool.spawned.length, 1 + round * max);
  }
  assert.match(pool.failure.message, new RegExp(`failed to start ${max} times in a row`));
});

Deno.test(
  "/metrics waits for a busy worker, and then takes its last report",
  { ignore: Deno.build.os !== "linux" },
  async () => {
    const ms = LIMITS.workerMetricsWait;
    await using started = await startWorker();
    const { worker } = started;
    using clock = fakeClock();
    const whileBusy = async (busyMs: number) => {
      await started.suspend(clock);
      worker.metrics = "the last report";
      const seen = worker.refreshMetrics().then(() => worker.metrics);
      await clock.advance(busyMs);
      Deno.kill(worker.pid, "SIGCONT");
      return await seen;
    };
    assert.match(renderMetrics(await whileBusy(ms - 1)), /requests_in_flight 0/);
    assert.equal(await whileBusy(ms), "the last report");
  },
);

Deno.test("a worker reports its metrics periodically, so that a kill loses only the latest", async () => {
  const ms = LIMITS.workerMetricsInterval;
  using clock = fakeClock();
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const link = await SupervisorLink.open({ port: listener.addr.port, secret: "" });
  using connection = await listener.accept();
  let received = "";
  connection.readable.pipeThrough(new TextDecoderStream())
    .pipeTo(new WritableStream({ write: (text) => void (received += text) })).catch(() => {});
  void link.loaded(new Metrics());
  for (const reports of [0, 1]) {
    await clock.advance(ms - 1);
    await clock.pause(50);
    assert.equal(received.split('"metrics"').length - 1, reports);
    await clock.advance(1);
    await clock.until(() => received.split('"metrics"').length - 1 === reports + 1);
  }
});
