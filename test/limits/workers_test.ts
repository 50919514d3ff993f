import assert from "node:assert/strict";
import { mock } from "node:test";
import { parseFlags } from "../../src/cli/flags.ts";
import { SERVE_FLAGS, toServeOptions } from "../../src/cli/serve_flags.ts";
import { SupervisorLink } from "../../src/process/supervisor_link.ts";
import { ensureInference } from "../../src/project/inference/inference_cache.ts";
import { WorkerPool } from "../../src/process/workers/worker_pool.ts";
import { openProject } from "../../src/project/project.ts";
import { createLaunchSpec, createSandbox } from "../../src/process/start.ts";
import { WorkerProcess } from "../../src/process/workers/worker_process.ts";
import { Metrics } from "../../src/telemetry/metrics.ts";
import { fakeClock } from "../support/clock.ts";
import { TempProject } from "../support/project.ts";
import { limit } from "./manual.ts";

const OPTIONS = toServeOptions({ host: "127.0.0.1", port: 0 });

Deno.test("there is one worker unless more are asked for, up to the most", () => {
  const workers = (...args: string[]) => toServeOptions(parseFlags(SERVE_FLAGS, args).values).workers;
  assert.equal(workers(), limit("Workers on one port")[0]);
  assert.equal(workers("--workers", "256"), 256);
  for (const count of ["0", "257"]) assert.throws(() => workers("--workers", count), /from 1 to 256/);
});

/** A crew of one, whose workers are stand-ins. `fates` says whether each replacement loads; later ones do. */
async function crewOfOne(fates: boolean[] = []) {
  const hired: { end(): void }[] = [];
  const spawn = () => {
    const loads = hired.length === 0 || (fates.shift() ?? true);
    const { promise: ended, resolve } = Promise.withResolvers();
    const end = () => resolve({ code: 1, signal: null });
    if (!loads) end();
    const worker = { end, ended, figures: "", loaded: Promise.resolve(loads), listen: () => Promise.resolve(true) };
    hired.push(worker);
    return worker;
  };
  const crew = new WorkerPool({ spawn, async assertSourcesUnchanged() {} }, OPTIONS, { info() {}, error() {} });
  const outcome = { hired, failure: undefined };
  crew.keepAlive((await crew.start())[0]).catch((error) => outcome.failure = error);
  return outcome;
}

Deno.test("the pause before a replacement doubles up to its longest, and resets after a worker that lasted", async () => {
  const [first, longest] = limit("Pause before a worker");
  const [lasting] = limit("Life of a worker");
  using clock = fakeClock();
  const { hired } = await crewOfOne();
  const pausesFor = async (ms: number) => {
    const before = hired.length;
    hired.at(-1)!.end();
    await clock.advance(ms - 1);
    assert.equal(hired.length, before, `A worker came before ${ms} ms`);
    await clock.advance(1);
    assert.equal(hired.length, before + 1, `No worker came after ${ms} ms`);
  };
  for (let pause = first; pause < longest; pause *= 2) await pausesFor(pause);
  await pausesFor(longest);
  await clock.advance(lasting - 1);
  await pausesFor(longest);
  await clock.advance(lasting);
  await pausesFor(first);
});

Deno.test("replacements may fail to start one time less than the limit, again and again", async () => {
  const [most] = limit("Failed starts in a row");
  using clock = fakeClock();
  const failing = (times: number) => [...Array(times).fill(false), true];
  const crew = await crewOfOne([...failing(most - 1), ...failing(most - 1), ...failing(most)]);
  for (const round of [1, 2, 3]) {
    assert.equal(crew.failure, undefined);
    crew.hired.at(-1)!.end();
    await clock.advance(100_000, 1000);
    assert.equal(crew.hired.length, 1 + round * most);
  }
  assert.match(crew.failure.message, new RegExp(`failed to start ${most} times in a row`));
});

Deno.test(
  "/metrics waits for a busy worker, and then takes its last report",
  { ignore: Deno.build.os !== "linux" },
  async () => {
    const [ms] = limit("Wait of `/metrics`");
    using files = new TempProject({ "functions.ts": "export function nothing(): void {}" });
    const project = await openProject({ configuration: files.dir });
    await ensureInference(project);
    const worker = new WorkerProcess(
      createLaunchSpec(project, { kind: "serve", options: OPTIONS }),
      OPTIONS,
      createSandbox(project),
    );
    await using _stop = { [Symbol.asyncDispose]: () => worker.stop() };
    assert.ok(await worker.loaded);
    using clock = fakeClock();
    const whileBusy = async (busyMs: number) => {
      Deno.kill(worker.pid, "SIGSTOP");
      await clock.until(() => /\) T /.test(Deno.readTextFileSync(`/proc/${worker.pid}/stat`)));
      worker.figures = "the last report";
      const seen = worker.refresh().then(() => worker.figures);
      await clock.advance(busyMs);
      Deno.kill(worker.pid, "SIGCONT");
      return await seen;
    };
    assert.match(await whileBusy(ms - 1), /requests_in_flight 0/);
    assert.equal(await whileBusy(ms), "the last report");
  },
);

Deno.test("a worker reports its counts unasked, so that a kill loses only the latest", async () => {
  const [ms] = limit("Counts that are lost");
  using clock = fakeClock();
  using door = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  // A worker asks the system to end it with its parent, which must not hold for this process.
  const asking = mock.method(Deno, "dlopen", () => assert.fail("Not here"));
  const link = await SupervisorLink.open({ port: door.addr.port, secret: "" }).finally(() => asking.mock.restore());
  using connection = await door.accept();
  let heard = "";
  connection.readable.pipeThrough(new TextDecoderStream())
    .pipeTo(new WritableStream({ write: (text) => void (heard += text) })).catch(() => {});
  void link.loaded(new Metrics());
  for (const reports of [0, 1]) {
    await clock.advance(ms - 1);
    await clock.pause(50);
    assert.equal(heard.split('"figures"').length - 1, reports);
    await clock.advance(1);
    await clock.until(() => heard.split('"figures"').length - 1 === reports + 1);
  }
});
