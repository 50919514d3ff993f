import assert from "node:assert/strict";
import { Socket } from "../server/socket.ts";
import { mutationOf } from "../support/client.ts";
import { TempProject } from "../support/project.ts";
import { Server, sleep, until } from "../support/server.ts";

const FUNCTIONS = `
  export function compute(ms: number): string { for (const end = Date.now() + ms; Date.now() < end;); return "done"; }
  export function block(): void {
    console.log("blocking");
    while (!Deno.readTextFileSync("gate"));
  }`;

const ignore = Deno.build.os === "windows";
const body = (name: string, args?: object) => JSON.stringify(mutationOf(name, args));
const post = (server: Server, text: string, sent = text) =>
  Socket.post(`${server.url}/mutation`, `content-length: ${text.length}`, sent);

Deno.test("shutdown answers the requests queued behind a CPU-bound function", { ignore }, async () => {
  using project = new TempProject({ "functions.ts": FUNCTIONS, gate: "" });
  await using server = await Server.start(project);
  using stack = new DisposableStack();
  stack.use(await post(server, body("block")));
  await server.logged("blocking");
  const waiting = await Promise.all(Array.from({ length: 150 }, () => post(server, body("compute", { ms: 8 }))));
  for (const socket of waiting) stack.use(socket);
  server.process.kill("SIGTERM");
  project.write("gate", "open");
  assert.equal(await server.ended, 0, server.log);
  for (const socket of waiting) await socket.receive('"done"');
});

for (const [mode, flags] of Object.entries({ serve: [], "watch mode": ["--watch"] })) {
  Deno.test(
    `${mode}: shutdown waits for an upload, and tells callers to close meanwhile`,
    { ignore },
    async () => {
      await using server = await Server.start({ "functions.ts": FUNCTIONS }, { flags });
      const text = body("compute", { ms: 0 });
      using slow = await post(server, text, text.slice(0, -5));
      server.process.kill("SIGTERM");
      await sleep(700); // Long enough for a shutdown that does not wait to cut it off.
      using late = await post(server, text);
      await late.receive('"done"');
      assert.match(late.received, /^connection: close\r$/im);
      await slow.write(text.slice(-5));
      await slow.receive('"done"');
      assert.equal(await server.ended, 0, server.log);
    },
  );

  Deno.test(`${mode}: a body that never arrives gets a 503, and does not fail the shutdown`, { ignore }, async () => {
    await using server = await Server.start({ "functions.ts": FUNCTIONS }, {
      flags: [...flags, "--shutdown-timeout", "3000"],
    });
    using short = await post(server, body("block"), "{");
    using long = await post(server, " ".repeat(100_000), "{");
    server.process.kill("SIGTERM");
    for (const socket of [short, long]) await socket.receive("HTTP/1.1 503");
    assert.equal(await server.ended, 0, server.log);
  });
}

Deno.test(
  "a shutdown of watch mode that times out leaves no process, not even a blocked one",
  { ignore },
  async () => {
    await using server = await Server.start({
      "functions.ts": `export function spin(): void { console.log("spinning"); for (;;); }`,
    }, { flags: ["--watch", "--shutdown-timeout", "300"] });
    const stuck = server.tryMutate("spin").catch(() => {});
    await server.logged("spinning");
    server.process.kill("SIGTERM");
    // `exitCode` is set once the output closes, and the functions' process shares it.
    await until(() => server.exitCode === 1, () => server.log);
    await stuck;
  },
);
