import assert from "node:assert/strict";
import { launch } from "../packaging/installing.ts";
import { giving } from "../project/support.ts";
import { CLI, TempProject } from "../support/project.ts";
import { until } from "../support/server.ts";
import { clientWithoutKeepAlive } from "./support.ts";

const ignore = Deno.build.os !== "linux";

/** Serves under a low limit on open files, and holds idle connections until each of its `listeners` has failed. */
async function exhaust(project: TempProject, flags: string[], listeners: number) {
  const limited = ["sh", "-c", 'ulimit -n 128 && exec "$@"', "sh", Deno.execPath(), ...CLI];
  const server = await launch(project.dir, [...limited, "serve", ...flags]);
  using idle = new DisposableStack();
  const [, url, port] = await until(() => /Listening on (http:[^"]+:(\d+))/.exec(server.log()));
  await until(async () => {
    if (server.log().split("cannot accept connections").length > listeners) return true;
    for (let i = 0; i < 20; i++) idle.use(await Deno.connect({ hostname: "127.0.0.1", port: Number(port) }));
  }, server.log).catch((error) => server.stop().then(() => Promise.reject(error)));
  return Object.assign(server, { url });
}

Deno.test("every worker serves again after it has run out of descriptors", { ignore }, async () => {
  using project = new TempProject({ "functions.ts": giving("Deno.pid") });
  await using server = await exhaust(project, ["--workers", "2"], 2);
  const [client, pids] = [clientWithoutKeepAlive(server), new Set()];
  await until(async () => pids.add(await client.query("value")).size === 2, server.log);
  assert.doesNotMatch(server.log(), /another starts/);
  assert.equal(await server.stop(), 0, server.log());
});

Deno.test("watch mode serves and reloads again after it has run out of descriptors", { ignore }, async () => {
  using project = new TempProject({ "functions.ts": giving("1") });
  await using server = await exhaust(project, ["--watch"], 1);
  const client = clientWithoutKeepAlive(server);
  await until(async () => await client.query("value") === 1, server.log);
  project.write("functions.ts", giving("2"));
  await until(async () => await client.query("value") === 2, server.log);
  assert.equal(await server.stop(), 0, server.log());
});
