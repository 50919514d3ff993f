import assert from "node:assert/strict";
import { whyWorkersUnsupported } from "../../src/process/workers/requirements.ts";
import { Metrics, renderMetrics } from "../../src/telemetry/metrics.ts";
import { MetricsAggregator } from "../../src/telemetry/metrics_aggregator.ts";
import { change, envOf, Things } from "../events/fixture.ts";
import { PostgresServer } from "../support/postgres.ts";
import { TempProject } from "../support/project.ts";
import { freePort, Server, sleep, until } from "../support/server.ts";
import { clientWithoutKeepAlive, isRunning, listeningLogEntry, reachAll, samples } from "./support.ts";

const onLinux = (name: string, fn: (t: Deno.TestContext) => Promise<void>) =>
  Deno.test({ name, fn, ignore: Deno.build.os !== "linux" });

const FUNCTIONS = `
  const has = (file: string) => Deno.stat(file).then(() => true, () => false);
  if (await has("broken")) throw new Error("It cannot load");
  /** @pure */ export function pid(): number { return Deno.pid; }
  /** @pure */ export async function held(): Promise<string> {
    console.log("holding");
    while (!await has("open")) await new Promise((go) => setTimeout(go, 10));
    return "done";
  }
  export function spin(): void { console.log("spinning"); for (;;); }`;

const TWO = { flags: ["--workers", "2"] };
const CALLS = 'function_calls_total{function="pid"}';
const files = (more = {}) => new TempProject({ "functions.ts": FUNCTIONS, ...more });
const serveAt = (port: number) => ["serve", "--host", "127.0.0.1", "--port", `${port}`, ...TWO.flags];

