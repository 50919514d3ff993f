import assert from "node:assert/strict";
import { mutationOf, queryOf } from "../support/client.ts";
import { TempProject } from "../support/project.ts";
import { freePort, Server, sleep, until } from "../support/server.ts";
import { Socket } from "./socket.ts";

const project = new TempProject({
  "functions.ts": `
    Promise.reject(new Error("rejected at load"));
    setTimeout(() => { throw new Error("timer at load"); });
    setInterval(() => {}, 1000);
    await new Promise((resolve) => setTimeout(resolve, 10));
    /** @pure */
    export function stray(): boolean {
      Promise.reject(new Error("rejected in a call"));
      setTimeout(() => { throw null; });
      queueMicrotask(() => { throw new Error("microtask in a call"); });
      return true;
    }
    export async function waitFor(file: string): Promise<string> {
      console.log("waiting");
      while (!await Deno.stat(file).catch(() => false)) await new Promise((resolve) => setTimeout(resolve, 10));
      console.log("finished");
      return "done";
    }`,
});
addEventListener("unload", () => project[Symbol.dispose]());
const signals = { ignore: Deno.build.os === "windows" };
const stoppedListening = (server: Server) =>
  until(() =>
    Deno.connect({ hostname: "127.0.0.1", port: +new URL(server.url).port }).then((c) => c.close(), () => true)
  );

Deno.test("stray rejections and throws, at load and in calls, are logged and end nothing", async () => {
  await using server = await Server.start(project);
  assert.equal(await server.query("stray"), true);
  for (const text of ["rejected at load", "timer at load", "rejected in a call", "microtask in a call"]) {
    await server.logged(text);
  }
  await until(() => server.log.split("thrown outside any call").length === 4);
  assert.equal(await server.query("stray"), true);
});

for (const signal of ["SIGTERM", "SIGINT"] as const) {
  Deno.test(
    `${signal} lets a running call finish, and idle connections and timers delay nothing`,
    signals,
    async () => {
      await using server = await Server.start(project);
      const body = JSON.stringify(queryOf("stray"));
      using idle = await Socket.post(`${server.url}/query`, `content-length: ${body.length}`, body);
      using _silent = await Deno.connect({ hostname: "127.0.0.1", port: idle.connection.remoteAddr.port });
      await idle.receive("true");
      const call = server.mutate("waitFor", { file: project.path(signal) });
      await server.logged("waiting");
      server.process.kill(signal);
      await stoppedListening(server);
      project.write(signal, "");
      assert.equal(await call, "done");
      assert.equal(await server.ended, 0, server.log);
    },
  );
}

Deno.test("a stop waits for a mutation whose client has hung up", signals, async () => {
  await using server = await Server.start(project);
  const body = JSON.stringify(mutationOf("waitFor", { file: project.path("abandoned") }));
  {
    using _socket = await Socket.post(`${server.url}/mutation`, `content-length: ${body.length}`, body);
    await server.logged("waiting");
  }
  server.process.kill("SIGTERM");
  await stoppedListening(server);
  await sleep(300); // Time in which a stop that does not wait would end the process.
  project.write("abandoned", "");
  assert.equal(await server.ended, 0);
  assert.match(server.log, /finished/);
});

Deno.test("a stop is not held up by an upload that was refused for stalling", signals, async () => {
  await using server = await Server.start(project, { flags: ["--body-timeout=1", "--shutdown-timeout=10000"] });
  using stalled = await Socket.post(`${server.url}/query`, "content-length: 100", "{");
  await stalled.receive("408");
  server.process.kill("SIGTERM");
  assert.equal(await server.ended, 0, server.log);
});

Deno.test("a call that outlasts the shutdown timeout ends the process with a failure", signals, async () => {
  await using server = await Server.start(project, { env: { NDC_DENO_SHUTDOWN_TIMEOUT: "50" } });
  const call = assert.rejects(server.mutate("waitFor", { file: project.path("never") }));
  await server.logged("waiting");
  server.process.kill("SIGTERM");
  assert.equal(await server.ended, 1);
  assert.match(server.log, /--shutdown-timeout/);
  await call;
});

Deno.test("variables stand in for flags, and a flag wins", async () => {
  const env = {
    HASURA_CONNECTOR_PORT: `${freePort()}`,
    SERVICE_TOKEN_SECRET: "second",
    HASURA_SERVICE_TOKEN_SECRET: "first",
    HASURA_BODY_LIMIT: "10",
    HASURA_LOG_LEVEL: "debug",
    HASURA_PRETTY_PRINT_LOGS: "true",
  };
  await using server = await Server.start(project, { env });
  assert.equal((await server.get("/schema", { authorization: "Bearer second" })).status, 401);
  assert.equal((await server.post("/query", queryOf("stray"), { authorization: "Bearer first" })).status, 413);
  await server.logged("debug POST /query status=413");
});

Deno.test("a busy port and a wrong setting each get one clear line", async () => {
  using holder = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const env = { HASURA_CONNECTOR_PORT: `${holder.addr.port}`, HASURA_CONNECTOR_HOST: "127.0.0.1" };
  const busy = await project.cli(["serve"], env);
  assert.equal(busy.code, 1);
  assert.match(busy.stderr, new RegExp(`^error: port ${holder.addr.port} is in use.*\n$`));
  const wrong = await project.cli(["serve"], { ...env, HASURA_BODY_LIMIT: "10mb" });
  assert.equal(wrong.code, 2);
  assert.match(wrong.stderr, /^error: HASURA_BODY_LIMIT must be a whole number.*"10mb"\n$/);
});

Deno.test("a missing functions file, and one that throws as it loads, end the start", async () => {
  using faulty = new TempProject({ "config.json": '{"functions": "./f.ts"}' });
  const serve = () => faulty.cli(["serve", "--host", "127.0.0.1", "--port", "0"]);
  const missing = await serve();
  assert.equal(missing.code, 1);
  assert.match(missing.stderr, /^error: .*f\.ts.*\n$/);
  faulty.write("f.ts", 'export const f = (): number => 1;\nif (f()) throw new Error("no database");');
  const thrown = await serve();
  assert.equal(thrown.code, 1);
  assert.match(thrown.stderr, /no database/);
});
