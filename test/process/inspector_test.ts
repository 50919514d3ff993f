import assert from "node:assert/strict";
import { SourceMap } from "node:module";
import { INSPECT_FLAGS } from "../../src/cli/inspect_flags.ts";
import { assertStops } from "../project/support.ts";
import { CLI, TempProject } from "../support/project.ts";
import { freePort, Server, until } from "../support/server.ts";

/** The types above the function make its lines differ from those of the JavaScript that runs. */
const source = (factor: number) =>
  `interface Unused {
  a: string;
  b: string;
}
/** @pure */
export function scale(n: number): number {
  const scaled: number = n * ${factor};
  return scaled;
}`;
const RETURN_LINE = 7;

/** A client of the inspector protocol, which finds its target as an editor does. */
async function attach(port: number) {
  const target = await until(async () => (await (await fetch(`http://127.0.0.1:${port}/json/list`)).json())[0]);
  assert.equal(new URL(target.webSocketDebuggerUrl).port, `${port}`);
  const socket = new WebSocket(target.webSocketDebuggerUrl);
  const messages = [];
  socket.onmessage = ({ data }) => messages.push(JSON.parse(data));
  await until(() => socket.readyState === WebSocket.OPEN);
  let lastId = 0;
  const take = (matches) =>
    until(() => messages.some(matches) && messages.splice(messages.findIndex(matches), 1)[0], `${matches}`);
  const event = async (name, matches = (_) => true) =>
    (await take(({ method, params }) => method === name && matches(params))).params;
  const send = async (method, params = {}) => {
    const id = ++lastId;
    socket.send(JSON.stringify({ id, method, params }));
    return (await take((message) => message.id === id)).result;
  };
  await send("Debugger.enable");
  return {
    send,
    event,
    isClosed: () => socket.readyState === WebSocket.CLOSED,
    /** Sets a breakpoint on the `return` in functions.ts, through the source map. */
    async setBreakpoint() {
      const script = await event("Debugger.scriptParsed", ({ url }) => url.endsWith("/functions.ts"));
      const map = new SourceMap(JSON.parse(atob(script.sourceMapURL.split("base64,")[1])));
      let lineNumber = 0;
      while (map.findEntry(lineNumber, 100).originalLine !== RETURN_LINE) assert.ok(++lineNumber < 100);
      await send("Debugger.setBreakpoint", { location: { scriptId: script.scriptId, lineNumber } });
    },
    async pausedValue() {
      const [{ callFrameId }] = (await event("Debugger.paused", (params) => params.hitBreakpoints?.length)).callFrames;
      return (await send("Debugger.evaluateOnCallFrame", { callFrameId, expression: "scaled" })).result.value;
    },
    [Symbol.dispose]: () => socket.close(),
  };
}

Deno.test("--inspect takes a port, an address, both or neither", () => {
  const parse = (text: string) => Object.values(INSPECT_FLAGS.inspect.parse(text) ?? {}).slice(0, 2).join(" ");
  assert.deepEqual(
    ["", "9230", "0.0.0.0", "localhost:1", "[::1]:2", "65536", "127.0.0.1:", "--allow-all"].map(parse),
    ["127.0.0.1 9229", "127.0.0.1 9230", "0.0.0.0 9229", "127.0.0.1 1", "::1 2", "", "", ""],
  );
});

Deno.test("a breakpoint in the user's TypeScript is hit", async (t) => {
  using project = new TempProject({ "functions.ts": source(2) });

  await t.step("under serve, which stops cleanly once the debugger has left", async () => {
    const port = freePort();
    await using server = await Server.start(project, { flags: [`--inspect=${port}`] });
    await server.logged(`Debugger listening on ws://127.0.0.1:${port}/`);
    await assertStops(project, ["call", "scale", `--inspect=${port}`], [`port ${port}: it is in use`]);
    using session = await attach(port);
    await session.setBreakpoint();
    const reply = server.query("scale", { n: 21 });
    assert.equal(await session.pausedValue(), 42);
    await session.send("Debugger.resume");
    assert.equal(await reply, 42);
    server.process.kill("SIGTERM");
    session[Symbol.dispose]();
    await until(() => server.exitCode === 0, () => server.log, 10_000);
  });

  await t.step("under call, where --inspect-brk waits for the debugger", async () => {
    const port = freePort();
    const result = project.cli(["call", "scale", "--args", '{"n": 4}', `--inspect-brk=${port}`]);
    {
      using session = await attach(port);
      await session.send("Debugger.setBreakpointByUrl", { urlRegex: "/functions\\.ts$", lineNumber: 2 });
      await session.send("Runtime.runIfWaitingForDebugger");
      await session.event("Debugger.paused");
      await session.send("Debugger.resume");
      assert.equal(await session.pausedValue(), 8);
    }
    assert.equal((await result).stdout, "8\n");
  });

  await t.step("under dev, and on the same port after a reload that comes while it is paused", async () => {
    const port = freePort();
    await using server = await Server.start(project, { args: [...CLI, "dev"], flags: [`--inspect=${port}`] });
    using first = await attach(port);
    await first.setBreakpoint();
    const paused = server.query("scale", { n: 5 });
    assert.equal(await first.pausedValue(), 10);
    project.write("functions.ts", source(3));
    await until(first.isClosed, () => server.log);
    assert.equal(await paused, 10);

    using second = await attach(port);
    await second.setBreakpoint();
    const reply = server.query("scale", { n: 5 });
    assert.equal(await second.pausedValue(), 15);
    await second.send("Debugger.resume");
    assert.equal(await reply, 15);
    await until(() => server.log.split(`Debugger listening on ws://127.0.0.1:${port}/`).length === 3, () => server.log);
  });
});