onLinux("workers share a port, add up their metrics, and are replaced", async (t) => {
  using project = files();
  await using server = await Server.start(project, TWO);
  const [client, { workers }] = [clientWithoutKeepAlive(server), await listeningLogEntry(server)];
  let calls = await reachAll(client, workers);

  await t.step("every scrape gives the sum, also when many come at once", async () => {
    for (const all of await Promise.all(Array.from({ length: 12 }, () => samples(client)))) {
      assert.deepEqual([all[CALLS], all['function_duration_seconds_count{function="pid"}']], [calls, calls]);
      assert.equal(all.workers, 2);
    }
  });

  await t.step("another connector's workers cannot join the port", async () => {
    const { code, stderr } = await project.cli(serveAt(Number(new URL(server.url).port)));
    assert.equal(code, 1);
    assert.match(stderr, /port \d+ is in use/);
  });

  for (const [i, signal] of (["SIGKILL", "SIGTERM"] as const).entries()) {
    await t.step(`the counts of a worker outlive its ${signal}`, async () => {
      // A worker that shuts down gracefully sends a final report.
      if (signal === "SIGTERM") calls += await reachAll(client, workers);
      Deno.kill(workers[i], signal);
      workers[i] = Number(
        await until(() => [...server.log.matchAll(/is serving","pid":(\d+)/g)][i][1], () => server.log),
      );
      calls += await reachAll(client, workers);
      const all = await samples(client);
      assert.deepEqual([all[CALLS], all.workers, all.worker_restarts_total], [calls, 2, i + 1]);
    });
  }

  await t.step("a replacement that never loads is retried with backoff, and then the connector exits", async () => {
    project.write("broken", "");
    Deno.kill(workers[0], "SIGKILL");
    assert.equal(await server.ended, 1);
    assert.match(server.log, /error: a worker failed to start 5 times in a row/);
    const delays = Array.from(server.log.matchAll(/starts in (\d+) ms/g), ([, ms]) => Number(ms)).slice(-5);
    assert.deepEqual(delays, [1, 2, 4, 8, 16].map((factor) => factor * delays[0]));
    assert.deepEqual(workers.filter(isRunning), []);
  });
});

for (const signal of ["SIGTERM", "SIGINT"] as const) {
  onLinux(`${signal} closes the port, lets every worker finish, and ends with status 0`, async () => {
    using project = files();
    await using server = await Server.start(project, TWO);
    const [client, { workers }] = [clientWithoutKeepAlive(server), await listeningLogEntry(server)];
    const replies = Promise.all(Array.from({ length: 16 }, () => client.query("held")));
    await until(async () => (await samples(client)).requests_in_flight === 16);
    if (signal === "SIGINT") {
      // A terminal signals the workers too, and a busy one may hear from its supervisor much later.
      for (const pid of workers) Deno.kill(pid, signal);
      await sleep(1200);
    }
    server.process.kill(signal);
    await until(() => client.get("/health").then(() => false, () => true), "the port to close");
    project.write("open", "");
    assert.deepEqual(await replies, Array(16).fill("done"));
    assert.equal(await server.ended, 0, server.log);
    assert.deepEqual(workers.filter(isRunning), []);
  });
}

for (const signal of ["SIGTERM", "SIGKILL"] as const) {
  onLinux(`a supervisor's ${signal} leaves no worker, not even one that is stuck in a loop`, async () => {
    using project = files();
    await using server = await Server.start(project, { flags: [...TWO.flags, "--shutdown-timeout", "300"] });
    const { workers } = await listeningLogEntry(server);
    const stuck = assert.rejects(clientWithoutKeepAlive(server).mutate("spin"));
    await server.logged("spinning");
    server.process.kill(signal);
    await until(() => !workers.some(isRunning), "the workers to end");
    await stuck;
    assert.equal(await server.ended, signal === "SIGTERM" ? 1 : 137);
  });
}

onLinux("a worker is not replaced by one that would run other code", async () => {
  using project = files();
  await using server = await Server.start(project, TWO);
  const { workers } = await listeningLogEntry(server);
  project.write("functions.ts", `${FUNCTIONS} export function more(): void {}`);
  Deno.kill(workers[0], "SIGKILL");
  assert.equal(await server.ended, 1);
  assert.match(server.log, /the functions have changed/);
});

onLinux("a build's workers take a free port, under permissions and with tracing", async () => {
  using project = files({ "config.json": `{ "permissions": {} }` });
  assert.equal((await project.cli(["build"])).code, 0);
  let exported = "";
  await using collector = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    const text = await request.text();
    if (request.url.endsWith("/traces")) exported += text;
    return new Response();
  });
  const env = {
    NDC_DENO_WORKERS: "3",
    OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${collector.addr.port}`,
    OTEL_EXPORTER_OTLP_PROTOCOL: "http/json",
  };
  await using server = new Server(project, { args: ["run", "-A", "vendor/ndc-deno/main.js"], port: 0, env });
  const { message, workers } = await listeningLogEntry(server);
  const client = clientWithoutKeepAlive(Object.assign(server, { url: message.split(" ").at(-1) }));
  const calls = await reachAll(client, workers);
  assert.deepEqual([workers.length, (await samples(client))[CALLS]], [3, calls]);
  // Without `ffi` they notice only that standard input has closed, and shut down gracefully.
  server.process.kill("SIGKILL");
  await until(() => !workers.some(isRunning), "the workers to end");
  assert.equal(exported.match(/"name": ?"POST \/query"/g)?.length, calls);
});

onLinux("on Postgres, workers run each event once and share a mutex", async () => {
  await using postgres = await PostgresServer.start();
  using project = new Things();
  project.write(
    "functions.ts",
    `${project.read("functions.ts")}
    /** @mutex turn */ export async function bump(): Promise<number> {
      const count = Number(await Deno.readTextFile("count"));
      await Deno.writeTextFile("count", String(count + 1));
      return Deno.pid;
    }`,
  );
  project.write("count", "0");
  await using server = await project.serve(postgres.url(), TWO);
  await listeningLogEntry(server);
  const [client, ids] = [clientWithoutKeepAlive(server), Array.from({ length: 30 }, (_, i) => `event ${i}`)];
  assert.equal(new Set(await Promise.all(ids.map(() => client.mutate("bump")))).size, 2);
  assert.equal(project.read("count"), "30");
  await Promise.all([...ids, ...ids].map((id) => client.post("/events", change(id))));
  for (const id of ids) await server.finished(id);
  assert.deepEqual(project.ran().map(({ event }) => event).sort(), ids.toSorted());
  assert.equal((await samples(client))['events_received_total{duplicate="true"}'], 30);
  await server.stop();
});

onLinux("what cannot work is refused at the start, with the reason", async () => {
  const refuses = async (project: TempProject, args: string[], reason: RegExp) => {
    const { code, stderr } = await project.cli(args, envOf(undefined));
    assert.equal(code, 1, stderr);
    assert.match(stderr, reason);
    return stderr;
  };
  const serve = serveAt(freePort());
  using plain = files({ broken: "" });
  using guarded = new TempProject({ "functions.ts": "/** @mutex a */ export function book(): void {}" });
  using stored = new Things();
  using otherServer = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  await refuses(stored, serve, /--workers 2 is refused: .*embedded database.*DATABASE_URL/);
  await refuses(guarded, serve, /@mutex of book.*DATABASE_URL/);
  await refuses(plain, [...serve, "--watch"], /watch mode/);
  await refuses(plain, ["dev", ...serve.slice(1)], /watch mode/);
  await refuses(plain, serveAt(otherServer.addr.port), /is in use/);
  const stderr = await refuses(plain, serve, /a worker could not start: it exited with status 1/);
  assert.equal(stderr.match(/error.*It cannot load/gi)?.length, 1, stderr);
});

Deno.test("workers are refused with the console, and where the system does not spread connections", () => {
  const reason = (os, options = {}) => whyWorkersUnsupported({ functions: [] }, options, { os });
  assert.equal(reason("linux"), undefined);
  assert.match(reason("linux", { console: true }), /--console/);
  for (const os of ["darwin", "windows"]) assert.match(reason(os), /needs Linux/);
});

Deno.test("a sum of metrics keeps an ended worker's counters, drops its gauges, and never falls by rounding", () => {
  const [a, b, c] = [100, 200, 300].map((ms) => {
    const metrics = new Metrics();
    metrics.meter('odd "name" 1').observe(ms);
    metrics.inFlight = 1;
    return metrics.collect();
  });
  const aggregator = new MetricsAggregator();
  assert.equal(renderMetrics(new MetricsAggregator().sum([a])), renderMetrics(a));
  const before = renderMetrics(aggregator.sum([a, b, c]));
  assert.match(before, /_count\{.*\} 3\n.*in_flight 3\n$/s);
  aggregator.retire(a);
  assert.equal(renderMetrics(aggregator.sum([b, c, []])), before.replace("in_flight 3", "in_flight 2"));
});
