import assert from "node:assert/strict";
import { TempProject } from "../support/project.ts";
import { Server, until } from "../support/server.ts";
import { clientWithoutKeepAlive, isRunning, listeningLogEntry, reachAll } from "./support.ts";

const FUNCTIONS = `
  import process from "node:process";
  /** @pure */ export function pid(): number { return Deno.pid; }
  export function block(): string {
    console.log("blocking " + Deno.pid);
    while (!Deno.readTextFileSync("gate"));
    return "done";
  }
  export function quit(): void { process.exit(0); }`;

Deno.test("a function that blocks or exits", { ignore: Deno.build.os !== "linux" }, async (t) => {
  using project = new TempProject({ "functions.ts": FUNCTIONS, gate: "" });
  const block = async (server: Server) => {
    const from = server.log.length;
    const reply = clientWithoutKeepAlive(server).mutate("block").catch(() => "failed");
    return { reply, pid: Number(await until(() => /blocking (\d+)/.exec(server.log.slice(from))?.[1])) };
  };

  await t.step("cannot keep a single process past the shutdown timeout", async () => {
    await using server = await Server.start(project, { flags: ["--shutdown-timeout", "200"] });
    await block(server);
    // The watchdog's thread starts in the background, and misses a signal that comes before it has.
    await until(() => {
      if (server.exitCode === undefined) server.process.kill("SIGTERM");
      return server.exitCode !== undefined;
    });
    assert.equal(server.exitCode, 1);
    assert.match(server.log, /200 ms after the signal.*blocks the event loop/);
  });

  await t.step("does not keep a signal from ending a start that hangs", async () => {
    using hanging = new TempProject({ "functions.ts": `console.log("loading"); while (Date.now());${FUNCTIONS}` });
    await using server = new Server(hanging);
    await server.logged("loading");
    server.process.kill("SIGTERM");
    assert.equal(await server.ended, 143);
  });

  await t.step("has its exit logged with its stack, and the status is not 0", async () => {
    await using server = await Server.start(project);
    await assert.rejects(server.mutate("quit"));
    assert.equal(await server.ended, 1);
    assert.match(server.log, /"level":"error".*called exit\(0\).*quit \(.*functions\.ts:9/);
    const { code, stderr } = await project.cli(["call", "quit"]);
    assert.equal(code, 1);
    assert.match(stderr, /called exit\(0\)/);
  });

  await t.step("has its worker replaced, and still answers if it ends within the shutdown timeout", async () => {
    const flags = ["--workers", "2", "--worker-timeout", "1500", "--shutdown-timeout", "5000"];
    await using server = await Server.start(project, { flags });
    const { workers } = await listeningLogEntry(server);
    const replacements = () => Array.from(server.log.matchAll(/is serving","pid":(\d+)/g), ([, pid]) => Number(pid));

    const slow = await block(server);
    await server.logged(`has blocked its event loop for 1500 ms`);
    project.write("gate", "open");
    assert.equal(await slow.reply, "done");
    await until(() => !isRunning(slow.pid) && replacements().length === 1, () => server.log);

    project.write("gate", "");
    const stuck = await block(server);
    assert.equal(await stuck.reply, "failed");
    await until(() => replacements().length === 2, () => server.log);
    const alive = [...workers, ...replacements()].filter((pid) => pid !== slow.pid && pid !== stuck.pid);
    await reachAll(clientWithoutKeepAlive(server), alive);
    server.process.kill("SIGTERM");
    assert.equal(await server.ended, 0, server.log);
  });
});
